// Resident arrays that kernels access in place whatever their length. `alloc` gives a small array a plain buffer, which is
// staged, so these are views of large allocations. Consecutive arrays are in different memories.
import { alloc, complex, resident } from 'wasmfold';

/** Enough for the input, a second operand, the mask, the keys and the output of one call. */
const MEMORY_COUNT = 5;
const MEMORY_BYTES = 16 * 2 ** 20;
const CACHE_LINE = 64;

/** The unused bytes of each memory. */
const freeRanges = [];
let allocationCount = 0;

function allocateStorage(ViewArray, length) {
  const bytes = length * ViewArray.BYTES_PER_ELEMENT;
  const index = allocationCount++ % MEMORY_COUNT;
  if (!(freeRanges[index]?.length > bytes + CACHE_LINE)) freeRanges[index] = alloc('uint8', MEMORY_BYTES + bytes);
  const { buffer, byteOffset } = freeRanges[index];
  freeRanges[index] = freeRanges[index].subarray(Math.ceil(bytes / CACHE_LINE) * CACHE_LINE);
  return new ViewArray(buffer, byteOffset, length);
}

/** Copies a result of `alloc` or `resident` to a WASM memory, unless it is in one. */
function relocate(array) {
  if (array.shape) return { ...array, data: relocate(array.data) };
  if (array.data) return complex(relocate(array.data));
  if (array.byteOffset > 0) return array;
  const storage = allocateStorage(array.constructor, array.length);
  storage.set(array);
  // A mask has its layout in a symbol property.
  for (const key of Object.getOwnPropertySymbols(array))
    Object.defineProperty(storage, key, Object.getOwnPropertyDescriptor(array, key));
  return storage;
}

/** Like `alloc`. */
export const allocInMemory = (dtype, length) => relocate(alloc(dtype, length));

/** Like `resident`. */
export const copyToMemory = (x) => relocate(resident(x));
