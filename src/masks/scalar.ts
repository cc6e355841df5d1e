import type { BetweenKernels } from '../../build/kernels';
import { type Heap, ScalarTile } from '../runtime/kernels/module';

export function createScalarBetweenKernels(heap: Heap): BetweenKernels {
  const { bytes, floats } = heap;
  return {
    between(address) {
      const tile = new ScalarTile(heap, address);
      const { length, mask, out, parameters } = tile;
      const x = tile.getRunStart(0);
      const bigints = heap.getBigIntView(tile.dtype);
      if (bigints) {
        const [low, high] = bigints.subarray(parameters, parameters + 2);
        for (let i = 0; i < length; i++) bytes[out + i] = +(bigints[x + i] >= low && bigints[x + i] <= high);
      } else {
        const low = floats[parameters];
        const high = floats[parameters + 1];
        for (let i = 0; i < length; i++) bytes[out + i] = +(floats[x + i] >= low) & +(floats[x + i] < high);
      }
      if (mask !== 0) for (let i = 0; i < length; i++) bytes[out + i] &= (bytes[mask + i] + 255) >> 8;
      return 0;
    },
  };
}
