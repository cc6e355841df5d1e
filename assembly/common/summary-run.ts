// The sum, extent and moments of floats in one pass, with the same bits as their separate kernels.

import { MAXIMUM, VALID_COUNT, VALUE } from '../../src/aggregates/extreme/state';
import { COUNT } from '../../src/aggregates/sum/state';
import { EXTENT, MOMENTS, SUM } from '../../src/aggregates/summary/state';
import { DEVIATION_GROUP, SAMPLE_SIZE } from '../../src/aggregates/variance/state';
import { WORK_ROW_BYTES } from '../../src/core/abi';
import { fillLanes } from './columns';
import { Deviations, Moments, sumDeviations } from './deviations';
import { Lanes } from './lanes';
import { containsSign, SummaryLanes, sumMaskedRun, WithSummary } from './masked-strips';
import { State } from './tile';

/** Returns the initial center of the variance kernel: the mean of the values in the middle of the run. */
function computeCenter<T, Masking>(x: usize, n: usize, mask: usize): f64 {
  const size = min<usize>(n, SAMPLE_SIZE);
  const start = (n - size) / 2;
  let count = size as i32;
  for (let i = start; i < start + size; i++) {
    const v = f64x2.splat(load<T>(x + i * sizeof<T>()) as f64);
    count -= i64x2.bitmask(changetype<Masking>(0).getSkipped(v, mask + i)) & 1;
  }
  const totals = sumDeviations<T, Masking>(x + start * sizeof<T>(), size, mask + start, 0);
  return Lanes.getLow(Moments.computeMean(totals, f64x2.splat(count as f64)));
}

/** Adds the four vectors at `lanes` in the order of `sumDeviations`. */
function combineLanes(lanes: usize): v128 {
  return f64x2.add(
    f64x2.add(v128.load(lanes), v128.load(lanes, 32)),
    f64x2.add(v128.load(lanes, 16), v128.load(lanes, 48)),
  );
}

/** Writes the SUM, EXTENT and MOMENTS of a run. Returns false if it needs their separate kernels. */
export function summarizeRun<T, Masking>(x: usize, n: usize, mask: usize, state: usize, workArea: usize): bool {
  const center = computeCenter<T, Masking>(x, n, mask);
  const centers = f64x2.splat(center);
  const lanes = (workArea + WORK_ROW_BYTES) & ~63;
  fillLanes(lanes, 128, f64x2.splat(0));
  SummaryLanes.deviations = lanes;
  SummaryLanes.centers = centers;
  SummaryLanes.minima = f64x2.splat(Infinity);
  SummaryLanes.maxima = f64x2.splat(-Infinity);
  if (!sumMaskedRun<T, Masking, WithSummary>(x, n, mask, state + SUM * 8, workArea)) return false;
  const count = State.get(state, SUM + COUNT);

  // `pmin` and `pmax` do not order -0 and +0.
  let minimum = min(Lanes.getLow(SummaryLanes.minima), Lanes.getHigh(SummaryLanes.minima));
  let maximum = max(Lanes.getLow(SummaryLanes.maxima), Lanes.getHigh(SummaryLanes.maxima));
  if (minimum === 0) minimum = containsSign<T, Masking>(x, n, mask, true) ? -0.0 : 0;
  if (maximum === 0) maximum = containsSign<T, Masking>(x, n, mask, false) ? 0 : -0.0;
  State.set(state, EXTENT + VALID_COUNT, count);
  State.set(state, EXTENT + VALUE, minimum);
  State.set(state, EXTENT + MAXIMUM + VALUE, maximum);

  const tail = Lanes.alignEnd(0, n, DEVIATION_GROUP);
  const totals = Deviations.addTail<T, Masking>(
    combineLanes(lanes),
    combineLanes(lanes + 64),
    x + tail * sizeof<T>(),
    x + n * sizeof<T>(),
    mask + tail,
    centers,
  );
  const counts = f64x2.splat(count);
  const sum = Lanes.unpackLow(totals, totals);
  const squares = Lanes.unpackHigh(totals, totals);
  if (v128.any_true(Moments.isOffCenter(sum, Moments.computeMean(sum, counts), squares))) return false;
  Moments.storeRun(state + MOMENTS * 8, counts, center, sum, squares);
  // A run with no nonzero value has exact moments, although they are out of range.
  return (minimum >= 0 && maximum <= 0) || v128.any_true(Moments.isInRange(centers, squares));
}
