import type { SumKernels } from '../../../build/kernels';
import { COMPLEX128, FLOAT64, SKIP_NAN, SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import { UNROLLED_INDEX_MASK } from '../../core/thresholds';
import {
  createLineKernel,
  type Heap,
  readLowerWord,
  readUpperWord,
  type ScalarTile,
} from '../../runtime/kernels/module';
import { FORM, HI, IMAGINARY, LO, NEEDS_SLOW_PATH, PAIR, SINGLE, SUM_LANES, SUM_LEAF } from './state';

/**
 * Sums lanes k, k + 4, k + 8 and k + 12, combined as in the kernel's pairwise lane reduction. `from` indexes lane k.
 */
function sumFourLanes(values: Float64Array, from: number, to: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = from; i < to; i += SUM_LANES) {
    const index = i & UNROLLED_INDEX_MASK;
    a += values[index];
    b += values[index + 4];
    c += values[index + 8];
    d += values[index + 12];
  }
  return a + c + (b + d);
}

/** Sums the even lanes if `part` is 0, and the odd lanes if it is 1. */
function sumEightLanes(values: Float64Array, from: number, to: number, part: number): number {
  return sumFourLanes(values, from + part, to) + sumFourLanes(values, from + part + 2, to);
}

/** Sums `n` values from index `start`, in the WASM kernel's order. */
export function sumFloats(values: Float64Array, start: number, n: number): number {
  let total = 0;
  for (let from = start; from < start + n; from += SUM_LEAF) {
    const to = Math.min(from + SUM_LEAF, start + n);
    const tail = to - ((to - from) % SUM_LANES);
    let leaf = tail === from ? 0 : sumEightLanes(values, from, tail, 0) + sumEightLanes(values, from, tail, 1);
    for (let i = tail; i < to; i++) leaf += values[i];
    total += leaf;
  }
  return total;
}

/** Sums the real (`part` 0) or imaginary (`part` 1) parts of `n` complex values, in the WASM kernel's order. */
function sumComplexPart(values: Float64Array, start: number, n: number, part: number): number {
  let total = 0;
  for (let from = start; from < start + 2 * n; from += SUM_LEAF) {
    const to = Math.min(from + SUM_LEAF, start + 2 * n);
    const tail = to - ((to - from) % SUM_LANES);
    let leaf = sumEightLanes(values, from, tail, part);
    for (let i = tail + part; i < to; i += 2) leaf += values[i];
    total += leaf;
  }
  return total;
}

/**
 * Sums a line's real or complex terms, which start at slot `terms`, into its state. If a part's sum is not below
 * SUM_MAGNITUDE_LIMIT, `sumNonFinitePart` returns the sum of its infinite and NaN terms. If that is 0, the line is
 * marked for the slow path.
 */
export function sumTerms(
  floats: Float64Array,
  tile: ScalarTile,
  line: number,
  terms: number,
  sumNonFinitePart: (part: number) => number,
): void {
  const isComplex = tile.dtype === COMPLEX128;
  let isResolved = true;
  for (let part = 0; part < (isComplex ? 2 : 1); part++) {
    const state = tile.states + line + part * IMAGINARY;
    const total = isComplex ? sumComplexPart(floats, terms, tile.length, part) : sumFloats(floats, terms, tile.length);
    const isInRange = Math.abs(total) < SUM_MAGNITUDE_LIMIT;
    floats[state + HI] = isInRange ? total : sumNonFinitePart(part);
    floats[state + FORM] = isInRange || floats[state + HI] !== 0 ? SINGLE : NEEDS_SLOW_PATH;
    isResolved &&= floats[state + FORM] === SINGLE;
  }
  if (!isResolved) tile.markForSlowPath(line);
}

export function createScalarSumKernels(heap: Heap): SumKernels {
  const { floats } = heap;

  function sumIntegers({ dtype, length }: ScalarTile, x: number, state: number): void {
    let upper = 0;
    let lower = 0;
    for (let i = x; i < x + length; i++) {
      upper += readUpperWord(heap, i, dtype);
      lower += readLowerWord(heap, i);
    }
    floats[state + HI] = upper;
    floats[state + LO] = lower;
    floats[state + FORM] = PAIR;
  }

  /** Returns the slot of a line's terms: the input itself, or a copy with skipped elements set to 0. */
  function prepareTerms(tile: ScalarTile, line: number): number {
    const x = tile.getRunStart(line);
    const skipsNaN = (tile.flags & SKIP_NAN) !== 0;
    if (tile.mask === 0 && !skipsNaN) return x;
    const terms = tile.workArea >> 3;
    for (let i = 0; i < tile.length; i++)
      floats[terms + i] = (skipsNaN ? Number.isNaN(floats[x + i]) : tile.isSkipped(line, i)) ? 0 : floats[x + i];
    return terms;
  }

  function sumNonFinite(from: number, count: number, step: number): number {
    let total = 0;
    for (let i = 0; i < count; i++) if (!Number.isFinite(floats[from + i * step])) total += floats[from + i * step];
    return total;
  }

  return {
    foldRuns: createLineKernel(heap, (tile, line, state) => {
      const terms = prepareTerms(tile, line);
      const step = tile.dtype === COMPLEX128 ? 2 : 1;
      if (tile.dtype !== FLOAT64 && step === 1) sumIntegers(tile, terms, state);
      else sumTerms(floats, tile, line, terms, (part) => sumNonFinite(terms + part, tile.length, step));
    }),
  };
}

export function computeScalarSum(values: Float64Array, count: number): number | undefined {
  const sum = sumFloats(values, 0, count);
  return Math.abs(sum) < SUM_MAGNITUDE_LIMIT ? sum : undefined;
}
