import { allocStorage } from '../../api/resident';
import { wrapStorage } from '../../calls/output';
import { DTYPES, FLOAT16, type TypedArray } from '../../core/dtypes';
import type { ComplexArray } from '../../input/complex-array';
import { countElements, createDenseLayout } from '../../input/ndarray';
import type { DenseNdarray } from '../../input/types';
import type { Input } from './input';
import { createSizeMismatchError, readElements, readMetadata } from './metadata';
import { listArrays } from './npz';
import { withFileOrBytes } from './open';

/** A path, a file URL, or the bytes of a file. */
export type ArraySource = string | URL | ArrayBufferView | ArrayBufferLike | Blob;

async function readArray(input: Input): Promise<DenseNdarray<TypedArray | ComplexArray>> {
  const metadata = await readMetadata(input, {}, 'For raw data, use summarizeFile with a dtype');
  const shape = metadata.shape as number[];
  const length = countElements(shape);
  const dtype = metadata.dtype === FLOAT16 ? DTYPES.float32 : metadata.dtype;
  const data = allocStorage(input.name, dtype, length);
  // float16 values are read into the upper half of `data`, and decoded forward from there.
  const size = length * metadata.dtype.bytes;
  const bytes = new Uint8Array(data.buffer, data.byteOffset + data.byteLength - size, size);
  const count = (await readElements(input, metadata, bytes)) + (input.size === undefined ? await input.skip(1) : 0);
  if (count !== size) throw createSizeMismatchError(input, count, size);
  await input.assertUnchanged();
  if (metadata.dtype === FLOAT16)
    FLOAT16.copy(new Uint16Array(data.buffer, bytes.byteOffset, length), 0, 1, length, data, 0, 1);
  return { data: wrapStorage(dtype, data) as TypedArray | ComplexArray, ...createDenseLayout(shape, metadata.order) };
}

/**
 * Reads an .npy file into a resident ndarray of at most 3.75 GiB.
 *
 * @param source A path, a file URL, or the bytes of a file.
 * @returns A promise of a `DenseNdarray`. Fortran order gives a column-major one, bool gives uint8, and float16 gives
 * float32. Any error rejects the promise.
 * @throws `TypeError` if `source` is none of those, or if the file is of another format or does not hold numbers.
 * @throws `Error` if the file cannot be opened or is damaged. For a cut-off file it is a `RangeError`. The message
 * names the file and the cause.
 * @example
 * const matrix = await readNpy('test/fixtures/npy/matrix.npy');
 * sum(matrix, { axis: 0 }).data; // => Float64Array.of(3, 5, 7)
 * await readNpy(42); // => throws TypeError
 * await readNpy('missing.npy'); // => throws Error
 */
export function readNpy(source: ArraySource): Promise<DenseNdarray<TypedArray | ComplexArray>> {
  return withFileOrBytes('readNpy', source, readArray);
}

/**
 * Reads what `numpy.savez` or `numpy.savez_compressed` wrote.
 *
 * @param source A path, a file URL, or the bytes of a file.
 * @returns A promise of a record with each array by its name, as {@link readNpy} reads it. Any error rejects it.
 * @throws `TypeError` if `source` is none of those, if the file is of another format, or if an array does not hold
 * numbers.
 * @throws `Error` if the archive cannot be opened or is damaged. The message names the file, the array and the cause.
 * @example
 * const { matrix, ids } = await readNpz('test/fixtures/npy/compressed.npz');
 * sum(matrix, { axis: 0 }).data; // => Float64Array.of(3, 5, 7)
 * ids.shape; // => [2]
 * await readNpz(42); // => throws TypeError
 * await readNpz('missing.npz'); // => throws Error
 */
export function readNpz(source: ArraySource): Promise<Record<string, DenseNdarray<TypedArray | ComplexArray>>> {
  return withFileOrBytes('readNpz', source, async (input) => {
    const entries = [];
    for (const array of await listArrays(input)) entries.push([array.name, await array.read(readArray)] as const);
    await input.assertUnchanged();
    return Object.fromEntries(entries);
  });
}
