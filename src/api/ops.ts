import { MAX, MIN } from '../aggregates/extreme';
import { PRODUCT } from '../aggregates/product';
import { SUM } from '../aggregates/sum';
import { KERNELS, type Op } from '../callbacks/kernel-op';
import type { ReductionDefinition } from '../calls/reduction-call';
import type { ScanDefinition } from '../calls/scan-call';
import { LARGEST } from '../core/abi';
import type { Complex, Value } from '../core/dtypes';
import { describeValue } from '../core/show';
import { isComplex } from '../input/containers';
import { addComplex, comparesBefore, multiplyComplex } from '../math/complex';
import { type Direction, type Real, selectExtremum } from '../math/real';
import { CUMMAX, CUMMIN, CUMPROD, CUMSUM } from '../scans/running';
import { createOpKernels } from './op-kernels';

export interface Ops {
  /**
   * Returns `a + b`.
   *
   * @example
   * ops.add(1n, 2n); // => 3n
   */
  readonly add: Op<'add'>;
  /**
   * Returns `a * b`.
   *
   * @example
   * ops.multiply(2, { re: 1, im: 3 }); // => { re: 2, im: 6 }
   */
  readonly multiply: Op<'multiply'>;
  /**
   * Returns the smaller value, as {@link min} finds it.
   *
   * @example
   * ops.min(3, 2); // => 2
   */
  readonly min: Op<'min'>;
  /**
   * Returns the larger value, as {@link max} finds it.
   *
   * @example
   * ops.max(3, NaN); // => NaN
   */
  readonly max: Op<'max'>;
}

function toComplex(value: unknown): Complex | undefined {
  if (typeof value === 'number') return { re: value, im: 0 };
  return isComplex(value) ? value : undefined;
}

function defineOp<Name extends string>(
  name: Name,
  real: (a: Real, b: Real) => Real,
  complex: (a: Complex, b: Complex) => Complex,
  reduction: ReductionDefinition,
  scanDefinition: ScanDefinition,
): Op<Name> {
  const op = (a: Value, b: Value): Value => {
    if (typeof a === typeof b && (typeof a === 'number' || typeof a === 'bigint')) return real(a, b as Real);
    const [left, right] = [toComplex(a), toComplex(b)];
    if (left && right) return complex(left, right);
    throw new TypeError(
      `ops.${name}: expected two numbers, two bigints or complex values, but got ${describeValue(a)} and ${describeValue(b)}. Convert them to one kind`,
    );
  };
  const properties = { name: { value: name }, [KERNELS]: { value: createOpKernels(op, reduction, scanDefinition) } };
  return Object.defineProperties(op, properties) as unknown as Op<Name>;
}

function defineExtreme<D extends Direction>(
  direction: D,
  reduction: ReductionDefinition,
  scanDefinition: ScanDefinition,
): Op<D> {
  const flags = direction === 'max' ? LARGEST : 0;
  const complex = (a: Complex, b: Complex): Complex => {
    const { re, im } = comparesBefore(b.re, b.im, a.re, a.im, flags) ? b : a;
    return { re, im };
  };
  return defineOp(direction, (a, b) => selectExtremum(direction, a, b), complex, reduction, scanDefinition);
}

/**
 * Holds `add`, `multiply`, `min` and `max` as plain functions. Given one of them and a numeric input,
 * {@link reduce}, {@link reduceRight}, {@link foldr} and {@link accumulate} run on the kernels. The parameters below
 * apply to all four.
 *
 * @param a A number, a bigint or a `Complex`.
 * @param b A value of the same kind. A number may also be paired with a `Complex`.
 * @returns A value of that kind, which is a `Complex` if either side is.
 * @throws `TypeError` if the two are not of such kinds.
 * @example
 * reduce(Float64Array.of(1, 2, 3), 5, ops.add); // => 11
 * ops.multiply({ re: 0, im: 1 }, { re: 0, im: 1 }); // => { re: -1, im: 0 }
 * ops.add(1, 2n); // => throws TypeError
 */
export const ops: Ops = /* @__PURE__ */ (() =>
  Object.freeze({
    add: defineOp('add', (a, b) => (a as number) + (b as number), addComplex, SUM, CUMSUM),
    multiply: defineOp('multiply', (a, b) => (a as number) * (b as number), multiplyComplex, PRODUCT, CUMPROD),
    min: defineExtreme('min', MIN, CUMMIN),
    max: defineExtreme('max', MAX, CUMMAX),
  }))();
