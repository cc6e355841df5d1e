import { createNdarray } from '../calls/output';
import type { Complex } from '../core/dtypes';
import { describeValue } from '../core/show';
import type { Lazy } from '../expressions/lazy';
import { isArrayLike } from '../input/containers';
import { isTensor, type NdarrayView, readNdarray } from '../input/foreign-ndarray';
import { countElements, createDenseLayout, getDimensions } from '../input/ndarray';
import { openSource } from '../input/read-input';
import { type Expression, RESHAPED } from '../input/source';
import type {
  ComplexBuffer,
  DenseNdarray,
  NarrowArray,
  NestedArray,
  NumericInput,
  Tensor,
  ValueOf,
} from '../input/types';
import { resident } from './resident';

/** The return type of `reshape` for the input `X`. */
export type Reshaped<X> = X extends Expression
  ? Lazy<true>
  : DenseNdarray<
      X extends Tensor<infer Data>
        ? ViewedData<X, Data>
        : X extends NestedArray
          ? NarrowArray<X>
          : X extends ArrayLike<unknown> | { get(index: number): unknown }
            ? X
            : Float64Array
    >;

type ViewedData<X, Data> = ValueOf<X> extends Complex ? (Data extends ComplexBuffer ? Data : ComplexBuffer) : Data;

/** Validates the shape in `argument`, and infers any size of -1 from the element count of `inputShape`. */
function readShape(argument: unknown, inputShape: readonly number[]): number[] {
  const length = countElements(inputShape);
  if (!isArrayLike(argument))
    throw new TypeError(
      `reshape: the shape must be a list of sizes, such as [-1, 3], but got ${describeValue(argument)}`,
    );
  const shape = Array.from(argument) as number[];
  const invalidIndex = shape.findIndex((size) => !Number.isSafeInteger(size) || size < -1);
  if (invalidIndex >= 0) {
    const ErrorType = typeof shape[invalidIndex] === 'number' ? RangeError : TypeError;
    throw new ErrorType(
      `reshape: each size must be a non-negative integer or -1, but size ${invalidIndex} is ${describeValue(shape[invalidIndex])}`,
    );
  }
  const inferredAxis = shape.indexOf(-1);
  if (inferredAxis !== shape.lastIndexOf(-1))
    throw new RangeError(`reshape: only one size may be -1, but the shape is [${shape.join(', ')}]`);
  const knownCount = countElements(shape, inferredAxis);
  if (inferredAxis < 0 ? knownCount !== length : length % knownCount !== 0) {
    throw new RangeError(
      `reshape: an input of shape [${inputShape.join(', ')}] cannot have the shape [${shape.join(', ')}]`,
    );
  }
  return inferredAxis < 0 ? shape : shape.with(inferredAxis, length / knownCount);
}

function reshapeView({ data, layout: inputLayout }: NdarrayView, shape: unknown): DenseNdarray<unknown> {
  const layout = createDenseLayout(readShape(shape, inputLayout.shape), 'row-major');
  const [{ stride }, ...outerDimensions] = getDimensions(inputLayout, 'row-major');
  if (outerDimensions.length > 0 && countElements(inputLayout.shape) > 0) {
    throw new RangeError(
      `reshape: the elements of this ndarray of shape [${inputLayout.shape.join(', ')}] are not evenly spaced in row-major order, so no view of them has the shape [${layout.shape.join(', ')}]. Copy them first`,
    );
  }
  return createNdarray(data, {
    ...layout,
    strides: layout.strides.map((denseStride) => denseStride * stride),
    offset: inputLayout.offset,
  });
}

/**
 * Views an input as a row-major ndarray, with no copy. Nested arrays and iterables have no flat data to view, so they
 * are copied by {@link resident}.
 *
 * @param x The values, which may be real or complex.
 * @param shape The size of each axis. One size may be -1, and is then inferred from the number of elements.
 * @returns A `DenseNdarray` over the data of `x`. An expression gives an expression.
 * @throws `TypeError` if `x` is not a numeric input, or `shape` is not a list of numbers.
 * @throws `RangeError` if the shape does not fit the number of elements, or if `x` is an ndarray whose elements are not
 * evenly spaced in row-major order.
 * @example
 * const points = reshape(Float32Array.of(1, 2, 3, 4, 5, 6), [-1, 3]);
 * points.shape; // => [2, 3]
 * sum(points, { axis: 0 }).data; // => Float64Array.of(5, 7, 9)
 * reshape([1, 2], 2); // => throws TypeError
 * reshape([1, 2, 3], [2, 2]); // => throws RangeError
 */
export function reshape<X extends NumericInput>(x: X, shape: ArrayLike<number>): Reshaped<X> {
  if (isTensor(x)) return reshapeView(readNdarray('reshape', x), shape) as Reshaped<X>;
  const { formula, layout, length, stream } = openSource('reshape', x);
  if (formula) return (x as Expression)[RESHAPED](readShape(shape, layout?.shape ?? [length])) as Reshaped<X>;
  if (layout || stream) return reshape(resident(x) as unknown as X, shape);
  return createNdarray(x, createDenseLayout(readShape(shape, [length]), 'row-major')) as Reshaped<X>;
}
