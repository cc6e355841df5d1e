// Detects a table's format from its first bytes, and loads only that format's reader.
import { FORMATS, isArrowStream, SNIFF_BYTES, toBinaryString } from '../formats/signatures';
import { type ByteSource, createFileError } from './bytes';
import { detectEncoding, isText } from './encoding';
import type { Dialect, OpenTable } from './reader';

const CONVERSION_ADVICE = 'Save the table as CSV, Parquet or Arrow';

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are the formats' own bytes
const GZIP = /^\x1f\x8b\x08/;
const PARQUET = /^PAR1([^ -~\t\r\n]|$)/;
const ARROW = /^(ARROW1\x00|\xff{4})/;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are the formats' own bytes

/** Signatures of text formats that are not tables. A CSV header may also start with a bracket, as in `[kg],<5`. */
const OTHER_TEXT_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^(\{.*\}|\[\s*[-\d"[{ntf].*\])\s*\n\s*[{[]/, 'JSON Lines'],
  [/^(\{\s*("[^"\n]*"\s*:|\}\s*$)|\[\s*([{["]|\]\s*$|(-?\d[\d.e+-]*|null|true|false)\s*(,|\]\s*$)))/, 'JSON'],
  [
    /^(<!--[\s\S]*?-->\s*)*<(!doctype html|html|head|body|table|div|meta|style|script|span|center|pre|br|p|h\d)[\s>]/i,
    'HTML',
  ],
  [/^<(\?xml\s|!--|[a-z][\w:.-]*(\s+[\w:.-]+=[^>]*)?>\s*<)/i, 'XML'],
  [/^%PDF-\d/, 'a PDF file'],
  [/^\{\\rtf/, 'an RTF document'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer, and not the file itself'],
];

export async function openTable(source: ByteSource, dialect: Dialect): Promise<OpenTable> {
  let bytes = source;
  let head = await bytes.read(0, SNIFF_BYTES);
  if (GZIP.test(toBinaryString(head))) {
    bytes = (await import('./gzip')).decompressGzip(source, dialect.maxBytes);
    head = await bytes.read(0, SNIFF_BYTES);
  }
  const start = toBinaryString(head);
  // A CSV header may start with the same letters, so the magic counts only together with a byte that text does not have.
  const isBinary = !isText(start, 0);
  if (PARQUET.test(start) || (isBinary && start.startsWith('PAR1')))
    return (await import('./parquet/open')).openParquet(bytes, dialect);
  if (ARROW.test(start) || (isBinary && start.startsWith('ARROW1')) || isArrowStream(start))
    return (await import('./arrow/open')).openArrow(bytes, dialect);

  const text = new TextDecoder(detectEncoding(head)).decode(head).trimStart();
  const other = OTHER_TEXT_FORMATS.find(([signature]) => signature.test(text));
  if (other) throw createFileError(bytes, `it is ${other[1]}. ${CONVERSION_ADVICE}`, TypeError);
  if (start.startsWith('\x93NUMPY'))
    throw createFileError(bytes, 'it is an .npy file. Read it with readNpy', TypeError);
  // A short signature may also be the start of a header, so it counts only beside a byte that text does not have.
  const format = isText(text, 0) ? undefined : FORMATS.find(({ signature }) => signature.test(start));
  if (format)
    throw createFileError(
      bytes,
      `it is ${format.name}. ${format.kind === 'archive' ? 'Extract it first' : CONVERSION_ADVICE}`,
      TypeError,
    );
  if (!isText(text))
    throw createFileError(bytes, 'it is neither text, Parquet nor Arrow, or its start is damaged', TypeError);
  return (await import('./csv/open')).openCsv(bytes, dialect);
}
