import type { Dtype, Storage } from '../core/dtypes';
import type { Options } from '../core/options';
import type { Statistic } from '../execution/reduce/statistic';
import type { Task } from '../runtime/task';
import type { ScalarFastPath } from './scalar-fast-path';

/**
 * Folds the `length` elements of `x`, with those of `y` if it takes two inputs. If `dtype` is undefined, `x` is not an
 * array and may be any input. Returns undefined to fall back.
 */
export type DirectFastPath = (x: Storage, dtype: Dtype | undefined, length: number, y: unknown) => unknown;

export interface ReductionDefinition {
  readonly name: string;
  readonly options: readonly string[];
  /** The number of inputs before the options. More than one requires `read`. */
  readonly inputs?: number;
  /** The option that is passed positionally, after the input and any accessor. See parameter.ts. */
  readonly parameter?: string;
  /** Parses the arguments, if they are not `(x, options?)`. */
  read?(first: unknown, second: unknown, third: unknown, isDryRun: boolean): ReductionCall;
  /** Returns the statistic for the dtype of `task`, or throws if that dtype is unsupported. */
  select(task: Task, options: Options): Statistic;
  /** Whether the reduction always skips NaN. */
  readonly skipsNaN?: boolean;
  /** Folds an input shorter than `scalarFastPathLength` with no skipped elements. */
  readonly scalarFastPath?: ScalarFastPath;
  /** The default is `SCALAR_FAST_PATH_LENGTH`. It is halved for a typed array that must be converted to float64. */
  readonly scalarFastPathLength?: number;
  /** Folds a short input with no skipped elements in one kernel call. See direct-fast-path.ts. */
  readonly directFastPath?: DirectFastPath;
  /** The scalar fast path for two inputs, which it receives unconverted. */
  scalarPairFastPath?(first: unknown, second: unknown): unknown;
  /**
   * Whether the run time is proportional to the input's bytes. Otherwise each element is widened, and costs 8 bytes.
   */
  readonly costScalesWithBytes?: boolean;
  readonly prepass?: Prepass;
}

/** A preliminary reduction whose result the main call may require. */
export interface Prepass {
  isNeeded(options: Options): boolean;
  createCall(call: ReductionCall): ReductionCall;
  /** Returns the main call, updated with `prepassResult`. */
  applyResult(call: ReductionCall, prepassResult: unknown): ReductionCall;
}

/** A call with validated arguments. */
export interface ReductionCall {
  readonly definition: ReductionDefinition;
  /** The task before it is split into lines. */
  readonly inputTask: Task;
  /** `inputTask`, split into lines if `axis` is set. */
  readonly task: Task;
  readonly options: Options;
  readonly statistic: Statistic;
  readonly axis: number | undefined;
}
