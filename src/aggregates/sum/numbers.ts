// Sums a plain Array in place, in the kernel's summation order. That is faster than copying it to WASM memory.
import { BLOCK, SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import { UNROLLED_INDEX_MASK } from '../../core/thresholds';
import type { Tile } from '../../runtime/tiles/tile';
import { FORM, HI, SINGLE, SUM_LANES, SUM_LEAF } from './state';

/** Sums lanes k, k + 4, k + 8 and k + 12 of one leaf, where `from` indexes lane k. Returns NaN for a non-number. */
function sumFourLanes(list: readonly unknown[], from: number, to: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = from; i < to; i += SUM_LANES) {
    const index = i & UNROLLED_INDEX_MASK;
    const p = list[index];
    const q = list[index + 4];
    const r = list[index + 8];
    const s = list[index + 12];
    if (typeof p !== 'number' || typeof q !== 'number' || typeof r !== 'number' || typeof s !== 'number') return NaN;
    a += p;
    b += q;
    c += r;
    d += s;
  }
  return a + c + (b + d);
}

function sumEightLanes(list: readonly unknown[], from: number, to: number): number {
  return sumFourLanes(list, from, to) + sumFourLanes(list, from + 2, to);
}

export function sumNumbers(list: readonly unknown[], start: number, { workspace }: Tile, state: number): boolean {
  const end = start + BLOCK;
  if (end > UNROLLED_INDEX_MASK) return false;
  let total = 0;
  for (let from = start; from < end; from += SUM_LEAF)
    total += sumEightLanes(list, from, from + SUM_LEAF) + sumEightLanes(list, from + 1, from + SUM_LEAF);
  workspace.floats[state + HI] = total;
  workspace.floats[state + FORM] = SINGLE;
  return Math.abs(total) < SUM_MAGNITUDE_LIMIT;
}
