// Nested arrays, such as [[1, 2], [3, 4]], as the data and layout of a row-major ndarray.

import { DTYPES } from '../core/dtypes';
import { describeValue } from '../core/show';
import { createChunk } from './chunks';
import { createAccessorArray } from './containers';
import { copyNumbers, createNonNumberError } from './lists';
import { createDenseLayout } from './ndarray';
import { isUnboxedArray } from './number-arrays';
import {
  applyLayout,
  createArraySource,
  createChunkedSource,
  createListSource,
  findBufferSource,
  type Source,
} from './source';

type NestedRow = ArrayLike<unknown>;

/** NumPy's limit. It also stops an array that contains itself. */
const MAX_AXES = 64;

export function isRow(caller: string, value: unknown): value is NestedRow {
  return Array.isArray(value) || (typeof value === 'object' && findBufferSource(caller, value) !== undefined);
}

function createRaggedError(
  caller: string,
  shape: readonly number[],
  index: number,
  row: unknown,
  size: number,
): RangeError {
  const { strides } = createDenseLayout(shape, 'row-major');
  const subscripts = shape.map((axisSize, axis) => Math.floor(index / strides[axis]) % axisSize).join(', ');
  const actual = isRow(caller, row) ? `has ${row.length}` : `is ${describeValue(row)}`;
  return new RangeError(
    `${caller}: the nested array is ragged: the first row has ${size} elements, but row ${subscripts} ${actual}`,
  );
}

/** Typed rows of one dtype are read in place, and rows of plain numbers are copied. */
function joinRows(caller: string, rows: readonly NestedRow[], size: number): Source {
  const length = rows.length * size;
  const dtype = findBufferSource(caller, rows[0])?.dtype;
  if (dtype) {
    const sources = rows.map((row) => findBufferSource(caller, row));
    if (sources.every((source) => source?.dtype === dtype)) {
      const chunks = sources.map((source, row) => createChunk(source?.data as Float64Array, size, row * size));
      return createChunkedSource(dtype, length, chunks);
    }
  }
  const data = new Float64Array(length);
  const isCopied = rows.every(
    (row, rowIndex) => isUnboxedArray(row) && copyNumbers(row, 0, size, data, rowIndex * size) === size,
  );
  if (isCopied) return createArraySource(DTYPES.float64, data);
  const getElement = (index: number): unknown => {
    const row = rows[Math.floor(index / size)];
    if (Array.isArray(row) && !(index % size in row)) throw createNonNumberError(caller, undefined, index);
    return Reflect.get(row, index % size);
  };
  return createListSource(createAccessorArray(length, getElement));
}

/** Creates the source for `outer`, an Array whose first non-null element is a row. */
export function createNestedSource(caller: string, outer: readonly unknown[]): Source {
  const shape = [outer.length];
  for (
    let rows = outer as readonly NestedRow[];
    shape.length < MAX_AXES;
    rows = rows.flatMap((row) => Array.from(row) as NestedRow[])
  ) {
    const size = rows.find((row) => isRow(caller, row))?.length ?? 0;
    const raggedIndex = rows.findIndex((row) => !isRow(caller, row) || row.length !== size);
    if (raggedIndex >= 0) throw createRaggedError(caller, shape, raggedIndex, rows[raggedIndex], size);
    shape.push(size);
    if (!isRow(caller, Reflect.get(rows[0], 0)))
      return applyLayout(joinRows(caller, rows, size), createDenseLayout(shape, 'row-major'));
  }
  throw new RangeError(`${caller}: the nested array exceeds the limit of ${MAX_AXES} axes`);
}
