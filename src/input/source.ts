// The uniform representation of any numeric input.
import { DTYPES, type Dtype, FLOAT16, getArrayDtype, type Storage } from '../core/dtypes';
import type { Chunk } from './chunks';
import { assertComplexParts } from './complex-array';
import { type AccessorArray, assertAttached, isAccessorArray, isComplex, isObject, type List } from './containers';
import { type Dimension, getDimensions, getDisplacement, type Layout } from './ndarray';
import { getMaskLayout, matchLayoutOrder } from './pairing';

/** The elements of an expression. They act as a dense array that is evaluated on read and never stored. */
export interface Formula {
  /** The inputs that it reads. */
  readonly leaves: readonly Source[];
  /** Whether kernels read every leaf in place, not counting broadcast leaves. */
  readonly isResident: boolean;
  /** Whether an element of the expression reads `leaves[index]` at another index than its own. */
  isLeafShifted(index: number): boolean;
  /** Returns the leaves, each with the traversal that `source` has over the expression. */
  getAlignedLeaves(source: Source): Source[];
  /** Evaluates `region` of `operand`, and writes it at the operand's address. */
  load(operand: object, region: object): void;
  /**
   * Folds the full block at `start` into `state` without storing its elements, for a task whose input or `where` mask
   * is this formula. Returns false if the block must be loaded instead.
   */
  foldBlock(fold: object, tile: object, start: number, state: number): boolean;
}

export const AS_SOURCE: unique symbol = /* @__PURE__ */ Symbol();
export const RESHAPED: unique symbol = /* @__PURE__ */ Symbol();

/**
 * The result of `lazy`. The engine calls the expression code only through this interface, so bundles without `lazy`
 * omit that code.
 */
export interface Expression {
  /** With `isMask`, the elements of the source are bytes. */
  [AS_SOURCE](caller: string, isMask?: boolean): Source;
  /** Returns the same elements in the row-major `shape`, which must have the same element count. */
  [RESHAPED](shape: readonly number[]): Expression;
}

export function findExpressionSource(caller: string, input: unknown, isMask?: boolean): Source | undefined {
  return (input as Partial<Expression> | undefined)?.[AS_SOURCE]?.(caller, isMask);
}

/** Elements in a typed array, in a list of numbers and nulls, in chunks, or from a formula. Exactly one of the four is set. */
export interface Source {
  readonly dtype: Dtype;
  /** Infinity for a stream of unknown length. */
  readonly length: number;
  readonly data: Storage | undefined;
  readonly list: List | undefined;
  readonly chunks: readonly Chunk[] | undefined;
  formula: Formula | undefined;
  /** Replaces the caller's name in the error for an element of `list` that is not a number. */
  label?: string;
  /** The storage index of the first element. */
  offset: number;
  readonly step: number;
  /** Set if the elements are not evenly spaced. The first dimension is the fastest, with stride `step`. */
  readonly dimensions: readonly Dimension[] | undefined;
  /**
   * Set if an ndarray is split into lines along an axis. The fields above then describe the first line, and these
   * dimensions step from line to line.
   */
  readonly across: readonly Dimension[] | undefined;
  /** Set for an ndarray. */
  readonly layout: Layout | undefined;
  /** Set if the elements come a block at a time, and only once. `chunks` then holds the current block. */
  readonly stream: Generator<Chunk, void> | undefined;
}

function createFlatSource(
  dtype: Dtype,
  length: number,
  data?: Storage,
  list?: List,
  chunks?: Chunk[],
  stream?: Source['stream'],
): Source {
  return {
    dtype,
    length,
    data,
    list,
    chunks,
    formula: undefined,
    offset: 0,
    step: 1,
    dimensions: undefined,
    across: undefined,
    layout: undefined,
    stream,
  };
}

export function createArraySource(dtype: Dtype, data: Storage): Source {
  return createFlatSource(dtype, data.length / dtype.width, data);
}

export function createListSource(list: List): Source {
  return createFlatSource(DTYPES.float64, list.length, undefined, list);
}

export function createChunkedSource(dtype: Dtype, length: number, chunks: Chunk[], stream?: Source['stream']): Source {
  return createFlatSource(dtype, length, undefined, undefined, chunks, stream);
}

export function createFormulaSource(dtype: Dtype, length: number, formula: Formula): Source {
  const source = createFlatSource(dtype, length);
  source.formula = formula;
  return source;
}

/** `chunk` must hold all the elements. */
export function createSingleChunkSource(dtype: Dtype, chunk: Chunk): Source {
  return chunk.validity ? createChunkedSource(dtype, chunk.length, [chunk]) : createArraySource(dtype, chunk.data);
}

/** Returns the view of `storage` that starts at `offset` and is traversed by `dimensions`. */
export function createStridedView(
  storage: Source,
  offset: number,
  dimensions: readonly Dimension[],
  layout?: Layout,
  across?: readonly Dimension[],
): Source {
  let length = 1;
  for (const { size } of dimensions) length *= size;
  return {
    dtype: storage.dtype,
    length,
    data: storage.data,
    list: storage.list,
    chunks: storage.chunks,
    formula: storage.formula,
    offset,
    step: dimensions[0].stride,
    dimensions: dimensions.length > 1 ? dimensions : undefined,
    across,
    layout,
    stream: storage.stream,
  };
}

/** Returns the view of `storage` that `layout` describes, in its declared order. */
export function applyLayout(storage: Source, layout: Layout): Source {
  return createStridedView(storage, layout.offset, getDimensions(layout), layout);
}

/** The layout by which a source pairs with others. */
export function getSourcePairingLayout({ layout, data, dtype }: Source): Layout | undefined {
  return layout ?? (dtype.bytes === 1 ? getMaskLayout(data) : undefined);
}

/** Reorders `source` to pair with an ndarray that has the layout `reference`. */
export function reorderForPairing(source: Source, reference: Layout | undefined): Source {
  const layout = reference && matchLayoutOrder(getSourcePairingLayout(source), reference);
  return layout && layout !== source.layout ? applyLayout(source, layout) : source;
}

/** An ndarray as its lines along `axis`, in the row-major order of its other axes. */
export function splitIntoLines(storage: Source, layout: Layout, axis: number): Source {
  const lineDimension = { size: layout.shape[axis], stride: layout.strides[axis] };
  return createStridedView(storage, layout.offset, [lineDimension], layout, getDimensions(layout, 'row-major', axis));
}

/** Returns the storage index of the element at `index`. */
export function getStorageIndex({ offset, step, dimensions }: Source, index: number): number {
  return offset + (dimensions ? getDisplacement(dimensions, index) : index * step);
}

export function mayHaveNulls({ list, chunks, formula, stream }: Source): boolean {
  return (list ?? formula ?? stream) !== undefined || chunks?.some((chunk) => chunk.validity) === true;
}

/** Whether every line is the same one, as for a vector that pairs with each row of a matrix. */
export function isBroadcast({ across }: Source): boolean {
  return across !== undefined && across.length === 1 && across[0].stride === 0;
}

/** Whether the elements are contiguous in a typed array. */
export function isContiguous(source: Source): boolean {
  return source.data !== undefined && source.step === 1 && source.dimensions === undefined;
}

/** Every typed array that holds some of the elements. */
export function getBackingArrays(source: Source): Storage[] {
  return source.data ? [source.data] : (source.chunks?.map((chunk) => chunk.data) ?? []);
}

/** A typed array or a complex buffer, read in place. */
export function findBufferSource(caller: string, input: unknown): Source | undefined {
  const dtype = getArrayDtype(input);
  if (dtype) {
    const array = input as Storage;
    const { length } = array;
    if (length === 0) assertAttached(caller, array);
    return createFlatSource(
      dtype,
      length,
      dtype === FLOAT16 ? new dtype.Array(array.buffer, array.byteOffset, length) : array,
    );
  }
  return isAccessorArray(input) ? findComplexSource(caller, input as unknown as Record<string, unknown>) : undefined;
}

function findComplexSource(caller: string, input: Record<string, unknown>): Source | undefined {
  if (input.dtype === 'complex64' || input.dtype === 'complex128') {
    const dtype = DTYPES[input.dtype];
    const data = input.data as Storage;
    if (getArrayDtype(data)?.Array !== dtype.Array) return undefined;
    assertComplexParts(caller, data);
    // A view of only some of its data is read through its getter.
    return input.length === data.length / 2 ? createFlatSource(dtype, data.length / 2, data) : undefined;
  }
  // stdlib's Complex64Array and Complex128Array.
  const dtype = [DTYPES.complex64, DTYPES.complex128].find(({ bytes }) => bytes === input.BYTES_PER_ELEMENT);
  const buffer = input.buffer as ArrayBufferLike;
  if (!dtype || !isObject(buffer) || typeof input.byteOffset !== 'number') return undefined;
  const list = input as unknown as AccessorArray;
  const { length } = list;
  // Its arrays of fixed-endian floats and of structs have the same fields, so the name or an element must identify it.
  if (!/^Complex\d+Array$/.test(list.constructor?.name) && !(length > 0 && isComplex(list.get(0)))) return undefined;
  try {
    return createFlatSource(dtype, length, new dtype.Array(buffer, input.byteOffset, 2 * length));
  } catch {
    throw new TypeError(`${caller}: the complex array's buffer is detached, or has shrunk past it`);
  }
}
