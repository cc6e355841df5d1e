// Reads another library's ndarray. Its fields are used only if they fully specify the layout and agree with its getter.
import { FLOAT16, getArrayDtype, type Storage } from '../core/dtypes';
import { describeValue } from '../core/show';
import { ComplexArray } from './complex-array';
import {
  assertAttached,
  createAccessorArray,
  hasGetter,
  isArrayLike,
  isComplex,
  isObject,
  type List,
} from './containers';
import {
  copyToArray,
  countElements,
  createDenseLayout,
  getDimensions,
  getDisplacement,
  getIndexBounds,
  type Layout,
  MAX_ELEMENTS,
  type Order,
} from './ndarray';

export interface NdarrayFields {
  readonly data: List;
  readonly shape?: ArrayLike<number>;
  readonly dims?: ArrayLike<number>;
  readonly strides?: unknown;
  readonly stride?: unknown;
  readonly offset?: unknown;
  /** Where numpy-ts keeps the offset. */
  readonly storage?: { readonly offset?: unknown };
  readonly order?: unknown;
  readonly fortranOrder?: unknown;
  readonly fortran_order?: unknown;
  readonly dtype?: unknown;
  readonly type?: unknown;
  readonly flags?: { readonly READONLY?: unknown; readonly WRITEABLE?: unknown };
  get?(...subscripts: unknown[]): unknown;
  iget?(index: number): unknown;
}

export interface NdarrayView {
  readonly data: List;
  readonly layout: Layout;
}

type ElementGetter = (index: number) => unknown;

/** Whether `value` has data and a shape. Without strides, the generic folds treat it as a plain object. */
export function isTensor(value: unknown): value is NdarrayFields {
  return isObject(value) && isObject(value.data) && isArrayLike(value.shape ?? value.dims);
}

export function isNdarray(value: unknown): value is NdarrayFields {
  return isObject(value) && isArrayLike(value.shape) && isTensor(value) && isArrayLike(value.strides ?? value.stride);
}

export function isReadOnly({ flags }: NdarrayFields): boolean {
  return flags?.READONLY === true || flags?.WRITEABLE === false;
}

/** Interprets `data` as the declared dtype, in any common notation, such as float16, F16 or <f2. */
function readDeclaredData(caller: string, { data, dtype, type }: NdarrayFields): List {
  const storageDtype = getArrayDtype(data);
  if (storageDtype) assertAttached(caller, data as Storage);
  else if (hasGetter(data)) return data;
  else if (!isArrayLike(data))
    throw new TypeError(`${caller}: an ndarray's data must have an index or a getter, but is ${describeValue(data)}`);
  const declared = dtype ?? type;
  if (typeof declared !== 'string' || declared === storageDtype?.name) return data;
  const [, kind, size] = /^[<|=]?(>|bf|[cfiu])[a-z]*(\d+)/.exec(declared.toLowerCase()) ?? [];
  if (kind === 'c' && storageDtype?.kind === 'float') return new ComplexArray(data as Float64Array);
  if (!kind || (kind !== 'c' && (!storageDtype || storageDtype.kind === 'float'))) return data;
  // NumPy's short names count bytes, and the others bits.
  const hasMatchingSize = storageDtype && +size === (/^\W?[a-z]\d$/.test(declared) ? 1 : 8) * storageDtype.bytes;
  if (hasMatchingSize && kind === storageDtype.name[0]) return data;
  if (hasMatchingSize && kind === 'f' && storageDtype.Array === FLOAT16.Array) {
    const value = new Float64Array(1);
    return createAccessorArray(data.length, (index) => {
      FLOAT16.copy(data as Storage, index, 1, 1, value, 0, 1);
      return value[0];
    });
  }
  throw new TypeError(
    `${caller}: the ndarray's ${declared} values are packed in ${describeValue(data)}. Convert them first`,
  );
}

function formatLayout({ shape, strides, offset }: Layout): string {
  return `shape [${shape}], strides [${strides}] and offset ${describeValue(offset)}`;
}

function isIntegerLayout({ shape, strides, offset }: Layout): boolean {
  for (let axis = 0; axis < shape.length; axis++)
    if (!(Number.isInteger(shape[axis]) && shape[axis] >= 0 && Number.isInteger(strides[axis]))) return false;
  return strides.length === shape.length && Number.isInteger(offset);
}

/** Reads an ndarray's layout, and checks that it stays inside the `length` elements of its data. */
function readLayout(caller: string, array: NdarrayFields, offset: number, length: number): Layout {
  const shape = copyToArray(array.shape ?? array.dims ?? []);
  const declaredStrides = array.strides ?? array.stride;
  const hasStrides = isArrayLike(declaredStrides);
  const isFortran = !hasStrides && (array.fortranOrder ?? array.fortran_order) === true;
  const order = (typeof array.order === 'string' ? array.order : isFortran ? 'column-major' : 'row-major') as Order;
  if (order !== 'row-major' && order !== 'column-major') {
    throw new TypeError(
      `${caller}: an ndarray's order is 'row-major' or 'column-major', but got ${describeValue(order)}`,
    );
  }
  // stdlib gives a 0-d array one stride.
  const strides =
    hasStrides && shape.length > 0 ? copyToArray(declaredStrides as number[]) : createDenseLayout(shape, order).strides;
  const layout: Layout = { shape, strides, offset, order };
  if (!isIntegerLayout(layout)) {
    throw new RangeError(
      `${caller}: an ndarray needs an integer size and stride for each axis, but has ${formatLayout(layout)}`,
    );
  }
  const count = countElements(shape);
  if (count > MAX_ELEMENTS)
    throw new RangeError(`${caller}: an ndarray of shape [${shape}] exceeds the limit of 2^40 elements`);
  if (!hasStrides && count !== length) {
    throw new RangeError(
      `${caller}: with no strides, an ndarray of shape [${shape}] needs ${count} elements of data, but has ${describeValue(length)}`,
    );
  }
  const { first, last } = getIndexBounds(layout);
  if (count > 0 && !(first >= 0 && last < length)) {
    throw new RangeError(
      `${caller}: an ndarray with ${formatLayout(layout)} spans indices ${first} to ${last}, outside its ${describeValue(length)} elements of data`,
    );
  }
  return layout;
}

/** Creates a reader that takes a flat index in the view's declared order. */
export function createViewReader({ data, layout }: NdarrayView): ElementGetter {
  const dimensions = getDimensions(layout);
  return hasGetter(data)
    ? (index) => data.get(layout.offset + getDisplacement(dimensions, index))
    : (index) => data[layout.offset + getDisplacement(dimensions, index)];
}

/** Creates readers by flat index that call the getter of `array`, one for each calling convention that it may have. */
function createGetterReaders(array: NdarrayFields, { shape, order }: Layout): ElementGetter[] {
  const { get, iget } = array;
  if (typeof get !== 'function') return [(index) => iget?.call(array, index)];
  const { strides } = createDenseLayout(shape, order);
  const subscripts = (index: number): number[] => shape.map((size, axis) => Math.floor(index / strides[axis]) % size);
  if (get.length !== 1) return [(index) => get.apply(array, subscripts(index))];
  return [(index) => get.call(array, subscripts(index)), (index) => get.call(array, index)];
}

/**
 * Reads the first two elements, the middle one and the last. Returns undefined if `read` throws or returns undefined.
 */
function sampleElements(read: ElementGetter, count: number): unknown[] | undefined {
  try {
    const values = [0, 1 % count, Math.floor(count / 2), count - 1].map((index) => read(index));
    return values.includes(undefined) ? undefined : values;
  } catch {
    return undefined;
  }
}

function isSameElement(a: unknown, b: unknown): boolean {
  if (isComplex(a) && isComplex(b)) return Object.is(a.re, b.re) && Object.is(a.im, b.im);
  return Object.is(a, typeof b === 'boolean' && typeof a === 'number' ? +b : b);
}

function areSamplesEqual(a: unknown[] | undefined, b: unknown[] | undefined): boolean {
  return a?.every((value, i) => isSameElement(value, b?.[i])) === true;
}

export function readNdarray(caller: string, array: NdarrayFields): NdarrayView {
  const data = readDeclaredData(caller, array);
  // scijs lets a store's length be a method.
  const length: number = typeof data.length === 'function' ? Reflect.apply(data.length, data, []) : data.length;
  const offset = array.offset ?? array.storage?.offset;
  const layout = readLayout(caller, array, (offset ?? 0) as number, length);
  const view = { data, layout };
  const count = countElements(layout.shape);
  if (count === 0 || typeof (array.get ?? array.iget) !== 'function') return view;

  const isOffsetKnown = offset !== undefined || getIndexBounds(layout).last === length - 1;
  const storedSample =
    isOffsetKnown && isArrayLike(array.strides ?? array.stride)
      ? sampleElements(createViewReader(view), count)
      : undefined;
  const validReaders: { read: ElementGetter; values: unknown[] }[] = [];
  for (const read of createGetterReaders(array, layout)) {
    const values = sampleElements(read, count);
    if (areSamplesEqual(storedSample, values)) return view;
    if (values) validReaders.push({ read, values });
  }
  if (validReaders.length === 0 && isOffsetKnown) return view;
  if (validReaders.length === 0 || !areSamplesEqual(validReaders[0].values, validReaders.at(-1)?.values)) {
    throw new TypeError(
      `${caller}: cannot determine the layout of ${describeValue(array)}. Pass { data, shape, strides, offset }, or a copy`,
    );
  }
  return {
    data: createAccessorArray(count, validReaders[0].read),
    layout: createDenseLayout(layout.shape, layout.order),
  };
}
