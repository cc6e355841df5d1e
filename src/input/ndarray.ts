// Index arithmetic for strided ndarrays.

export const MAX_ELEMENTS = 1099511627776; // 2^40

export type Order = 'row-major' | 'column-major';

/** Maps an ndarray's subscripts to indices in its data. Strides and offset are in elements. */
export interface Layout {
  readonly shape: readonly number[];
  readonly strides: readonly number[];
  readonly offset: number;
  readonly order: Order;
  /**
   * Set if the data is an Arrow vector. A copy or a scan then has the wide dtype, as for any other data with a getter.
   */
  readonly isOverVector?: boolean;
}

/** One dimension of a strided traversal. */
export interface Dimension {
  readonly size: number;
  readonly stride: number;
}

/** Returns the product of the sizes in `shape`, without that of `excludedAxis`. */
export function countElements(shape: readonly number[], excludedAxis = -1): number {
  let count = 1;
  for (let axis = 0; axis < shape.length; axis++) {
    if (axis === excludedAxis) continue;
    if (shape[axis] === 0) return 0;
    count *= shape[axis];
  }
  return count;
}

/** `Array.from` would take longer than folding a small matrix. */
export function copyToArray(list: ArrayLike<number>): number[] {
  const copy = new Array<number>(list.length);
  for (let i = 0; i < copy.length; i++) copy[i] = list[i];
  return copy;
}

/** Returns the lowest and the highest data index of a layout. */
export function getIndexBounds({ shape, strides, offset }: Omit<Layout, 'order'>): { first: number; last: number } {
  let first = offset;
  let last = offset;
  for (let axis = 0; axis < shape.length; axis++) {
    if (strides[axis] < 0) first += (shape[axis] - 1) * strides[axis];
    else last += (shape[axis] - 1) * strides[axis];
  }
  return { first, last };
}

/**
 * Returns the dimensions of a traversal in `order` without `excludedAxis`, fastest first. Adjacent axes are coalesced
 * where their strides allow it.
 */
export function getDimensions(layout: Layout, order: Order = layout.order, excludedAxis = -1): Dimension[] {
  const { shape, strides } = layout;
  let outer: Dimension[] | undefined;
  let size = 1;
  let stride = 1;
  for (let i = 0; i < shape.length; i++) {
    const axis = order === 'row-major' ? shape.length - 1 - i : i;
    if (axis === excludedAxis || shape[axis] === 1) continue;
    if (size !== 1 && size * stride === strides[axis]) {
      size *= shape[axis];
      continue;
    }
    if (size !== 1) outer = [...(outer ?? []), { size, stride }];
    size = shape[axis];
    stride = strides[axis];
  }
  return outer ? [...outer, { size, stride }] : [{ size, stride }];
}

/** Returns the data index of the element at flat `index`, relative to the layout's offset. */
export function getDisplacement(dimensions: readonly Dimension[], index: number): number {
  if (dimensions.length === 1) return index * dimensions[0].stride;
  let distance = 0;
  let rest = index;
  for (const { size, stride } of dimensions) {
    const outer = Math.floor(rest / size);
    distance += (rest - outer * size) * stride;
    rest = outer;
  }
  return distance;
}

export type DenseLayout = Layout & { shape: number[]; strides: number[] };

/** Returns the contiguous layout for `shape` in `order`. */
export function createDenseLayout(shape: readonly number[], order: Order): DenseLayout {
  const strides = copyToArray(shape);
  for (let i = 0, stride = 1; i < shape.length; i++) {
    const axis = order === 'row-major' ? shape.length - 1 - i : i;
    strides[axis] = stride;
    stride *= shape[axis];
  }
  return { shape: copyToArray(shape), strides, offset: 0, order };
}

export function isSameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((size, axis) => size === b[axis]);
}
