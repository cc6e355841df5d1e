// The definition of a quantile, shared by lines and groups.
import { isNegative, selectRanks } from './select';

/** NumPy's linear interpolation, corrected for infinities and for a difference that overflows. */
export function interpolateQuantile(low: number, high: number, fraction: number): number {
  if (fraction === 0) return low;
  if (low === high) return high;
  const difference = high - low;
  if (difference === Infinity) return low * (1 - fraction) + high * fraction;
  return fraction < 0.5 ? low + difference * fraction : high - difference * (1 - fraction);
}

/**
 * Returns quantile `q` of the `count` values from `values[origin]` on. The two values adjacent to the quantile must be
 * at their sorted indices. Selection treats -0 and 0 as equal, so the sign of a zero is derived from `negativeCount`.
 */
export function readQuantile(
  values: Float64Array,
  origin: number,
  count: number,
  q: number,
  negativeCount?: number,
): number {
  const position = (count - 1) * q;
  const rank = Math.floor(position);
  let low = values[origin + rank];
  let high = values[origin + Math.ceil(position)];
  if (negativeCount !== undefined) {
    if (low === 0) low = rank < negativeCount ? -0 : 0;
    if (high === 0) high = rank + 1 < negativeCount ? -0 : 0;
  }
  return interpolateQuantile(low, high, position - rank);
}

/** Computes the quantiles `qs` of successive ranges, reusing its buffers. */
export class QuantileSelector {
  readonly results: Float64Array;
  private readonly sortedIndices: Float64Array;

  constructor(readonly qs: readonly number[]) {
    this.results = new Float64Array(qs.length);
    this.sortedIndices = new Float64Array(2 * qs.length);
  }

  /**
   * Writes the quantiles of `count` values at index `from` to `results`. The range must have no NaN, and is reordered.
   */
  selectQuantiles(values: Float64Array, from: number, count: number): void {
    const { qs, sortedIndices, results } = this;
    for (let i = 0; i < qs.length; i++) {
      sortedIndices[2 * i] = from + Math.floor((count - 1) * qs[i]);
      sortedIndices[2 * i + 1] = from + Math.ceil((count - 1) * qs[i]);
    }
    selectRanks(values, from, from + count, qs.length > 1 ? sortedIndices.sort() : sortedIndices);
    let negativeCount: number | undefined;
    for (let i = 0; i < qs.length; i++) {
      if (negativeCount === undefined && readQuantile(values, from, count, qs[i]) === 0) {
        negativeCount = 0;
        for (let index = from; index < from + count; index++) negativeCount += +isNegative(values[index]);
      }
      results[i] = count > 0 ? readQuantile(values, from, count, qs[i], negativeCount) : NaN;
    }
  }
}

/**
 * Copies the non-NaN values in [from, to) to `target` at `offset`, and returns the end offset. It can compact in place.
 */
export function copyNonNaN(
  values: Float64Array,
  from: number,
  to: number,
  target: Float64Array,
  offset: number,
): number {
  for (let i = from; i < to && offset < target.length; i++) {
    const value = values[i];
    target[offset] = value;
    offset += +!Number.isNaN(value);
  }
  return offset;
}
