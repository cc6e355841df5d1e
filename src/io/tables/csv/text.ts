// Decodes a file to chunks of text, and normalizes every line ending to \n.
import { type ByteSource, createFileError } from '../bytes';
import { detectEncoding } from '../encoding';
import { MAX_ROW_CHARS } from '../limits';
import { formatCount } from '../wording';

const READ_BYTES = 1048576;
/** The cells of a chunk this small become garbage before the collector would promote them. */
const CHUNK_BYTES = 32768;
/** A single NUL is dropped, but a run of them marks data that a disk or a copy lost. */
const NUL_RUN = '\0\0\0\0';

type Decode = (bytes: Uint8Array, isLast: boolean) => string;

/** Decodes UTF-8, and falls back to Windows-1252, which Excel's plain "CSV" uses on Western systems. */
function createByteDecoder(notes: string[]): Decode {
  const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  let fallback: Decode | undefined;
  let isAscii = true;
  return (bytes, isLast) => {
    if (fallback) return fallback(bytes, isLast);
    try {
      const text = strict.decode(bytes);
      isAscii &&= text.length === bytes.length;
      return text;
    } catch {
      const lenient = new TextDecoder('utf-8', { ignoreBOM: true });
      const nonAscii = lenient.decode(bytes).match(/[\x80-\uffff]/g) ?? [];
      const isPartlyUtf8 = !isAscii || nonAscii.filter((char) => char === '\ufffd').length <= nonAscii.length / 2;
      const decoder = isPartlyUtf8 ? lenient : new TextDecoder('windows-1252');
      notes.push(
        isPartlyUtf8
          ? 'Some bytes are not UTF-8, and were read as “\ufffd”.'
          : 'The text is not UTF-8, so it was read as Windows-1252.',
      );
      fallback = (part, isFinal) => decoder.decode(part, { stream: !isFinal });
      return fallback(bytes, isLast);
    }
  };
}

/** The length of `bytes` without a last character that may be incomplete. Decoding without `stream` is several times as fast. */
function findCompleteLength(bytes: Uint8Array): number {
  for (let index = bytes.length - 1; index >= Math.max(bytes.length - 3, 1) && bytes[index] >= 0x80; index--)
    if (bytes[index] >= 0xc0) return index;
  return bytes.length;
}

export async function* readText(bytes: ByteSource, notes: string[]): AsyncGenerator<string, undefined> {
  let decode: Decode | undefined;
  let isUtf16 = false;
  /** Carriage returns at the end of a chunk, which a line feed may follow. */
  let pendingReturns = '';
  for (let position = 0, isLast = false; !isLast;) {
    const block = await bytes.read(position, READ_BYTES);
    if (!decode) {
      const decoder = new TextDecoder(detectEncoding(block));
      isUtf16 = decoder.encoding !== 'utf-8';
      decode = isUtf16 ? (part, isFinal) => decoder.decode(part, { stream: !isFinal }) : createByteDecoder(notes);
    }
    let index = 0;
    // An incomplete chunk is deferred to the next block.
    while (!isLast && (block.length < READ_BYTES || index + CHUNK_BYTES <= block.length)) {
      const chunk = block.subarray(index, index + CHUNK_BYTES);
      isLast = chunk.length < CHUNK_BYTES;
      const length = isLast || isUtf16 ? chunk.length : findCompleteLength(chunk);
      let text = pendingReturns + decode(chunk.subarray(0, length), isLast);
      if (text.includes('\0')) {
        if (text.includes(NUL_RUN)) {
          const offset = formatCount(position + index + text.indexOf(NUL_RUN) * (isUtf16 ? 2 : 1));
          throw createFileError(
            bytes,
            `it is damaged: it has a run of zero bytes, near byte ${offset}. Copy or save it again`,
          );
        }
        text = text.replaceAll('\0', '');
      }
      index += length;
      pendingReturns = isLast ? '' : text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
      // DOS programs end a file with Ctrl+Z.
      if (pendingReturns || (isLast && text.endsWith('\x1a'))) text = text.slice(0, -(pendingReturns.length || 1));
      if (text.includes('\r')) text = text.replace(/\r\r?\n|\r/g, '\n');
      // Concatenated files have one byte order mark each.
      yield text.includes('\ufeff') ? text.replaceAll('\ufeff', '') : text;
    }
    position += index;
  }
}

export function countNewlines(text: string): number {
  let count = 0;
  for (let index = text.indexOf('\n'); index >= 0; index = text.indexOf('\n', index + 1)) count++;
  return count;
}

export async function* skipFirstLines(chunks: AsyncIterable<string>, count: number): AsyncGenerator<string, undefined> {
  let remaining = count;
  for await (const chunk of chunks) {
    let start = 0;
    for (let end = chunk.indexOf('\n'); remaining > 0 && end >= 0; end = chunk.indexOf('\n', start), remaining--)
      start = end + 1;
    if (remaining === 0) yield chunk.slice(start);
  }
}

/** Buffers about twice `count` lines. A final line break does not start another line. */
export async function* skipLastLines(chunks: AsyncIterable<string>, count: number): AsyncGenerator<string, undefined> {
  let buffer = '';
  let newlineCount = 0;
  let lineLength = 0;
  const takeLeadingLines = (): string => {
    let end = buffer.length;
    for (let i = 0; i < count && end > 0; i++) end = end < 2 ? 0 : buffer.lastIndexOf('\n', end - 2) + 1;
    const leading = buffer.slice(0, end);
    buffer = buffer.slice(end);
    newlineCount = count;
    return leading;
  };
  for await (const chunk of chunks) {
    buffer += chunk;
    newlineCount += countNewlines(chunk);
    lineLength = chunk.includes('\n') ? 0 : lineLength + chunk.length;
    // An oversized line is passed on for `RowSplitter` to reject.
    if (lineLength > MAX_ROW_CHARS) yield buffer;
    else if (newlineCount > 2 * count) yield takeLeadingLines();
  }
  yield takeLeadingLines();
}
