// Determines the dtype and shape of an array file, and reads its elements.
import { DTYPES, type Dtype, FLOAT16 } from '../../core/dtypes';
import { type Options, readChoice, readFlag } from '../../core/options';
import { countElements, type Order } from '../../input/ndarray';
import { SNIFF_BYTES } from '../formats/signatures';
import type { Input } from './input';
import { NPY_MAGIC, readNpyHeader } from './npy';
import { rejectOtherFormats } from './other-formats';

export interface ArrayMetadata {
  readonly dtype: Dtype;
  readonly isBigEndian: boolean;
  readonly isBool: boolean;
  /** Undefined for a raw stream, whose length is known only at its end. */
  readonly shape: number[] | undefined;
  readonly order: Order;
}

/** The caller's options that affect how a file's format is determined. */
export interface FormatOptions {
  readonly dtype?: Dtype;
  /** Treats every byte as a value of `dtype`, without format detection. */
  readonly isRaw?: boolean;
  /** The index of the first element to read. */
  readonly start?: number;
}

export function createPartialElementError(input: Input, dtype: Dtype, bytes: number): Error {
  return input.createError(
    `${bytes % dtype.bytes} bytes are left over after its ${Math.floor(bytes / dtype.bytes)} ${dtype.name} values. It is cut off, or has another dtype`,
    RangeError,
  );
}

export function createSizeMismatchError(input: Input, bytes: number, expected: number): Error {
  return bytes < expected
    ? input.createError(
        `it is cut off: it has ${bytes} of its ${expected} bytes of data. Copy or save it again`,
        RangeError,
      )
    : input.createError(
        `bytes are left over after the ${expected} that its header describes. Save each array in a file of its own`,
        RangeError,
      );
}

/** The dtypes that a raw file may have. */
export const RAW_DTYPES: readonly Dtype[] = [
  ...Object.values(DTYPES).filter(({ kind }) => kind !== 'complex'),
  FLOAT16,
];

export function readFormatOptions(caller: string, options: Options): FormatOptions {
  const names = RAW_DTYPES.map((dtype) => dtype.name);
  const name = options.dtype === undefined ? undefined : readChoice(caller, 'dtype', options.dtype, names);
  const isRaw = readFlag(caller, 'raw', options.raw);
  if (isRaw && !name) throw new TypeError(`${caller}: raw needs a dtype, such as float64`);
  return { dtype: RAW_DTYPES.find((dtype) => dtype.name === name), isRaw };
}

/** Advances `input` to its first element. `rawHint` is the advice in the error for a raw file with no `dtype`. */
export async function readMetadata(
  input: Input,
  { dtype, isRaw, start = 0 }: FormatOptions,
  rawHint: string,
): Promise<ArrayMetadata> {
  const head = await input.peek(SNIFF_BYTES);
  if (!isRaw && head.toString('latin1', 0, NPY_MAGIC.length) === NPY_MAGIC) {
    const header = await readNpyHeader(input);
    if (dtype && dtype !== header.dtype) {
      throw input.createError(
        `it is an .npy file of ${header.dtype.name}, but dtype ${dtype.name} was given. Omit dtype`,
        TypeError,
      );
    }
    const expected = countElements(header.shape) * header.dtype.bytes;
    if (input.size !== undefined && input.size - header.dataOffset !== expected)
      throw createSizeMismatchError(input, input.size - header.dataOffset, expected);
    return header;
  }
  if (!isRaw) rejectOtherFormats(input, head, dtype, start * (dtype?.bytes ?? 0));
  if (!dtype) throw input.createError(`it is not an .npy file. ${rawHint}`, TypeError);
  if (input.size !== undefined && input.size % dtype.bytes !== 0)
    throw createPartialElementError(input, dtype, input.size);
  return {
    dtype,
    isBigEndian: false,
    isBool: false,
    shape: input.size === undefined ? undefined : [input.size / dtype.bytes],
    order: 'row-major',
  };
}

/** NumPy counts any byte but 0 as true, and saves it as it is: a mask viewed as bool may hold 255. */
function normalizeBools(bytes: Uint8Array): void {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] > 1) bytes[i] = 1;
}

/** Fills `bytes` with elements in native byte order, and returns the number of bytes read. */
export async function readElements(
  input: Input,
  { dtype, isBigEndian, isBool }: ArrayMetadata,
  bytes: Uint8Array,
): Promise<number> {
  const count = await input.read(bytes);
  const width = dtype.Array.BYTES_PER_ELEMENT;
  if (isBigEndian && width > 1)
    Buffer.from(bytes.buffer, bytes.byteOffset, count - (count % width))[`swap${8 * width}` as 'swap16']();
  if (isBool) normalizeBools(bytes.subarray(0, count));
  return count;
}
