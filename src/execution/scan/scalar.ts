// The scalar kernels of strict scans. The loops branch on the scan's `flags`, which is predictable. A callback would not
// be inlined once it became polymorphic.
import type { KeyedScanKernels } from '../../../build/kernels';
import { COMPLEX128, LARGEST } from '../../core/abi';
import { comparesBefore } from '../../math/complex';
import { type Heap, type Kernel, ScalarTile } from '../../runtime/kernels/module';
import { IS_LINE_START, MULTIPLIES, SELECTS_EXTREME } from './scan-flags';

/** Scans `n` floats from `from[x]` into `to[out]`. `first` is the preceding running value. */
export function scanFloats(
  flags: number,
  from: Float64Array,
  x: number,
  n: number,
  to: Float64Array,
  out: number,
  first: number,
): void {
  let running = first;
  if (flags & MULTIPLIES) {
    for (let i = 0; i < n; i++) to[out + i] = running *= from[x + i];
  } else if (flags & LARGEST) {
    for (let i = 0; i < n; i++)
      to[out + i] = running = from[x + i] < running ? running : Math.max(running, from[x + i]);
  } else if (flags & SELECTS_EXTREME) {
    for (let i = 0; i < n; i++)
      to[out + i] = running = from[x + i] > running ? running : Math.min(running, from[x + i]);
  } else {
    for (let i = 0; i < n; i++) to[out + i] = running += from[x + i];
  }
}

/** Combines the running value at index `previous` with the element at `x`, and stores it at `out`. Returns false on overflow. */
function updateBigint(flags: number, values: BigInt64Array, previous: number, x: number, out: number): boolean {
  let running = values[previous];
  const value = values[x];
  if (flags & MULTIPLIES) running *= value;
  else if (!(flags & SELECTS_EXTREME)) running += value;
  else if (flags & LARGEST ? value > running : value < running) running = value;
  values[out] = running;
  return values[out] === running;
}

export function createScalarScanKernels(heap: Heap): KeyedScanKernels & { scan: Kernel } {
  const { floats, bytes, words } = heap;

  /** Scans the complex elements [`from`, `to`) of `line`, and updates the running value at index `state`. */
  function scanComplex(
    tile: ScalarTile,
    line: number,
    from: number,
    to: number,
    state: number,
    isContinued: boolean,
  ): void {
    const { flags } = tile;
    const adds = !(flags & (MULTIPLIES | SELECTS_EXTREME));
    const x = tile.getRunStart(line);
    const out = (tile.out + line * tile.outStride) >> 3;
    let hasValue = isContinued === true;
    let re = floats[state];
    let im = floats[state + 1];
    for (let i = from; i < to; i++) {
      const zRe = floats[x + 2 * i];
      const zIm = floats[x + 2 * i + 1];
      if (tile.isSkipped(line, i)) {
        // The running value repeats.
      } else if (hasValue && adds) {
        re += zRe;
        im += zIm;
      } else if (hasValue && flags & MULTIPLIES) {
        const nextRe = re * zRe - im * zIm;
        im = re * zIm + im * zRe;
        re = nextRe;
      } else if (!hasValue || comparesBefore(zRe, zIm, re, im, flags)) {
        re = zRe;
        im = zIm;
        hasValue = true;
      }
      floats[out + 2 * i] = re;
      floats[out + 2 * i + 1] = im;
    }
    floats[state] = re;
    floats[state + 1] = im;
  }

  /** Copies one float64 or 64-bit integer between two indices of `floats`. */
  function copyBits(from: number, to: number): void {
    words[2 * to] = words[2 * from];
    words[2 * to + 1] = words[2 * from + 1];
  }

  return {
    scan(address) {
      const tile = new ScalarTile(heap, address);
      const { flags, length, states } = tile;
      const bigints = heap.getBigIntView(tile.dtype);
      // At the start of a real line, the first element is both the first result and the initial running value.
      const start = flags & IS_LINE_START ? 1 : 0;
      for (let line = 0; line < tile.lines; line++) {
        if (tile.dtype === COMPLEX128) {
          scanComplex(tile, line, 0, length, states + 2 * line, !start && bytes[tile.workArea + line] !== 0);
          continue;
        }
        const x = tile.getRunStart(line);
        const out = (tile.out + line * tile.outStride) >> 3;
        const state = states + line;
        copyBits(x, out);
        if (!bigints)
          scanFloats(flags, floats, x + start, length - start, floats, out + start, floats[start ? x : state]);
        for (let i = start; bigints && i < length; i++)
          if (!updateBigint(flags, bigints, i === 0 ? state : out + i - 1, x + i, out + i)) return 0;
        copyBits(out + length - 1, state);
      }
      return 1;
    },

    scanByKeys(address, started) {
      const tile = new ScalarTile(heap, address);
      const { flags, length, states } = tile;
      const bigints = heap.getBigIntView(tile.dtype);
      for (let i = 0, x = tile.getRunStart(0), codes = 2 * tile.getRunStart(0, 1); i < length; i++) {
        const group = words[codes + i];
        const hasValue = bytes[started + group] !== 0;
        const isKept = !tile.isSkipped(0, i);
        if (isKept) bytes[started + group] = 1;
        if (tile.dtype === COMPLEX128) {
          scanComplex(tile, 0, i, i + 1, states + 2 * group, hasValue);
          continue;
        }
        const state = states + group;
        if (isKept) {
          if (!hasValue) copyBits(x + i, state);
          else if (!bigints) scanFloats(flags, floats, x + i, 1, floats, state, floats[state]);
          else if (!updateBigint(flags, bigints, state, x + i, state)) return 0;
        }
        copyBits(state, (tile.out >> 3) + i);
      }
      return 1;
    },
  };
}
