// Converts decoding failures to errors that name the file.
import { type ByteSource, createFileError } from '../bytes';
import { MAX_PART_BYTES } from '../limits';

/** The file is inconsistent. The message is a clause. */
class CorruptFileError extends Error {}

/** The file may be valid, but uses an unsupported feature or exceeds a limit. The message is a clause. */
export class UnsupportedFileError extends Error {}

export function assertValid(condition: unknown, message: string): asserts condition {
  if (!condition) throw new CorruptFileError(message);
}

export const createCorruptFileError = (bytes: ByteSource, cause: string): Error =>
  createFileError(bytes, `it is damaged: ${cause}`);

export const createTruncatedFileError = (bytes: ByteSource, cause: string): Error =>
  createFileError(bytes, `it is cut off or damaged: ${cause}`);

/**
 * Calls `decode`, and adds the file name and `location` to its errors. `decode` must not read from `bytes`, so that an
 * abort or an I/O error is never reported as corruption.
 */
export function runDecoder<T>(bytes: ByteSource, location: string, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    if (error instanceof UnsupportedFileError)
      throw createFileError(bytes, `in ${location}, ${error.message}`, RangeError);
    const cause = error instanceof CorruptFileError ? error.message : 'the bytes cannot be decoded';
    throw Object.assign(createCorruptFileError(bytes, `in ${location}, ${cause}`), { cause: error });
  }
}

export function checkPartSize(size: number): void {
  assertValid(size >= 0, 'a size is negative');
  if (size <= MAX_PART_BYTES) return;
  const limit = `${MAX_PART_BYTES / 2 ** 30} GiB`;
  throw new UnsupportedFileError(`the data is past the limit of ${limit}. The file is damaged, or needs smaller parts`);
}

export const toDataView = (data: Uint8Array): DataView => new DataView(data.buffer, data.byteOffset, data.length);

export async function readExactly(bytes: ByteSource, position: number, count: number): Promise<Uint8Array> {
  const data = position + count > (bytes.size ?? Infinity) ? undefined : await bytes.read(position, count);
  if (data?.length !== count) throw createTruncatedFileError(bytes, 'it ends in the middle of its data');
  return data;
}
