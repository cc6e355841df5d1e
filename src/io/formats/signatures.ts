// The signatures of file formats. Each is strict enough that raw numeric data rarely matches it.

export interface FileFormat {
  /** Matches the file's first bytes, as `toBinaryString` returns them. */
  readonly signature: { test(prefix: string): boolean };
  /** With its article, as in "a PDF file". */
  readonly name: string;
  /** An archive holds other files, `readTable` reads a table, and any other format must be converted. */
  readonly kind: 'archive' | 'table' | 'other';
  /** For a format that may hold plain numbers: a lower bound on their byte offset, as far as `prefix` shows. */
  readonly getHeaderBytes?: (prefix: string) => number;
}

/** The number of leading bytes that format detection reads. */
export const SNIFF_BYTES = 4096;

/** Converts each byte of `head` to the character with that code, which is the form that signatures match. */
export function toBinaryString(head: Uint8Array): string {
  return String.fromCharCode(...head);
}

/** Returns the integer of `bytes` bytes at `offset`, or NaN if it lies outside `prefix`. */
function readUnsigned(prefix: string, offset: number, bytes = 4, isBigEndian = false): number {
  let value = 0;
  for (let i = 0; i < bytes; i++)
    value = 256 * value + prefix.charCodeAt(isBigEndian ? offset + i : offset + bytes - 1 - i);
  return Number.isNaN(offset) ? NaN : value;
}

function readSigned(prefix: string, offset: number, bytes = 4): number {
  const value = readUnsigned(prefix, offset, bytes);
  return value >= 256 ** bytes / 2 ? value - 256 ** bytes : value;
}

/** Returns the offset of the samples, which start `extraBytes` after the length field of the chunk called `name`. */
function findSampleOffset(prefix: string, name: string, extraBytes: number, isBigEndian: boolean): number {
  let offset = 12;
  while (offset + 8 <= prefix.length && !prefix.startsWith(name, offset)) {
    const length = readUnsigned(prefix, offset + 4, 4, isBigEndian);
    offset += 8 + length + (length % 2);
  }
  return offset + 8 + extraBytes;
}

/** An Arrow message starts with four bytes of 255, or before Arrow 0.15 with none, and then has its length. */
function getArrowPrefixBytes(prefix: string): number {
  return readSigned(prefix, 0) === -1 ? 8 : 4;
}

/** An Arrow stream has no magic, and -1 is a common first value. So this follows the flatbuffer to a schema message. */
export function isArrowStream(prefix: string): boolean {
  if (prefix.length < 32) return false;
  const framingBytes = getArrowPrefixBytes(prefix);
  const length = readSigned(prefix, framingBytes - 4);
  const message = prefix.slice(framingBytes, framingBytes + Math.max(length, 0));
  const read = (offset: number, bytes: number): number => readSigned(message, offset, bytes);
  const table = read(0, 4);
  const fields = table - read(table, 4);
  const [version, type, schema] = [4, 6, 8].map((slot) => table + (read(fields + slot, 2) || NaN));
  return (
    (framingBytes + length) % 4 === 0 &&
    [10, 12, 14].includes(read(fields, 2)) &&
    [3, 4].includes(read(version, 2)) &&
    read(type, 1) === 1 &&
    read(schema, 4) > 0 &&
    read(schema, 4) < length
  );
}

/** Returns the combined size of the schema message and the first batch's metadata. */
function getArrowHeaderBytes(prefix: string): number {
  const framingBytes = getArrowPrefixBytes(prefix);
  const batch = 2 * framingBytes + readSigned(prefix, framingBytes - 4);
  return batch + (readUnsigned(prefix, batch - 4) || 0);
}

const defineArchive = (signature: RegExp, name: string): FileFormat => ({ signature, name, kind: 'archive' });
const defineEncodedFormat = (signature: RegExp, name: string): FileFormat => ({ signature, name, kind: 'other' });
const defineFormatWithHeader = (
  signature: RegExp,
  name: string,
  header: number | FileFormat['getHeaderBytes'],
): FileFormat => ({
  ...defineEncodedFormat(signature, name),
  getHeaderBytes: typeof header === 'number' ? () => header : header,
});

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are the formats' own bytes
export const FORMATS: readonly FileFormat[] = [
  defineEncodedFormat(
    /^PK\x03\x04.*(\[Content_Types\]\.xml|xl\/|opendocument\.spreadsheet)/s,
    'a workbook or another Office file',
  ),
  defineArchive(/^PK(\x03\x04|\x05\x06)/, 'a zip archive, such as an .npz'),
  defineArchive(/^\x1f\x8b\x08[\x00\x04\x08]/, 'gzip data'),
  defineArchive(/^BZh[1-9]1AY&SY/, 'bzip2 data'),
  defineArchive(/^\xfd7zXZ\x00/, 'xz data'),
  defineArchive(/^\x28\xb5\x2f\xfd/, 'Zstandard data'),
  defineArchive(/^\x04\x22\x4d\x18[\x40-\x7f]/, 'LZ4 data'),
  defineArchive(/^7z\xbc\xaf\x27\x1c/, 'a 7z archive'),
  defineArchive(/^Rar!\x1a\x07/, 'a RAR archive'),
  { ...defineArchive(/^.{257}ustar[\x00 ]/s, 'a tar archive'), getHeaderBytes: () => 512 },

  { signature: /^ARROW1/, name: 'an Arrow file', kind: 'table' },
  { signature: { test: isArrowStream }, name: 'an Arrow stream', kind: 'table', getHeaderBytes: getArrowHeaderBytes },
  defineFormatWithHeader(/^FEA1/, 'a Feather v1 file', (prefix) => (readUnsigned(prefix, 4) === 0 ? 8 : 4)),
  { signature: /^PAR1/, name: 'a Parquet file', kind: 'table' },
  defineEncodedFormat(/^PARE[^ -~]/, 'an encrypted Parquet file'),
  defineEncodedFormat(/^Obj\x01.*avro\./s, 'an Avro file'),
  defineEncodedFormat(/^SQLite format 3\x00/, 'an SQLite database'),
  defineEncodedFormat(/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, 'an Office file, such as an .xls workbook'),
  defineEncodedFormat(/^%PDF-\d\.\d/, 'a PDF file'),

  defineFormatWithHeader(
    /^.{4}\x00{4}\s*\{\s*".*(dtype|shape|data_offsets|__metadata__)"/s,
    'a safetensors file',
    (prefix) => 8 + readUnsigned(prefix, 0),
  ),
  defineFormatWithHeader(/^GGUF[\x01-\x03]\x00{3}/, 'a GGUF file', 24),
  defineFormatWithHeader(
    /^\x80([\x04\x05]\x95.{4}\x00{4}|[\x02\x03]c(numpy|pandas|joblib)|\x02\x8a\x0al\xfc\x9c)/s,
    'a Python pickle',
    11,
  ),
  defineEncodedFormat(/^\x89HDF/, 'an HDF5 file'),
  defineFormatWithHeader(/^\x0e\x03\x13\x01\x00/, 'an HDF4 file', 10),
  defineFormatWithHeader(/^CDF[\x01\x02\x05].{4,8}\x00{3}[\x00\x0a]/s, 'a NetCDF file', 32),
  defineFormatWithHeader(/^MATLAB \d\.\d MAT-file/, 'a MATLAB file', 128),
  defineFormatWithHeader(/^SIMPLE {2}= /, 'a FITS file', 2880),
  defineFormatWithHeader(/^(.{344}n\+1|.{4}n\+2)\x00/s, 'a NIfTI file', 352),
  defineFormatWithHeader(/^.{128}DICM\x02\x00/s, 'a DICOM file', 132),
  defineFormatWithHeader(/^NRRD000\d/, 'an NRRD file', (prefix) => Math.max(prefix.indexOf('\n\n') + 2, 8)),

  defineFormatWithHeader(/^(RIFF|RIFX|RF64|BW64).{4}WAVE/s, 'a WAV file', (prefix) =>
    findSampleOffset(prefix, 'data', 0, prefix[3] === 'X'),
  ),
  defineFormatWithHeader(/^riff\x2e\x91\xcf\x11/, 'a Wave64 file', 104),
  defineFormatWithHeader(/^FORM.{4}AIF[FC]/s, 'an AIFF file', (prefix) => findSampleOffset(prefix, 'SSND', 8, true)),
  defineFormatWithHeader(/^\.snd\x00\x00../s, 'an AU sound file', (prefix) => readUnsigned(prefix, 4, 4, true)),
  defineFormatWithHeader(/^caff\x00\x01\x00\x00/, 'a CAF sound file', 68),
  defineEncodedFormat(/^fLaC[\x00\x80]\x00\x00\x22/, 'a FLAC file'),
  defineEncodedFormat(/^OggS\x00\x02/, 'an Ogg file'),
  defineEncodedFormat(/^ID3[\x02-\x04]\x00.[\x00-\x7f]{4}[A-Z]{3}/s, 'an MP3 file'),
  defineEncodedFormat(/^\x00{3}.ftyp/s, 'an MP4 or HEIF file'),

  defineFormatWithHeader(/^(II\*\x00|MM\x00\*|II\+\x00\x08\x00|MM\x00\+\x00\x08)/, 'a TIFF image', 8),
  defineFormatWithHeader(/^BM.{4}\x00{4}..\x00\x00[\x0c\x28\x38\x6c\x7c]\x00{3}/s, 'a BMP image', (prefix) =>
    readUnsigned(prefix, 10),
  ),
  defineFormatWithHeader(/^P[56Ff]\s+(#[^\n]*\n)*\d+\s+\d+\s/, 'a PGM, PPM or PFM image', 9),
  defineEncodedFormat(/^\x89PNG\r\n/, 'a PNG image'),
  defineEncodedFormat(/^\xff\xd8\xff([\xe0\xe1]..(JFIF|Exif)|\xdb\x00[\x43\x84])/s, 'a JPEG image'),
  defineEncodedFormat(/^GIF8[79]a/, 'a GIF image'),
  defineEncodedFormat(/^RIFF.{4}(WEBP|AVI )/s, 'a WebP or AVI file'),
];
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are the formats' own bytes
