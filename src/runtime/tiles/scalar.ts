import type { TilesKernels } from '../../../build/kernels';
import { COMPLEX128, FLOAT64 } from '../../core/abi';
import { type Heap, readLowerWord, readUpperWord, ScalarTile } from '../kernels/module';

export function createScalarTileKernels(heap: Heap): TilesKernels {
  const { bytes, words, floats } = heap;

  /** Copies by 32-bit words, since a 64-bit integer may have the bits of a NaN, which a float copy may not preserve. */
  function moveRow(size: number, from: number, fromStep: number, to: number, toStep: number, count: number): void {
    for (let i = 0; i < count; i++) {
      const source = from + i * fromStep;
      const target = to + i * toStep;
      if ((size | source | target) & 3)
        for (let offset = 0; offset < size; offset++) bytes[target + offset] = bytes[source + offset];
      else
        for (let offset = 0; offset < size; offset += 4) words[(target + offset) >> 2] = words[(source + offset) >> 2];
    }
  }

  return {
    move(size, from, fromStep, fromStride, to, toStep, toStride, count, rows) {
      for (let row = 0; row < rows; row++)
        moveRow(size, from + row * fromStride, fromStep, to + row * toStride, toStep, count);
    },

    widen(address) {
      const tile = new ScalarTile(heap, address);
      const { dtype, mask, out, parameters } = tile;
      const count = tile.lines * tile.length;
      const size = dtype === COMPLEX128 ? 16 : 8;
      bytes.copyWithin(out, tile.getRunStart(0) * 8, tile.getRunStart(0) * 8 + count * size);
      if (mask === 0) return;
      for (let i = 0; i < count; i++) {
        if (bytes[mask + i] !== 0) continue;
        if (dtype === FLOAT64) floats[(out >> 3) + i] = floats[parameters];
        else moveRow(size, parameters * 8, 0, out + i * size, 0, 1);
      }
    },

    toFloats(address, residues) {
      const tile = new ScalarTile(heap, address);
      for (let i = 0, x = tile.getRunStart(0), count = tile.lines * tile.length; i < count; i++) {
        const upper = readUpperWord(heap, x + i, tile.dtype);
        const lower = readLowerWord(heap, x + i);
        floats[(tile.out >> 3) + i] = upper + lower;
        if (residues !== 0) floats[(residues >> 3) + i] = upper - (upper + lower) + lower;
      }
    },

    dropNaN(address) {
      const tile = new ScalarTile(heap, address);
      const { mask, out } = tile;
      const imaginaryOffset = tile.dtype === COMPLEX128 ? 1 : 0;
      let nanCount = 0;
      for (let i = 0, x = tile.getRunStart(0), count = tile.lines * tile.length; i < count; i++) {
        const index = x + (i << imaginaryOffset);
        const isNumber = !Number.isNaN(floats[index]) && !Number.isNaN(floats[index + imaginaryOffset]);
        if (!isNumber) nanCount++;
        bytes[out + i] = !isNumber ? 0 : mask === 0 ? 1 : bytes[mask + i];
      }
      return nanCount;
    },

    intersect(a, b, count, out) {
      for (let i = 0; i < count; i++) bytes[out + i] = Math.min(bytes[a + i], bytes[b + i]);
    },
  };
}
