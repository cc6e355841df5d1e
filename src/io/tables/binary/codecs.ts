// Loads each decompressor on first use, and checks its output against the length that the file declares.
import { computeCrc32 } from '../../formats/crc32';
import { assertValid, toDataView } from './errors';

/** Decompresses `input` to exactly `length` bytes, or throws. */
export type Decompress = (input: Uint8Array, length: number) => Uint8Array;

const WRONG_LENGTH = 'compressed data does not have its declared length';
const BAD_FRAME = 'compressed data has an invalid frame';
const ZSTD_MAGIC = 0xfd2fb528;
const LZ4_MAGIC = 0x184d2204;

async function loadSnappy(): Promise<Decompress> {
  // This import compiles WASM, which a page's policy or an edge runtime may forbid.
  const wasmDecompress = await import('hyparquet-compressors').then(
    ({ compressors }) => compressors.SNAPPY,
    () => undefined,
  );
  const { snappyUncompress } = await import('hyparquet/src/snappy.js');
  const { readVarInt } = await import('hyparquet/src/thrift.js');
  return (input, length) => {
    assertValid(readVarInt({ view: toDataView(input), offset: 0 }) === length, WRONG_LENGTH);
    if (wasmDecompress) return wasmDecompress(input, length);
    const output = new Uint8Array(length);
    snappyUncompress(input, output);
    return output;
  };
}

async function loadGzip(): Promise<Decompress> {
  const { gunzip } = await import('hyparquet-compressors/src/gzip.js');
  return (input, length) => {
    const output = gunzip(input, new Uint8Array(length));
    // The trailer is that of the last member, which is nearly always the only one.
    const trailer = toDataView(input.subarray(-8));
    const last = output.subarray(-trailer.getUint32(4, true));
    assertValid(computeCrc32(last) === trailer.getUint32(0, true), 'compressed data fails its checksum');
    return output;
  };
}

/**
 * Limits the window size in the frame header of `input` to what `length` bytes need. fzstd allocates the declared
 * window and shifts it for each block.
 */
function clampZstdWindow(input: Uint8Array, length: number): Uint8Array {
  const view = toDataView(input);
  assertValid(view.getUint32(0, true) === ZSTD_MAGIC && (input[4] & 3) === 0, BAD_FRAME);
  const isSizedAsContent = input[4] & 32;
  if (isSizedAsContent) {
    assertValid(input[4] >> 6 < 2 || view.getUint32(5, true) <= length, WRONG_LENGTH);
    return input;
  }
  // The upper five bits of the window descriptor are log2 of the window size, minus 10.
  const maxDescriptor = Math.max(32 - Math.clz32(length) - 10, 0) << 3;
  return input[5] <= maxDescriptor ? input : new Uint8Array(input).fill(maxDescriptor, 5, 6);
}

/** Below this length, creating a native stream costs more than it saves, and its output may be in Node's shared pool. */
const MIN_NATIVE_ZSTD_BYTES = 2 ** 16;

async function loadZstd(): Promise<Decompress> {
  const { Decompress: Stream } = await import('fzstd');
  const nativeDecompress = globalThis.process?.getBuiltinModule?.('node:zlib')?.zstdDecompressSync;
  return (input, length) => {
    const frames = clampZstdWindow(input, length);
    if (nativeDecompress && length >= MIN_NATIVE_ZSTD_BYTES) {
      const output = nativeDecompress(frames, { chunkSize: length + 1, maxOutputLength: length });
      // Node may stop after the first of several frames. The copy does not expose uninitialized bytes after the output.
      if (output.length === length) return new Uint8Array(output);
    }
    const output = new Uint8Array(length);
    let outputLength = 0;
    // Only the streaming API of fzstd reports the output length and can be stopped early.
    new Stream((block) => {
      assertValid(outputLength + block.length <= length, WRONG_LENGTH);
      output.set(block, outputLength);
      outputLength += block.length;
    }).push(frames, true);
    assertValid(outputLength === length, WRONG_LENGTH);
    return output;
  };
}

async function loadLz4Block(): Promise<Decompress> {
  const { default: lz4 } = await import('lz4js');
  return (input, length) => {
    const output = new Uint8Array(length);
    assertValid(lz4.decompressBlock(input, output, 0, input.length, 0) === length, WRONG_LENGTH);
    return output;
  };
}

/** lz4js does not validate the block sizes of a frame, so this decompresses one block at a time. */
async function loadLz4Frame(): Promise<Decompress> {
  const { default: lz4 } = await import('lz4js');
  return (input, length) => {
    const view = toDataView(input);
    assertValid(view.getUint32(0, true) === LZ4_MAGIC, BAD_FRAME);
    const checksumBytes = input[4] & 16 ? 4 : 0;
    const output = new Uint8Array(length);
    let outputLength = 0;
    let offset = input[4] & 8 ? 15 : 7;
    for (let word = view.getInt32(offset, true); word !== 0; word = view.getInt32(offset, true)) {
      const size = word & 0x7fffffff;
      offset += 4;
      assertValid(offset + size <= input.length, BAD_FRAME);
      const isStored = word < 0;
      if (isStored) output.set(input.subarray(offset, offset + size), outputLength);
      outputLength = isStored ? outputLength + size : lz4.decompressBlock(input, output, offset, size, outputLength);
      assertValid(outputLength <= length, WRONG_LENGTH);
      offset += size + checksumBytes;
    }
    assertValid(outputLength === length, WRONG_LENGTH);
    return output;
  };
}

const LOADERS = {
  UNCOMPRESSED: async (): Promise<Decompress> => (input, length) => {
    assertValid(input.length === length, 'data does not have its declared length');
    return input;
  },
  SNAPPY: loadSnappy,
  GZIP: loadGzip,
  ZSTD: loadZstd,
  BROTLI: async () => (await import('hyparquet-compressors/src/brotli.js')).decompressBrotli,
  LZ4: async () => (await import('hyparquet-compressors/src/lz4.js')).decompressLz4,
  LZ4_RAW: loadLz4Block,
  LZ4_FRAME: loadLz4Frame,
} satisfies Record<string, () => Promise<Decompress>>;

export type Codec = keyof typeof LOADERS;

export const isCodec = (name: string): name is Codec => Object.hasOwn(LOADERS, name);

const decompressorCache: Partial<Record<Codec, Decompress>> = {};

export async function loadCodec(codec: Codec): Promise<Decompress> {
  decompressorCache[codec] ??= await LOADERS[codec]();
  return decompressorCache[codec];
}
