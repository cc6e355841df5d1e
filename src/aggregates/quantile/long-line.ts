// A multi-block line is read twice. The first pass takes a sample, which gives a bracket around each quantile. The
// second pass copies only the values inside the brackets, so that selection runs on a small array.

import { allocateNonResident } from '../../calls/output';
import { BLOCK, FLOAT64 } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { BRACKET_DEVIATIONS, MAX_BRACKETS } from '../../core/thresholds';
import { copyNonNaN, type QuantileSelector, readQuantile } from '../../math/quantiles';
import { getRandomIndex, selectRanks } from '../../math/select';
import { countKept } from '../../runtime/tiles/count-kept';
import type { Tile } from '../../runtime/tiles/tile';
import { copyWithNaN, isMasked, SELECTION_KERNELS } from '../selection/kernels';

/** A random sample of a range, and the numbers of its non-NaN, negative and valid elements. */
export type RangeSample = readonly [sample: Float64Array, count: number, negativeCount: number, validCount: number];

/** The bounds around one quantile, and a buffer for the values that are strictly between them. */
export type Bracket = readonly [low: number, high: number, inside: Float64Array];

/** Each bracket has these counts: values below `low`, at most `low`, at most `high`, and inside it. */
export const COUNTS_PER_BRACKET = 4;
export const INSIDE_COUNT = 3;

/**
 * Calls `visit` with each block in [`from`, `to`) of `line`, and its address. The block is float64, with skipped elements
 * set to NaN.
 */
function forEachBlock(
  tile: Tile,
  line: number,
  from: number,
  to: number,
  visit: (values: Float64Array, address: number) => void,
): void {
  for (let start = from; start < to; start += BLOCK) {
    const { x } = tile.load(line, 1, start, Math.min(BLOCK, to - start), false);
    const { address } = x.dtype.code === FLOAT64 && !isMasked(tile) ? x : copyWithNaN(tile);
    visit(tile.workspace.createView(Float64Array, address, tile.length), address);
  }
}

export function sampleRange(tile: Tile, line: number, from: number, to: number): RangeSample {
  const { workspace } = tile;
  const { floats, workArea } = workspace;
  const totals = workArea >> 3;
  // One element is sampled per interval, so that the sample size grows at the same rate as the brackets' contents.
  const sampleInterval = Math.ceil(Math.cbrt(tile.task.x.length));
  const sample = new Float64Array(Math.ceil((to - from) / sampleInterval));
  let sampleSize = 0;
  let next = 0;
  let validCount = 0;
  floats.fill(0, totals, totals + 2);
  forEachBlock(tile, line, from, to, (values, address) => {
    workspace.getKernels(SELECTION_KERNELS).countNonNaN(address, values.length, workArea);
    if (!tile.skipsNaN()) countKept(tile, totals + 2);
    validCount += tile.skipsNaN() ? 0 : floats[totals + 2];
    for (; next < values.length; next += sampleInterval) {
      sample[sampleSize] = values[next + getRandomIndex(Math.min(sampleInterval, values.length - next))];
      sampleSize += +!Number.isNaN(sample[sampleSize]);
    }
    next -= BLOCK;
  });
  return [sample.subarray(0, sampleSize), floats[totals], floats[totals + 1], validCount];
}

/** Estimates a bracket for each of `qs` from `sample`, which it reorders. The line has `count` non-NaN values. */
export function createBrackets(qs: readonly number[], sample: Float64Array, count: number): Bracket[] {
  const sampleSize = sample.length;
  return qs.map((q) => {
    const margin = BRACKET_DEVIATIONS * (Math.sqrt(sampleSize * q * (1 - q)) + 1);
    const indices = [Math.floor(sampleSize * q - margin), Math.ceil(sampleSize * q + margin)];
    selectRanks(sample, 0, sampleSize, indices);
    const inside = new Float64Array(Math.min(count, Math.ceil((4 * margin * count) / sampleSize)));
    return [sample[indices[0]] ?? -Infinity, sample[indices[1]] ?? Infinity, inside];
  });
}

/** Fills `brackets` from [`from`, `to`) of `line`. Returns their counts, as a view of scratch memory. */
export function fillBrackets(
  tile: Tile,
  line: number,
  from: number,
  to: number,
  brackets: readonly Bracket[],
): Float64Array {
  const { workspace } = tile;
  const { floats, workArea } = workspace;
  const countsAddress = workspace.allocateScratch('bracket counts', 8 * COUNTS_PER_BRACKET * MAX_BRACKETS);
  const counts = workspace.createView(Float64Array, countsAddress, COUNTS_PER_BRACKET * MAX_BRACKETS).fill(0);
  const { filterRange } = workspace.getKernels(SELECTION_KERNELS);
  forEachBlock(tile, line, from, to, ({ length }, address) => {
    for (const [i, [low, high, inside]] of brackets.entries()) {
      const matchCount = filterRange(address, length, low, high, workArea, countsAddress + 8 * COUNTS_PER_BRACKET * i);
      const insideCount = counts[COUNTS_PER_BRACKET * i + INSIDE_COUNT];
      counts[COUNTS_PER_BRACKET * i + INSIDE_COUNT] += matchCount;
      if (insideCount + matchCount <= inside.length)
        inside.set(floats.subarray(workArea >> 3, (workArea >> 3) + matchCount), insideCount);
    }
  });
  return counts;
}

/**
 * Finds each quantile within its filled bracket. Returns false in the rare case that a quantile is outside its bracket,
 * or that a bracket's buffer has overflowed.
 */
export function findInBrackets(
  { qs, results: found }: QuantileSelector,
  brackets: readonly Bracket[],
  counts: Float64Array,
  count: number,
  negativeCount: number,
): boolean {
  return brackets.every(([low, high, inside], i) => {
    const [belowLowCount, atMostLowCount, atMostHighCount, insideCount] = counts.subarray(COUNTS_PER_BRACKET * i);
    const position = (count - 1) * qs[i];
    const ranks = [Math.floor(position), Math.ceil(position)];
    if (insideCount > inside.length || ranks[0] < belowLowCount || ranks[1] >= atMostHighCount) return false;
    const indices = ranks.map((rank) => rank - atMostLowCount);
    selectRanks(inside, 0, insideCount, indices);
    const pair = Float64Array.from(indices, (index) => (index < 0 ? low : index < insideCount ? inside[index] : high));
    found[i] = readQuantile(pair, -ranks[0], count, qs[i], negativeCount);
    return true;
  });
}

export function findInLongLine(tile: Tile, line: number, quantiles: QuantileSelector): void {
  const { task } = tile;
  const { length } = task.x;
  const [sample, count, negativeCount, validCount] = sampleRange(tile, line, 0, length);
  if (count === 0 || count < validCount) {
    quantiles.results.fill(NaN);
    return;
  }
  if (quantiles.qs.length <= MAX_BRACKETS && count > BLOCK) {
    const brackets = createBrackets(quantiles.qs, sample, count);
    if (findInBrackets(quantiles, brackets, fillBrackets(tile, line, 0, length, brackets), count, negativeCount))
      return;
  }
  const copy = allocateNonResident(task.caller, DTYPES.float64, count) as Float64Array;
  let end = 0;
  forEachBlock(tile, line, 0, length, (values) => {
    end = copyNonNaN(values, 0, values.length, copy, end);
  });
  quantiles.selectQuantiles(copy, 0, end);
}
