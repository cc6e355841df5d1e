// Decodes the bytes of text cells to strings.
import { MAX_CELL_CHARS } from '../limits';
import { formatCount } from '../wording';
import { UnsupportedFileError } from './errors';

const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const MAX_BYTES_PER_CHAR = 3;
const MAX_GAP_BYTES = 256;
const MAX_RANGE_BYTES = 2 ** 26;

export function decodeText(utf8: Uint8Array): string {
  const text = utf8.length <= MAX_BYTES_PER_CHAR * MAX_CELL_CHARS ? decoder.decode(utf8) : undefined;
  if (text !== undefined && text.length <= MAX_CELL_CHARS) return text;
  throw new UnsupportedFileError(`a cell is longer than the limit of ${formatCount(MAX_CELL_CHARS)} characters`);
}

/**
 * Decodes the byte range that spans all `cells`. Returns undefined unless the range is ASCII and the cells are in
 * order, at most `MAX_GAP_BYTES` apart.
 */
function decodeAsciiRange(cells: readonly Uint8Array[]): string | undefined {
  const { buffer, byteOffset: start } = cells[0];
  let end = start;
  for (const cell of cells) {
    const follows = cell.buffer === buffer && cell.byteOffset >= end && cell.byteOffset - end <= MAX_GAP_BYTES;
    if (!follows || cell.length > MAX_CELL_CHARS) return undefined;
    end = cell.byteOffset + cell.length;
  }
  if (end - start > MAX_RANGE_BYTES) return undefined;
  const range = new Uint8Array(buffer, start, end - start);
  let bits = 0;
  for (let offset = 0; offset < range.length; offset++) bits |= range[offset];
  return bits < 128 ? decoder.decode(range) : undefined;
}

/** Decodes adjacent `cells` in one call where possible, because the call overhead dominates for short strings. */
export function decodeTexts(cells: readonly Uint8Array[]): string[] {
  const ascii = cells.length > 0 && decodeAsciiRange(cells);
  if (!ascii) return cells.map(decodeText);
  const start = cells[0].byteOffset;
  return cells.map(({ byteOffset, length }) => ascii.slice(byteOffset - start, byteOffset - start + length));
}
