// Streams one member of a zip archive, and verifies its size and checksum against the directory.
import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { Input } from './input';
import { createSequentialReader } from './open';
import { CORRUPT_DESCRIPTION, type ZipMember } from './zip-directory';

const METHOD_STORED = 0;
const METHOD_DEFLATE = 8;
const CHUNK_BYTES = 1048576;
const MAX_DEFLATE_RATIO = 1032;
const CORRUPT_MESSAGE = `it is ${CORRUPT_DESCRIPTION}`;

async function* readCompressedChunks(archive: Input, member: ZipMember): AsyncGenerator<Uint8Array> {
  const dataOffset = await member.findDataOffset();
  if (dataOffset === undefined) throw new Error(CORRUPT_MESSAGE);
  const { compressedSize } = member.entry;
  for (let offset = 0; offset < compressedSize; offset += CHUNK_BYTES)
    yield await archive.readBytesAt(dataOffset + offset, Math.min(CHUNK_BYTES, compressedSize - offset));
}

async function* inflateChunks(chunks: AsyncIterable<Uint8Array>, outputBytes: number): AsyncGenerator<Uint8Array> {
  const chunkSize = Math.min(Math.max(outputBytes, 1024), CHUNK_BYTES);
  try {
    // The iteration rethrows any error of the pipeline, so the callback has nothing to do.
    yield* pipeline(chunks, createInflateRaw({ chunkSize }), () => {});
  } catch (error) {
    throw (error as NodeJS.ErrnoException | undefined)?.code?.startsWith?.('Z_') ? new Error(CORRUPT_MESSAGE) : error;
  }
}

async function* readVerifiedChunks(archive: Input, member: ZipMember): AsyncGenerator<Uint8Array> {
  const { compressionMethod, uncompressedSize, crc32: expectedChecksum } = member.entry;
  const compressed = readCompressedChunks(archive, member);
  const chunks = compressionMethod === METHOD_STORED ? compressed : inflateChunks(compressed, uncompressedSize);
  let size = 0;
  let checksum = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > uncompressedSize) throw new Error(CORRUPT_MESSAGE);
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (size < uncompressedSize || checksum !== expectedChecksum) throw new Error(CORRUPT_MESSAGE);
}

/** Returns an input that supports only sequential reads. The read that reaches its end verifies the checksum. */
export function openMember(archive: Input, member: ZipMember, name: string): Input {
  const { compressionMethod: method, uncompressedSize: size, compressedSize } = member.entry;
  const input = new Input({ name, size, readSome: createSequentialReader(readVerifiedChunks(archive, member)) });
  if (member.entry.isEncrypted()) throw input.createError('it is encrypted. Extract it first');
  if (method !== METHOD_STORED && method !== METHOD_DEFLATE)
    throw input.createError(
      `it uses zip compression method ${method}, but only deflate is supported. Extract it first`,
    );
  if (size > compressedSize * (method === METHOD_STORED ? 1 : MAX_DEFLATE_RATIO))
    throw input.createError(CORRUPT_MESSAGE);
  return input;
}
