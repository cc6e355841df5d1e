// The header of an .npy file, as numpy.lib.format describes versions 1.0 to 3.0.
import { DTYPES, type Dtype, type DtypeName, FLOAT16 } from '../../core/dtypes';
import { countElements, MAX_ELEMENTS, type Order } from '../../input/ndarray';
import type { Input } from './input';
import { OVERRIDE_HINT } from './other-formats';
import { type Literal, parseLiteral } from './python-literal';

export const NPY_MAGIC = '\x93NUMPY';
const MAX_HEADER_BYTES = 1048576;

export interface NpyHeader {
  readonly dtype: Dtype;
  readonly isBigEndian: boolean;
  readonly isBool: boolean;
  readonly shape: number[];
  readonly order: Order;
  /** The byte offset of the first element. */
  readonly dataOffset: number;
}

const DTYPE_PREFIXES: Record<string, string | undefined> = { f: 'float', i: 'int', u: 'uint', c: 'complex' };
/** NumPy's type characters and names for each kind and byte size. C's `long` and a pointer count as 64 bits. */
const TYPE_ALIASES: Record<string, string> = {
  b1: '? bool bool_ bool8',
  i1: 'b byte int8',
  u1: 'B ubyte uint8',
  i2: 'h short int16',
  u2: 'H ushort uint16',
  i4: 'i intc int32',
  u4: 'I uintc uint32',
  i8: 'l q n p long longlong int int_ intp int0 int64',
  u8: 'L Q N P ulong ulonglong uint uintp uint0 uint64',
  f2: 'e half float16',
  f4: 'f single float32',
  f8: 'd double float float_ float64',
  c8: 'F csingle singlecomplex complex64',
  c16: 'D cdouble cfloat complex complex_ complex128',
};
const NON_NUMERIC_KINDS: Record<string, string | undefined> = {
  O: 'Python objects, which are stored as a pickle',
  U: 'strings',
  S: 'strings',
  M: 'dates',
  m: 'time spans',
  V: 'raw records',
};

function parseDescr(input: Input, descr: Literal | undefined): Pick<NpyHeader, 'dtype' | 'isBigEndian' | 'isBool'> {
  if (Array.isArray(descr))
    throw input.createError("it has a structured dtype. Save one field, as in np.save(file, array['name'])", TypeError);
  const [, byteOrder, typeName] = /^([<>|=]?)(.*)$/.exec(typeof descr === 'string' ? descr : '') ?? [];
  const code = Object.keys(TYPE_ALIASES).find((key) => TYPE_ALIASES[key].split(' ').includes(typeName)) ?? typeName;
  const [, kind, bytes] = /^([a-zA-Z?])(\d*)(?:\[\w+\])?$/.exec(code ?? '') ?? [];
  const isBool = kind === '?' || (kind === 'b' && Number(bytes) === 1);
  const name = isBool ? 'uint8' : `${DTYPE_PREFIXES[kind]}${8 * Number(bytes)}`;
  const dtype = name === 'float16' ? FLOAT16 : (DTYPES[name as DtypeName] as Dtype | undefined);
  if (dtype) return { dtype, isBigEndian: byteOrder === '>', isBool };
  const reason = NON_NUMERIC_KINDS[kind] ? `holds ${NON_NUMERIC_KINDS[kind]}` : 'is not supported';
  throw input.createError(
    `its dtype ${JSON.stringify(descr)?.slice(0, 40)} ${reason}. Save it as numbers, as in array.astype('float64')`,
    TypeError,
  );
}

function parseHeaderFields(input: Input, text: string): Map<string, Literal> {
  let fields: Literal;
  try {
    fields = parseLiteral(text);
  } catch (error) {
    throw input.createError(`its .npy header is damaged: ${(error as Error).message}`);
  }
  if (fields instanceof Map && [...fields.keys()].sort().join() === 'descr,fortran_order,shape') return fields;
  throw input.createError('its .npy header is damaged: it must have exactly the keys descr, fortran_order and shape');
}

export async function readNpyHeader(input: Input): Promise<NpyHeader> {
  const readExactly = async (count: number): Promise<Buffer> => {
    const bytes = await input.readBytes(count);
    if (bytes.length < count) throw input.createError('it is cut off inside its .npy header. Copy or save it again');
    return bytes;
  };
  const [major, minor] = (await readExactly(NPY_MAGIC.length + 2)).subarray(NPY_MAGIC.length);
  if (major < 1 || major > 3 || minor !== 0)
    throw input.createError(
      `its .npy version is ${major}.${minor}, but only 1.0, 2.0 and 3.0 are known. ${OVERRIDE_HINT}`,
    );
  const lengthBytes = major === 1 ? 2 : 4;
  const length = (await readExactly(lengthBytes)).readUIntLE(0, lengthBytes);
  if (length > MAX_HEADER_BYTES)
    throw input.createError(`its .npy header of ${length} bytes exceeds the limit of 1 MiB`, RangeError);
  const fields = parseHeaderFields(input, (await readExactly(length)).toString(major === 3 ? 'utf8' : 'latin1'));

  const shape = fields.get('shape');
  const isFortran = fields.get('fortran_order');
  if (typeof isFortran !== 'boolean')
    throw input.createError('its .npy header is damaged: fortran_order must be True or False');
  if (
    !Array.isArray(shape) ||
    !shape.every((size): size is number => Number.isSafeInteger(size) && (size as number) >= 0)
  ) {
    throw input.createError('its .npy header is damaged: shape must be a tuple of sizes');
  }
  if (shape.length > 64 || countElements(shape) > MAX_ELEMENTS)
    throw input.createError('its shape exceeds the limit of 64 axes and 2^40 elements', RangeError);
  const dataOffset = NPY_MAGIC.length + 2 + lengthBytes + length;
  return {
    ...parseDescr(input, fields.get('descr')),
    shape,
    order: isFortran ? 'column-major' : 'row-major',
    dataOffset,
  };
}
