// Detects files of other formats, which would otherwise be read as raw data and produce meaningless results.
import { extname } from 'node:path';
import type { Dtype } from '../../core/dtypes';
import { type FileFormat, FORMATS } from '../formats/signatures';
import type { Input } from './input';

export const OVERRIDE_HINT = 'If it really is raw numbers, give a dtype and raw: true (--raw on the command line)';

const ADVICE: Record<FileFormat['kind'], string> = {
  archive: 'Extract or decompress it first',
  table: 'Read it with readTable, or give it to the command with no --dtype',
  other: 'Save the numbers with numpy.save, or as raw binary',
};

const NPZ_ADVICE = 'Read it with readNpz, or give it to the command with no --dtype';

/** Whether it is a zip archive whose first member is an .npy file. */
export function startsAsNpz(head: Buffer): boolean {
  if (head.length < 30 || head.toString('latin1', 0, 4) !== 'PK\x03\x04') return false;
  return head.toString('latin1', 30, 30 + head.readUInt16LE(26)).endsWith('.npy');
}

/** Shorter inputs are valid text by chance too often, so they count as text only if they match `LINES_OF_NUMBERS`. */
const MIN_TEXT_DETECTION_BYTES = 16;
const LINES_OF_NUMBERS = /^[-+.,;\d\t\r\n ]{7,}\n$/;

/** Decodes the binary string `prefix`, or returns undefined if it is in none of the encodings that a CSV file may have. */
function tryDecodeText(prefix: string): string | undefined {
  const bomEncoding = { '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' }[prefix.slice(0, 2)];
  try {
    // Decode in streaming mode, since the last character may be truncated.
    return new TextDecoder(bomEncoding ?? 'utf-8', { fatal: true }).decode(Buffer.from(prefix, 'latin1'), {
      stream: true,
    });
  } catch {
    // Any bytes are valid in a one-byte encoding, so most of them must be ASCII.
    const ascii = prefix.replace(/[\x80-\xff]/g, '');
    return ascii.length > 0.8 * prefix.length ? ascii : undefined;
  }
}

/** Whether all 16-bit elements have the same high byte, as near-constant readings do. Such data may be valid text. */
function hasConstantHighByte(prefix: string): boolean {
  return [...prefix].every((byte, i) => i % 2 === 0 || byte === prefix[1]);
}

function looksLikeText(name: string, prefix: string, dtype: Dtype | undefined): boolean {
  if (/^\.(csv|tsv|txt|json)$/i.test(extname(name))) return true;
  // Any text is also valid bytes, so an explicit one-byte dtype is trusted.
  if (dtype?.bytes === 1) return false;
  if (dtype && prefix.length < MIN_TEXT_DETECTION_BYTES) return LINES_OF_NUMBERS.test(prefix);
  const text = tryDecodeText(prefix);
  if (text === undefined || /[^\t\n\r\P{Cc}]/u.test(text) || !/\d/.test(text)) return false;
  if (dtype?.bytes === 2 && hasConstantHighByte(prefix)) return LINES_OF_NUMBERS.test(prefix);
  // The first line of a wide table may be longer than all that was read.
  return /[\n\r,;\t]/.test(text);
}

/** `head` holds the first bytes of an input that is not an .npy file. The caller will skip `skippedBytes` of it. */
export function rejectOtherFormats(input: Input, head: Buffer, dtype: Dtype | undefined, skippedBytes: number): void {
  const createFormatError = (cause: string): Error => input.createError(`${cause}. ${OVERRIDE_HINT}`, TypeError);
  const prefix = head.toString('latin1');
  const format = FORMATS.find(({ signature }) => signature.test(prefix));
  const skipsHeader = format?.getHeaderBytes && skippedBytes > 0 && skippedBytes >= format.getHeaderBytes(prefix);
  if (startsAsNpz(head)) throw createFormatError(`it is a zip archive of arrays, an .npz. ${NPZ_ADVICE}`);
  if (format && !skipsHeader) throw createFormatError(`it is ${format.name}. ${ADVICE[format.kind]}`);
  if (looksLikeText(input.name, prefix, dtype))
    throw createFormatError(`it looks like text, such as CSV. ${ADVICE.table}`);
  const isNamedNpy = extname(input.name).toLowerCase() === '.npy';
  if (prefix === '' && (isNamedNpy || !dtype))
    throw input.createError('it is empty, so it is not an .npy file', TypeError);
  if (isNamedNpy) throw createFormatError('it does not start as an .npy file does');
}
