// Aligns rows of text in columns for a terminal.

/** A wider cell shifts the rest of its own row instead of widening every row. */
const MAX_PADDED_WIDTH = 60;
const GAP_WIDTH = 2;
/** Blocks past this many bytes are formatted again for the output. */
const MAX_RETAINED_BYTES = 2 ** 26;
const OUTPUT_BYTES = 2 ** 16;
/** The capacity that is reserved for a block. A larger one grows the buffer. */
const BLOCK_BYTES = 2 ** 16;
const MAX_BYTES_PER_CHAR = 3;
const SPACE = 0x20;
const NEWLINE = 0x0a;
const ZERO_WIDTH = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
/** East Asian scripts, full-width forms and emoji. */
const WIDE =
  /^[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]|\ufe0f/u;

let segmenter: Intl.Segmenter | undefined;

/** Whether each character of `text` takes one column. On short cells a loop is faster than a regular expression. */
function isNarrow(text: string): boolean {
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) > 0x2ff) return false;
  return true;
}

/** Returns the display width of `text` in terminal columns, capped at `MAX_PADDED_WIDTH`. */
function measureWidth(text: string): number {
  if (isNarrow(text)) return Math.min(text.length, MAX_PADDED_WIDTH);
  segmenter ??= new Intl.Segmenter();
  let width = 0;
  for (const { segment } of segmenter.segment(text)) {
    width += ZERO_WIDTH.test(segment) ? 0 : WIDE.test(segment) ? 2 : 1;
    if (width >= MAX_PADDED_WIDTH) return MAX_PADDED_WIDTH;
  }
  return width;
}

/** Holds cells outside the JS heap. Each is a byte with its width, its UTF-8 bytes, and a zero. */
class CellBuffer {
  bytes: Buffer;
  length = 0;

  /** Only the pages that are written take memory, so `capacity` may be generous. */
  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  /** Returns the width of `cell`. */
  append(cell: string): number {
    const start = this.length + 1;
    const maxEnd = start + MAX_BYTES_PER_CHAR * cell.length + 1;
    if (maxEnd > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * maxEnd);
    const { bytes } = this;
    let codeUnion = 0;
    for (let index = 0; index < cell.length; index++) {
      const code = cell.charCodeAt(index);
      codeUnion |= code;
      bytes[start + index] = code;
    }
    const isAscii = codeUnion < 0x80;
    const end = start + (isAscii ? cell.length : bytes.write(cell, start));
    bytes[start - 1] = isAscii ? Math.min(cell.length, MAX_PADDED_WIDTH) : measureWidth(cell);
    bytes[end] = 0;
    this.length = end + 1;
    return bytes[start - 1];
  }
}

/** Pads the cells of a `CellBuffer` to lines. */
class LineWriter {
  private bytes = Buffer.alloc(2 * OUTPUT_BYTES, SPACE);
  length = 0;

  constructor(
    private readonly widths: readonly number[],
    private readonly isRightAligned: readonly boolean[],
  ) {}

  /** Writes the line whose cells start at `start` of `cells`, and returns their end. They end at `maxEnd` at the latest. */
  writeLine(cells: Buffer, start: number, maxEnd: number): number {
    const { widths, isRightAligned } = this;
    const maxLength = this.length + maxEnd - start + widths.length * (MAX_PADDED_WIDTH + GAP_WIDTH);
    if (maxLength > this.bytes.length) this.bytes = Buffer.concat([this.bytes, Buffer.alloc(maxLength, SPACE)]);
    const { bytes } = this;
    let from = start;
    let to = this.length;
    for (let column = 0; column < widths.length; column++, from++) {
      const padding = widths[column] - cells[from++];
      if (isRightAligned[column]) to += padding;
      while (cells[from] !== 0) bytes[to++] = cells[from++];
      to += (isRightAligned[column] ? 0 : padding) + GAP_WIDTH;
    }
    bytes[to - GAP_WIDTH] = NEWLINE;
    this.length = to - GAP_WIDTH + 1;
    return from;
  }

  takeText(): string {
    const text = this.bytes.toString('utf8', 0, this.length);
    this.bytes.fill(SPACE, 0, this.length);
    this.length = 0;
    return text;
  }
}

/**
 * Formats blocks of rows in `order`, which is a permutation of their indices. `createCells` gives the cells of a block, row
 * by row, and is first called by ascending index. No cell may have a control character.
 */
export function* alignRows(
  isRightAligned: readonly boolean[],
  order: readonly number[],
  createCells: (block: number) => readonly string[],
): Iterable<string> {
  const widths = isRightAligned.map(() => 0);
  const buffer = new CellBuffer(Math.min(order.length * BLOCK_BYTES, MAX_RETAINED_BYTES));
  /** The bounds in `buffer` of the retained blocks, which are the first ones. */
  const offsets = [0];
  /** Writes the cells of `block` after the retained ones. */
  function storeBlock(block: number): void {
    buffer.length = offsets[offsets.length - 1];
    let column = 0;
    for (const cell of createCells(block)) {
      widths[column] = Math.max(widths[column], buffer.append(cell));
      if (++column === widths.length) column = 0;
    }
  }
  for (let block = 0; block < order.length; block++) {
    storeBlock(block);
    if (offsets.length === block + 1 && buffer.length < MAX_RETAINED_BYTES - BLOCK_BYTES) offsets.push(buffer.length);
  }
  const writer = new LineWriter(widths, isRightAligned);
  const retainedCount = offsets.length - 1;
  for (const block of order) {
    if (block >= retainedCount) storeBlock(block);
    const end = block < retainedCount ? offsets[block + 1] : buffer.length;
    for (let start = offsets[Math.min(block, retainedCount)]; start < end;) {
      start = writer.writeLine(buffer.bytes, start, end);
      if (writer.length >= OUTPUT_BYTES) yield writer.takeText();
    }
  }
  yield writer.takeText();
}
