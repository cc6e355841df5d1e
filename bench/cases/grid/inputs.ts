// The kinds of input that a statistic is measured on. A new one is an entry here.
import { complex } from 'wasmfold';
import { TYPED } from '../../harness/case.js';
import {
  createRandom,
  type Data,
  type Dtype,
  getSlotCount,
  isComplex,
  isInteger,
  toPlainArray,
  zeros,
} from '../../harness/data.js';
import { loadOptionalPackage } from '../../harness/optional-packages.js';
import type { Lanes } from '../loops/lanes.js';
import type { ElementAccess } from '../loops/recurrence.js';
import { countElements } from './shapes.js';

export interface Input {
  name: string;
  supportsDtype?: (dtype: Dtype) => boolean;
  /** Whether it cannot be the data of an ndarray. */
  isFlat?: boolean;
  stride?: number;
  /** The fraction of elements that are skipped, and the loop's test for the others. */
  skipped?: { fraction: number; condition: (dtype: Dtype) => string; areNaN?: boolean };
  /** Puts the values into a container that cannot be resident. */
  wrap?: (data: Data, valid: Uint8Array) => unknown;
  /** What the loop reads, if not the typed array. */
  copyForLoop?: (data: Data) => unknown;
  options?: (mask: Data) => object;
}

/** Uses `require`, because importing Arrow makes Node grow a WASM memory, which slows every later loop. */
export function loadArrow(): typeof import('apache-arrow') {
  const arrow = loadOptionalPackage<typeof import('apache-arrow')>('apache-arrow');
  if (!arrow) throw new Error('apache-arrow cannot be loaded in this runtime');
  return arrow;
}

/** Tests bit `i` of the validity bitmap `valid`. */
export const IS_VALID = '(valid[i >> 3] >> (i & 7)) & 1';

function toArrowVector(data: Data, nullBitmap: Uint8Array): unknown {
  const { makeData, makeVector } = loadArrow();
  const { type } = makeVector(data as Float64Array);
  return makeVector(makeData({ type, data: data as Float64Array, length: data.length, nullBitmap, nullCount: -1 }));
}

export const INPUTS: Input[] = [
  { name: TYPED },
  // The loop has a copy, since code that has met other arrays may make V8 box this one's numbers.
  { name: 'array', supportsDtype: (dtype) => dtype === 'float64', wrap: toPlainArray, copyForLoop: toPlainArray },
  { name: 'strided', stride: 3 },
  {
    name: 'arrow',
    supportsDtype: (dtype) => !isComplex(dtype) && dtype !== 'uint8c',
    isFlat: true,
    skipped: { fraction: 0.03, condition: () => IS_VALID },
    wrap: toArrowVector,
  },
  {
    name: 'skipNaN',
    supportsDtype: (dtype) => !isInteger(dtype),
    skipped: {
      fraction: 0.03,
      condition: (dtype) => (isComplex(dtype) ? 'v === v && vi === vi' : 'v === v'),
      areNaN: true,
    },
    options: () => ({ skipNaN: true }),
  },
  { name: 'where', skipped: { fraction: 0.5, condition: () => 'mask[i]' }, options: (where) => ({ where }) },
];

export function getElementAccess({ stride = 1, skipped }: Input, dtype: Dtype): ElementAccess {
  return { dtype, stride, condition: skipped?.condition(dtype), skipsNaN: skipped?.areNaN };
}

/** Each lane keeps its first element, so that no loop needs a case for an empty one. */
function createMask({ outer, length, inner }: Lanes, fraction: number): Uint8Array {
  const random = createRandom(5);
  const mask = new Uint8Array(outer * length * inner).fill(1);
  if (fraction === 0) return mask;
  for (let i = 0; i < mask.length; i++) if (i % (length * inner) >= inner && random() < fraction) mask[i] = 0;
  return mask;
}

function toBitmap(mask: Uint8Array): Uint8Array {
  const bitmap = new Uint8Array(Math.ceil(mask.length / 8));
  for (let i = 0; i < mask.length; i++) bitmap[i >> 3] |= mask[i] << (i & 7);
  return bitmap;
}

function applyLayout(values: Data, mask: Uint8Array, { dtype, stride, skipsNaN }: ElementAccess): Data {
  if (stride === 1 && !skipsNaN) return values;
  const slots = getSlotCount(dtype);
  const data = zeros(dtype, stride * mask.length);
  for (let i = 0; i < mask.length; i++) {
    for (let part = 0; part < slots; part++)
      data[stride * slots * i + part] = skipsNaN && !mask[i] ? NaN : values[slots * i + part];
  }
  return data;
}

export const asBuffer = (dtype: Dtype, data: Data): unknown =>
  isComplex(dtype) ? complex(data as Float64Array) : data;

/** A row-major view, or the buffer itself if that says as much. */
export function asNdarray(data: unknown, shape: number[], stride = 1): unknown {
  if (shape.length === 1 && stride === 1) return data;
  return { data, shape, strides: shape.map((_, axis) => stride * countElements(shape.slice(axis + 1))) };
}

/** One input, as the library and as the loop get it. */
export interface Operand {
  /** 1 for each element that counts. */
  mask: Uint8Array;
  /** The constants that the loop reads. */
  constants: Record<string, unknown>;
  /** The arrays that the library reads, and how to make its input and options of them or of resident copies. */
  arrays: Record<string, Data>;
  bind: (arrays: Record<string, Data>) => { x: unknown; options?: object };
}

export function createOperand(input: Input, dtype: Dtype, values: Data, shape: number[], lanes: Lanes): Operand {
  const mask = createMask(lanes, input.skipped?.fraction ?? 0);
  const valid = input.skipped ? toBitmap(mask) : new Uint8Array();
  const data = applyLayout(values, mask, getElementAccess(input, dtype));
  const container = input.wrap?.(data, valid);
  return {
    mask,
    constants: { x: input.copyForLoop?.(data) ?? data, mask, valid },
    arrays: { x: data, ...(input.options && { mask }) },
    bind: (arrays) => ({
      x: asNdarray(container ?? asBuffer(dtype, arrays.x), shape, input.stride),
      options: input.options?.(arrays.mask),
    }),
  };
}
