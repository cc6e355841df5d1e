// The dot product of two plain Arrays, in place and in the kernel's summation order. That is faster than copying both.
import { BLOCK, SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import { UNROLLED_INDEX_MASK } from '../../core/thresholds';
import type { Tile } from '../../runtime/tiles/tile';
import { FORM, HI, SINGLE, SUM_LANES, SUM_LEAF } from '../sum/state';

/** Sums lanes k, k + 4, k + 8 and k + 12 of one leaf, where `from` indexes lane k. Returns NaN for a non-number. */
function sumFourLanes(x: readonly unknown[], y: readonly unknown[], from: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = 0; i < SUM_LEAF; i += SUM_LANES) {
    const index = (from + i) & UNROLLED_INDEX_MASK;
    const p = x[index];
    const q = x[index + 4];
    const r = x[index + 8];
    const s = x[index + 12];
    const t = y[index];
    const u = y[index + 4];
    const v = y[index + 8];
    const w = y[index + 12];
    if (typeof p !== 'number' || typeof q !== 'number' || typeof r !== 'number' || typeof s !== 'number') return NaN;
    if (typeof t !== 'number' || typeof u !== 'number' || typeof v !== 'number' || typeof w !== 'number') return NaN;
    a += p * t;
    b += q * u;
    c += r * v;
    d += s * w;
  }
  return a + c + (b + d);
}

export function sumNumberProducts(
  x: readonly unknown[],
  start: number,
  { others, workspace }: Tile,
  state: number,
): boolean {
  const { isUnboxedArray, source } = others[0];
  if (!isUnboxedArray || source.layout || start + BLOCK > UNROLLED_INDEX_MASK) return false;
  const y = source.list as readonly unknown[];
  let total = 0;
  for (let from = start; from < start + BLOCK; from += SUM_LEAF)
    total +=
      sumFourLanes(x, y, from) +
      sumFourLanes(x, y, from + 2) +
      (sumFourLanes(x, y, from + 1) + sumFourLanes(x, y, from + 3));
  workspace.floats[state + HI] = total;
  workspace.floats[state + FORM] = SINGLE;
  return Math.abs(total) < SUM_MAGNITUDE_LIMIT;
}
