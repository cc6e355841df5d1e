import type { ExtremeKernels } from '../../../build/kernels';
import { FLOAT64, LARGEST, SKIP_NAN } from '../../core/abi';
import {
  createLineKernel,
  type Heap,
  readLowerWord,
  readUpperWord,
  type ScalarTile,
} from '../../runtime/kernels/module';
import { FINDS_INDEX, INDEX, LOW_WORD, VALUE } from './state';

export function findFloatMin(values: Float64Array, start: number, n: number): number {
  let min = Infinity;
  // Math.min is slow, so it is called only for a new minimum, a tie (which may be -0) or NaN.
  for (let i = start; i < start + n; i++) if (!(values[i] > min)) min = Math.min(min, values[i]);
  return min;
}

export function findFloatMax(values: Float64Array, start: number, n: number): number {
  let max = -Infinity;
  for (let i = start; i < start + n; i++) if (!(values[i] < max)) max = Math.max(max, values[i]);
  return max;
}

export function createScalarExtremeKernels(heap: Heap): ExtremeKernels {
  const { floats } = heap;

  function findFloat(tile: ScalarTile, line: number, state: number): void {
    const { length, flags } = tile;
    const identity = flags & LARGEST ? -Infinity : Infinity;
    let x = tile.getRunStart(line);
    if (flags & SKIP_NAN) {
      for (let i = 0; i < length; i++)
        floats[(tile.workArea >> 3) + i] = Number.isNaN(floats[x + i]) ? identity : floats[x + i];
      x = tile.workArea >> 3;
    }
    const best = flags & LARGEST ? findFloatMax(floats, x, length) : findFloatMin(floats, x, length);
    floats[state + VALUE] = best;
    if (flags & SKIP_NAN && best === identity) tile.markForSlowPath(line);
    if (!(flags & FINDS_INDEX)) return;
    let index = 0;
    while (index < length && (!Object.is(floats[x + index], best) || tile.isSkipped(line, index))) index++;
    floats[state + INDEX] = index;
  }

  /** Compares 64-bit integers by their 32-bit words, which avoids allocating bigints. */
  function findInteger(tile: ScalarTile, line: number, state: number): void {
    const { dtype, length, flags } = tile;
    const sign = flags & LARGEST ? 1 : -1;
    const x = tile.getRunStart(line);
    let best = x;
    while (best + 1 < x + length && tile.isSkipped(line, best - x)) best++;
    for (let i = best + 1; i < x + length; i++) {
      const difference =
        readUpperWord(heap, i, dtype) - readUpperWord(heap, best, dtype) ||
        readLowerWord(heap, i) - readLowerWord(heap, best);
      if (sign * difference > 0) best = i;
    }
    floats[state + VALUE] = readUpperWord(heap, best, dtype);
    floats[state + LOW_WORD] = readLowerWord(heap, best);
    if (flags & FINDS_INDEX) floats[state + INDEX] = best - x;
  }

  return {
    findExtremes: createLineKernel(heap, (tile, line, state) =>
      (tile.dtype === FLOAT64 ? findFloat : findInteger)(tile, line, state),
    ),
  };
}
