import type { DefinedAggregate } from '../aggregates/defined/definition';
import type { DdofOption, ReduceOptions, Returned, WeightsOption } from '../calls/option-types';
import type { Fresh, RealInput, TextInput } from '../input/types';
import type { DeclaredText, GroupStat, MixedColumns, MixedTextColumns, TextColumns } from './grouped-types';

interface PartitionOptions {
  /** Splits the input into this many segments. Segment `i` starts at `floor(i * length / count)`. */
  count: number;
  size?: undefined;
  step?: undefined;
  offsets?: undefined;
}

interface FrameOptions {
  /** Makes each segment a frame of this many elements. An incomplete frame at the end is left out. */
  size: number;
  /** The distance between the starts of consecutive frames. The default is `size`. */
  step?: number;
  count?: undefined;
  offsets?: undefined;
}

interface OffsetOptions {
  /** Makes segment `i` the elements from `offsets[i]` up to, and not including, `offsets[i + 1]`. */
  offsets: RealInput;
  count?: undefined;
  size?: undefined;
  step?: undefined;
}

interface SegmentStatisticOptions extends ReduceOptions, DdofOption, WeightsOption {
  /** Whether `'skewness'` and `'kurtosis'` are the population's, with no correction. The default is `true`. */
  bias?: boolean;
  /** The second input of `'covariance'` and `'correlation'`, with the length of the first. */
  y?: RealInput;
}

/** The options of `reduceSegments`. Exactly one of `count`, `size` and `offsets` defines the segments. */
export type SegmentOptions = SegmentStatisticOptions & (PartitionOptions | FrameOptions | OffsetOptions);

export interface ReduceSegments<Extra = unknown, IsAsync = false> {
  <X extends TextInput, const Stats extends readonly (keyof TextColumns | DefinedAggregate)[]>(
    x: DeclaredText<X>,
    stats: Stats,
    options: SegmentOptions & Extra,
  ): Returned<IsAsync, MixedTextColumns<Stats>>;
  <X extends TextInput, Name extends keyof TextColumns>(
    x: DeclaredText<X>,
    stat: Name,
    options: SegmentOptions & Extra,
  ): Returned<IsAsync, TextColumns[Name]>;
  <X extends RealInput, const Stats extends readonly (GroupStat | DefinedAggregate)[]>(
    x: X,
    stats: Stats,
    options: SegmentOptions & Extra,
  ): Returned<IsAsync, MixedColumns<X, Stats>>;
  <Result>(
    x: RealInput | TextInput,
    stat: DefinedAggregate<Result>,
    options: SegmentOptions & Extra,
  ): Returned<IsAsync, Result[]>;
  (x: RealInput, stat: GroupStat, options: SegmentOptions & Extra): Returned<IsAsync, Fresh<Float64Array>>;
}
