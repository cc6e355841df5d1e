// Detects the kind of a file from its first bytes.
import { extname } from 'node:path';
import type { Input } from '../io/arrays/input';
import type { FormatOptions } from '../io/arrays/metadata';
import { NPY_MAGIC } from '../io/arrays/npy';
import { isZip } from '../io/arrays/npz';
import { startsAsNpz } from '../io/arrays/other-formats';
import { readRealMetadata } from '../io/arrays/summarize-input';
import { FORMATS, SNIFF_BYTES } from '../io/formats/signatures';
import { detectEncoding, isText } from '../io/tables/encoding';
import type { FileKind } from './command';

/** A file with one of these extensions and an unknown signature is a corrupt table, not raw numbers. */
const TABLE_EXTENSION = /^\.(csv|tsv|parquet|arrows?|feather|ipc)$/i;

/** Raw numbers can decode as UTF-16 or as text with a few control characters, but then lack line breaks. */
function isTextFile(head: Buffer): boolean {
  const text = new TextDecoder(detectEncoding(head)).decode(head);
  return isText(text) && (/[\n\r]/.test(text) || !head.includes(0) || head[0] >= 0xfe);
}

export async function detectFileKind(input: Input, options: FormatOptions): Promise<FileKind> {
  if (options.dtype) return 'array';
  const head = await input.peek(SNIFF_BYTES);
  const start = head.toString('latin1');
  if (start.startsWith(NPY_MAGIC)) return 'array';
  const extension = extname(input.name).toLowerCase();
  if (start === '' && extension !== '.npy') throw input.createError('it is empty');
  const format = FORMATS.find(({ signature }) => signature.test(start));
  if (isZip(head)) return startsAsNpz(head) || format?.kind === 'archive' ? 'npz' : 'table';
  if (format?.kind === 'table' || start.startsWith('\x1f\x8b\x08') || TABLE_EXTENSION.test(extension)) return 'table';
  if (start !== '' && isTextFile(head)) return 'table';
  // With no dtype this throws, and says what the file is or how to read it as raw numbers.
  await readRealMetadata(input, options);
  return 'array';
}
