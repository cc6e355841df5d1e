// Random access to the bytes of a table in an array, a blob or a stream.
import { rejectOnAbort } from '../../core/abort';
import { MAX_PART_BYTES } from './limits';
import { formatCount } from './wording';

export interface ByteSource {
  /** Whether `read` returns a new buffer each time, which the caller may detach. */
  readonly allocatesReads?: boolean;
  /** The name that error messages use. */
  readonly name: string;
  /** The length in bytes. Undefined for a stream. */
  readonly size: number | undefined;
  /**
   * Reads `count` bytes at `position`, or fewer at the end of the source. The result is read-only. On a stream, calls
   * must not overlap.
   */
  read(position: number, count: number): Promise<Uint8Array>;
  /** Returns whether `read` still accepts position 0. */
  canRewind(): boolean;
  /** Declares that read positions will not decrease, so that a stream can release consumed chunks. */
  disableRewind?(): void;
}

/** Creates an error that names the file. `cause` is a clause, such as "it is empty". */
export function createFileError(
  { name }: Pick<ByteSource, 'name'>,
  cause: string,
  ErrorClass: ErrorConstructor = Error,
): Error {
  return new ErrorClass(`${name}: ${cause}`);
}

export function createMaxBytesError(source: Pick<ByteSource, 'name'>, maxBytes: number): Error {
  return createFileError(
    source,
    `it decompresses to more than the limit of ${formatCount(maxBytes)} bytes`,
    RangeError,
  );
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const joined = new Uint8Array(parts.reduce((count, part) => count + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function createArraySource(name: string, array: Uint8Array): ByteSource {
  // Decoders reject shared memory, so it is copied.
  const isShared = typeof SharedArrayBuffer === 'function' && array.buffer instanceof SharedArrayBuffer;
  return {
    name,
    size: array.length,
    read: async (position, count) => array[isShared ? 'slice' : 'subarray'](position, position + count),
    canRewind: () => true,
  };
}

export function createBlobSource(name: string, blob: Blob): ByteSource {
  return {
    name,
    size: blob.size,
    read: async (position, count) => new Uint8Array(await blob.slice(position, position + count).arrayBuffer()),
    canRewind: () => true,
  };
}

/** Returns the next chunk of a stream, or undefined at its end. */
export type NextChunk = () => Promise<Uint8Array | undefined>;

/** Wraps a stream. It can be rewound until a read starts beyond `maxRewindBytes`. */
export function createStreamSource(
  name: string,
  next: NextChunk,
  maxRewindBytes: number,
  signal?: AbortSignal,
): ByteSource {
  let chunks: Uint8Array[] = [];
  /** The buffered byte range is [`start`, `end`). */
  let start = 0;
  let end = 0;
  let hasEnded = false;
  let rewindLimit = maxRewindBytes;
  /** The chunk that the last read began in, and its position. */
  let cursor = { index: 0, position: 0 };
  return {
    name,
    size: undefined,
    canRewind: () => start === 0,
    disableRewind() {
      rewindLimit = 0;
    },
    async read(position, count) {
      if (position < start)
        throw createFileError({ name }, 'it is a stream, and cannot be read again. Save it as a file');
      while (!hasEnded && end < position + count) {
        const chunk = await rejectOnAbort(next(), signal);
        if (chunk) chunks.push(chunk);
        end += chunk?.length ?? 0;
        hasEnded = !chunk;
      }
      if (position < cursor.position) cursor = { index: 0, position: start };
      while (cursor.index < chunks.length && cursor.position + chunks[cursor.index].length <= position)
        cursor.position += chunks[cursor.index++].length;
      if (position > rewindLimit && cursor.index > 0) {
        chunks = chunks.slice(cursor.index);
        start = cursor.position;
        cursor.index = 0;
      }
      const parts: Uint8Array[] = [];
      for (
        let { index, position: offset } = cursor;
        index < chunks.length && offset < position + count;
        offset += chunks[index++].length
      )
        parts.push(chunks[index].subarray(Math.max(position - offset, 0), position + count - offset));
      return joinBytes(parts);
    },
  };
}

/** Returns `bytes` with a known size, for a format that is read from its footer. A stream is buffered in memory. */
export async function toSizedSource(bytes: ByteSource): Promise<ByteSource & { readonly size: number }> {
  const { name, size } = bytes;
  if (size !== undefined) return bytes as ByteSource & { size: number };
  const whole = await bytes.read(0, MAX_PART_BYTES + 1);
  if (whole.length > MAX_PART_BYTES) {
    const limit = `${MAX_PART_BYTES / 2 ** 30} GiB`;
    throw createFileError(
      bytes,
      `it has to be held in memory, and is past the limit of ${limit}. Save it as a plain file`,
      RangeError,
    );
  }
  return { ...createArraySource(name, whole), size: whole.length };
}
