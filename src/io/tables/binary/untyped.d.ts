// Type declarations for dependencies that have none.

declare module 'lz4js' {
  const lz4: {
    /** Returns the offset in `output` after the last byte of the block. */
    decompressBlock(input: Uint8Array, output: Uint8Array, start: number, length: number, outputOffset: number): number;
  };
  export default lz4;
}

declare module 'hyparquet-compressors/src/brotli.js' {
  export { decompressBrotli } from 'hyparquet-compressors';
}

declare module 'hyparquet-compressors/src/gzip.js' {
  export function gunzip(input: Uint8Array, output: Uint8Array): Uint8Array;
}

declare module 'hyparquet-compressors/src/lz4.js' {
  export { decompressLz4 } from 'hyparquet-compressors';
}
