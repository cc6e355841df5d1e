// Decompresses gzip data in every runtime. `DecompressionStream` rejects a file of several members, and `node:zlib`
// silently ignores whatever follows zero padding, so this uses fflate and verifies the trailers itself.
import { Gunzip } from 'fflate';
import { computeCrc32 } from '../formats/crc32';
import {
  type ByteSource,
  createFileError,
  createMaxBytesError,
  createStreamSource,
  joinBytes,
  type NextChunk,
} from './bytes';
import { MAX_DECOMPRESSED_BYTES, REPLAY_BYTES } from './limits';

const READ_BYTES = 262144;
/** Deflate expands data at most 1,032-fold, so this bounds the memory of one step. */
const STEP_BYTES = 16384;
/** Each member of a gzip file ends with the checksum and the length of its data. */
const TRAILER_BYTES = 8;

/** The trailer of a member with this checksum and length. */
function encodeTrailer({ checksum, length }: { checksum: number; length: number }): Uint8Array {
  const trailer = new DataView(new ArrayBuffer(TRAILER_BYTES));
  trailer.setUint32(0, checksum, true);
  trailer.setUint32(4, length % 2 ** 32, true);
  return new Uint8Array(trailer.buffer);
}

const countTrailingZeros = (data: Uint8Array): number => data.length - 1 - data.findLastIndex((byte) => byte !== 0);

async function* decompressMembers(compressed: ByteSource, maxBytes: number): AsyncGenerator<Uint8Array, undefined> {
  const createCorruptError = (): Error =>
    createFileError(compressed, 'it is gzip data that is damaged or cut off. Copy or save it again');
  const outputChunks: Uint8Array[] = [];
  let member = { checksum: 0, length: 0 };
  let totalBytes = 0;
  // The bytes that were last pushed, and the position after them. A member is reported only once the next has begun.
  let recentInput: Uint8Array = new Uint8Array(0);
  let position = 0;
  const verifyTrailer = (end: number): void => {
    const start = recentInput.length - (position - end) - TRAILER_BYTES;
    if (encodeTrailer(member).some((byte, index) => byte !== recentInput[start + index])) throw createCorruptError();
    member = { checksum: 0, length: 0 };
  };
  const gunzip = new Gunzip((chunk) => {
    member = { checksum: computeCrc32(chunk, member.checksum), length: member.length + chunk.length };
    totalBytes += chunk.length;
    outputChunks.push(chunk);
  });
  gunzip.onmember = verifyTrailer;
  const decompress = (step: Uint8Array, isLast = false): Uint8Array[] => {
    recentInput = joinBytes([recentInput.subarray(-STEP_BYTES), step]);
    position += step.length;
    try {
      gunzip.push(step, isLast);
    } catch {
      throw createCorruptError();
    }
    if (totalBytes > maxBytes) throw createMaxBytesError(compressed, maxBytes);
    if (totalBytes > MAX_DECOMPRESSED_BYTES)
      throw createFileError(
        compressed,
        `it decompresses to more than the limit of ${MAX_DECOMPRESSED_BYTES / 2 ** 30} GiB`,
        RangeError,
      );
    return outputChunks.splice(0);
  };

  // Zeros may pad the file, as tar and dd leave it, so they are pushed only once another byte follows them.
  let offset = 0;
  for (let isLast = false; !isLast;) {
    const block = await compressed.read(offset, READ_BYTES);
    const end = block.length - countTrailingZeros(block);
    while (end > 0 && position < offset) yield* decompress(new Uint8Array(Math.min(offset - position, STEP_BYTES)));
    for (let start = 0; start < end; start += STEP_BYTES)
      yield* decompress(block.subarray(start, Math.min(start + STEP_BYTES, end)));
    offset += block.length;
    isLast = block.length < READ_BYTES;
  }
  // The zeros that end the last trailer are not padding. In an empty member, the deflate stream may end with one too.
  const zeroCount = countTrailingZeros(encodeTrailer(member)) + (member.length === 0 ? 1 : 0);
  yield* decompress(new Uint8Array(Math.min(zeroCount, offset - position)), true);
  verifyTrailer(position);
}

/** A read at position 0 restarts decompression, if `compressed` can rewind. */
export function decompressGzip(compressed: ByteSource, maxBytes = Infinity): ByteSource {
  const openStream = (): ByteSource => {
    const chunks = decompressMembers(compressed, maxBytes);
    const next: NextChunk = async () => (await chunks.next()).value;
    return createStreamSource(compressed.name, next, REPLAY_BYTES / 16);
  };
  let stream = openStream();
  return {
    name: compressed.name,
    size: undefined,
    canRewind: () => stream.canRewind() || compressed.canRewind(),
    disableRewind() {
      stream.disableRewind?.();
      compressed.disableRewind?.();
    },
    read(position, count) {
      if (position === 0 && !stream.canRewind()) stream = openStream();
      return stream.read(position, count);
    },
  };
}
