// Exact sums of windows by count down a panel of columns, two columns in each vector. A first pass over the panel selects
// the fixed-point bins of each column, and the second slides. The kernel area has three rows of state. An odd last
// column is paired with a lane that is never used.
import { KERNEL_AREA } from '../../src/execution/window/layout';
import { Tile } from '../common/tile';
import { FixedPoint, MAX_FINITE_WORD, selectRounder } from '../common/window-bins';

function getRowBytes(tile: Tile): usize {
  return ((tile.lines + 1) >> 1) << 4;
}

/**
 * Adds the rows of `tile` to the states of the first pass: the maximum magnitude, the complement of the minimum nonzero one,
 * and the number of consecutive values that are -0. All three start at 0.
 */
export function measureRows(tile: Tile, width: i32): void {
  const rowBytes = getRowBytes(tile);
  const states = tile.workArea + KERNEL_AREA;
  const stride = tile.x.stride;
  const magnitudeMask = i64x2.splat(i64.MAX_VALUE);
  const negativeZeros = i64x2.splat(i64.MIN_VALUE);
  if (tile.first === 0) memory.fill(states, 0, rowBytes * 3);
  for (let row = tile.first, stop = row + tile.length, origin = tile.x.address; row < stop; row++, origin += stride) {
    const counts = i64x2.splat(min<usize>(row + 1, width));
    let state = states;
    let x = origin;
    do {
      const values = v128.load(x);
      const magnitudes = v128.and(values, magnitudeMask);
      const isNegativeZero = i64x2.eq(values, negativeZeros);
      const runLengths = v128.and(i64x2.sub(v128.load(state + rowBytes * 2), isNegativeZero), isNegativeZero);
      // The bins would give +0 for a window whose values are all -0, so it counts as a NaN.
      v128.store(state, i32x4.max_u(v128.load(state), v128.or(magnitudes, i64x2.eq(runLengths, counts))));
      v128.store(state + rowBytes, i32x4.max_u(v128.load(state + rowBytes), i64x2.neg(magnitudes)));
      v128.store(state + rowBytes * 2, runLengths);
      x += 16;
      state += 16;
    } while (state < states + rowBytes);
  }
}

/**
 * Replaces the states of the first pass with those of the second: the rounder, the coarse sum and the fine sum. The rounder
 * is 0 for a column that does not fit the bins. Returns the number of those.
 */
export function selectColumnRounders(tile: Tile, width: i32): i32 {
  const rowBytes = getRowBytes(tile);
  const states = tile.workArea + KERNEL_AREA;
  let rejectedCount = 0;
  for (let state = states; state < states + 8 * tile.lines; state += 8) {
    const maxWord = min(load<u32>(state, 4), MAX_FINITE_WORD);
    const rounder = selectRounder(0, 0, ~load<u32>(state + rowBytes, 4), maxWord, width + 1);
    store<f64>(state, rounder);
    rejectedCount += i32(rounder === 0);
  }
  memory.fill(states + rowBytes, 0, rowBytes * 2);
  return rejectedCount;
}

/** `isMean` is a compile-time constant. */
function slideRow(x: usize, tail: usize, out: usize, states: usize, rowBytes: usize, count: f64, isMean: bool): void {
  const counts = f64x2.splat(count);
  const inverses = f64x2.splat(1 / count);
  const coarseSums = states + rowBytes;
  const fineSums = coarseSums + rowBytes;
  let offset: usize = 0;
  do {
    const rounders = v128.load(states + offset);
    const added = v128.load(x + offset);
    const removed = v128.load(tail + offset);
    const coarseAdded = FixedPoint.roundToCoarse(added, rounders);
    const coarseRemoved = FixedPoint.roundToCoarse(removed, rounders);
    const coarse = f64x2.add(v128.load(coarseSums + offset), f64x2.sub(coarseAdded, coarseRemoved));
    const fineChanges = f64x2.sub(f64x2.sub(added, coarseAdded), f64x2.sub(removed, coarseRemoved));
    const fine = f64x2.add(v128.load(fineSums + offset), fineChanges);
    v128.store(coarseSums + offset, coarse);
    v128.store(fineSums + offset, fine);
    v128.store(out + offset, FixedPoint.computeResults(coarse, fine, counts, inverses, isMean));
    offset += 16;
  } while (offset < rowBytes);
}

/**
 * Adds the rows of operand 0, removes those of operand 1, and writes the results. With an odd number of columns, it writes
 * one more value after each row.
 */
export function slideRows(tile: Tile, width: i32, minCount: i32, isMean: bool): void {
  const rowBytes = getRowBytes(tile);
  const states = tile.workArea + KERNEL_AREA;
  let x = tile.x.address;
  let tail = tile.operand(1).address;
  let out = tile.out;
  for (let row = tile.first, stop = row + tile.length; row < stop; row++) {
    const count = min<usize>(row + 1, width) as i32;
    if (isMean) inline.always(slideRow(x, tail, out, states, rowBytes, count, true));
    else inline.always(slideRow(x, tail, out, states, rowBytes, count, false));
    if (count < minCount) for (let offset: usize = 0; offset < rowBytes; offset += 8) store<f64>(out + offset, NaN);
    x += tile.x.stride;
    tail += tile.operand(1).stride;
    out += tile.outStride;
  }
}
