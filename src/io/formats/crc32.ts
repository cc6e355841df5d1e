// CRC-32 for gzip members and Parquet pages, whose decoders do not verify it. `node:zlib` is unavailable in browsers.

let tables: Int32Array | undefined;

/** Table `k` holds the remainder of each byte followed by `k` zero bytes, so that a step processes four bytes. */
function createTables(): Int32Array {
  const table = new Int32Array(4 * 256);
  for (let index = 0; index < table.length; index++) {
    let remainder = index < 256 ? index : table[index - 256];
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    table[index] = remainder;
  }
  return table;
}

/** Returns the checksum of `bytes`. `previousChecksum` is that of the preceding bytes of the same stream. */
export function computeCrc32(bytes: Uint8Array, previousChecksum = 0): number {
  tables ??= createTables();
  const table = tables;
  let checksum = ~previousChecksum;
  let i = 0;
  for (; i + 4 <= bytes.length; i += 4) {
    checksum ^= bytes[i] | (bytes[i + 1] << 8) | (bytes[i + 2] << 16) | (bytes[i + 3] << 24);
    checksum =
      table[768 + (checksum & 255)] ^
      table[512 + ((checksum >>> 8) & 255)] ^
      table[256 + ((checksum >>> 16) & 255)] ^
      table[checksum >>> 24];
  }
  for (; i < bytes.length; i++) checksum = (checksum >>> 8) ^ table[(checksum ^ bytes[i]) & 255];
  return ~checksum >>> 0;
}
