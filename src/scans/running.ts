import { ARITHMETIC_SCAN_BINARY, EXTREME_SCAN_BINARY, REGROUPED_SCAN_BINARY } from '../../build/kernels';
import { getExtremumIdentity } from '../aggregates/extreme/fold';
import { readOrder } from '../calls/arguments';
import type { AccessorArguments, ByOption, Folded, InputOr, Rest } from '../calls/option-types';
import { createScanFunction, SCAN_OPTIONS, type ScanDefinition } from '../calls/scan-call';
import { LARGEST } from '../core/abi';
import type { BigArray, NumberArray, Value } from '../core/dtypes';
import { readFlag } from '../core/options';
import { KEYED_SCAN_KERNELS, scanByKeys } from '../execution/scan/keyed-scan';
import { createScalarScanKernels } from '../execution/scan/scalar';
import type { Scan } from '../execution/scan/scan';
import { MULTIPLIES, QUAD, SELECTS_EXTREME } from '../execution/scan/scan-flags';
import type { ComplexArray } from '../input/complex-array';
import type { NarrowArray, NumericInput, WideArray } from '../input/types';
import { addComplex, multiplyComplex } from '../math/complex';
import type { Direction } from '../math/real';
import { defineKernelModule } from '../runtime/kernels/module';
import { createKeysSupport } from './by-keys';
import { getInPlaceLoop } from './in-place';
import { createScalarRegroupedKernels } from './regrouped-scalar';
import { createScalarFastPath } from './scalar-fast-path';
import type { KeysOption, NumericScanOptions, OutFor, Scanned, StrictOption } from './types';

const BY_KEYS = /* @__PURE__ */ createKeysSupport(KEYED_SCAN_KERNELS, scanByKeys);

/** A result that may have been widened to hold an initial value. */
type WidenedResult<Result, Initial> = [Initial] extends [never]
  ? Result
  : Result extends NumberArray
    ? Result | Float64Array
    : Result extends BigArray
      ? Result
      : ComplexArray;

export type ArithmeticScan<Extra = unknown, IsAsync = false> = <
  X extends NumericInput,
  Axis extends number | undefined = undefined,
  Out extends OutFor<X, WideArray<X>> = never,
  Rows extends object = object,
  Arguments extends readonly unknown[] = AccessorArguments,
>(
  x: InputOr<X, Rows, Arguments>,
  ...rest: Rest<Rows, Arguments, NumericScanOptions<Axis, Out> & KeysOption & StrictOption & Extra>
) => Scanned<IsAsync, Axis, Out, WideArray<Folded<X, Arguments>>>;

export type ExtremeScan<Extra = unknown, IsAsync = false> = <
  X extends NumericInput,
  Axis extends number | undefined = undefined,
  Out extends OutFor<X, NarrowArray<X> | WidenedResult<NarrowArray<X>, Initial>> = never,
  Rows extends object = object,
  Arguments extends readonly unknown[] = AccessorArguments,
  Initial extends Value = never,
>(
  x: InputOr<X, Rows, Arguments>,
  ...rest: Rest<Rows, Arguments, NumericScanOptions<Axis, Out, Initial> & KeysOption & ByOption & Extra>
) => Scanned<IsAsync, Axis, Out, WidenedResult<NarrowArray<Folded<X, Arguments>>, Initial>>;

const ARITHMETIC_KERNELS = /* @__PURE__ */ defineKernelModule(ARITHMETIC_SCAN_BINARY, createScalarScanKernels);
const REGROUPED_KERNELS = /* @__PURE__ */ defineKernelModule(REGROUPED_SCAN_BINARY, createScalarRegroupedKernels);
const EXTREME_KERNELS = /* @__PURE__ */ defineKernelModule(EXTREME_SCAN_BINARY, createScalarScanKernels);

function defineArithmeticScan(name: string, operation: 'add' | 'multiply'): ScanDefinition {
  // Adding +0 in place of a skipped element would turn a running -0 into +0.
  const [flags, identity] = operation === 'add' ? [0, -0] : [MULTIPLIES, 1];
  const strict: Scan = {
    kernelModule: ARITHMETIC_KERNELS,
    flags,
    identity,
    placeholder: identity + 0,
    isSelection: false,
    getInPlaceLoop: (shape) => getInPlaceLoop(operation === 'add' ? '$+v' : '$*v', shape),
  };
  const join = (a: Value, b: Value): Value =>
    operation === 'add' ? (a as number) + (b as number) : (a as number) * (b as number);
  const regrouped: Scan = {
    ...strict,
    kernelModule: REGROUPED_KERNELS,
    inputFormat: 'filled floats',
    join,
    getInPlaceLoop: undefined,
  };
  const complex: Scan = {
    ...regrouped,
    identity: { re: identity, im: operation === 'add' ? -0 : 0 },
    join: (operation === 'add' ? addComplex : multiplyComplex) as Scan['join'],
  };
  const scalarFastPath = createScalarFastPath(flags, identity);
  return {
    name,
    options: [...SCAN_OPTIONS, 'keys', 'strict'],
    selectScan({ x: { dtype, length } }, options) {
      if (readFlag(name, 'strict', options.strict ?? true) || options.keys !== undefined) return strict;
      if (dtype.kind === 'complex') return complex;
      // Regrouping does not change the order within an incomplete first quad. The flat fast path passes a length of 0.
      const isWithinQuad = length > 0 && length < QUAD && options.initial === undefined;
      return dtype.kind === 'float' && !isWithinQuad ? regrouped : strict;
    },
    scalarFastPath,
    byKeys: BY_KEYS,
    carryReduction: operation === 'add' ? 'sum' : undefined,
  };
}

export const CUMSUM: ScanDefinition = /* @__PURE__ */ defineArithmeticScan('cumsum', 'add');
export const CUMPROD: ScanDefinition = /* @__PURE__ */ defineArithmeticScan('cumprod', 'multiply');

function defineExtremeScan(direction: Direction): ScanDefinition {
  const [directionFlags, identity, update] =
    direction === 'min'
      ? [SELECTS_EXTREME, Infinity, 'v>$?$:Math.min($,v)']
      : [SELECTS_EXTREME | LARGEST, -Infinity, 'v<$?$:Math.max($,v)'];
  return {
    name: `cum${direction}`,
    options: [...SCAN_OPTIONS, 'keys', 'by'],
    selectScan(task, options) {
      const flags = directionFlags | readOrder(task, options);
      return {
        kernelModule: EXTREME_KERNELS,
        flags,
        identity: getExtremumIdentity(task.x.dtype, flags),
        placeholder: NaN,
        isSelection: true,
        getInPlaceLoop: (shape) => getInPlaceLoop(update, shape),
      };
    },
    scalarFastPath: createScalarFastPath(directionFlags, identity),
    costScalesWithBytes: true,
    byKeys: BY_KEYS,
    carryReduction: direction,
  };
}

export const CUMMIN: ScanDefinition = /* @__PURE__ */ defineExtremeScan('min');
export const CUMMAX: ScanDefinition = /* @__PURE__ */ defineExtremeScan('max');

/**
 * Finds the running sums. They have the bits of a left-to-right float64 loop unless `strict` is false.
 *
 * @param x The values, which may be real or complex.
 * @returns A `Float64Array` as long as `x`. 64-bit integers keep their dtype, and complex values give complex128. With
 * `axis`, it is a `DenseNdarray` of the shape of `x`.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if a running sum of 64-bit integers does not fit their dtype.
 * @example
 * cumsum(Uint8Array.of(200, 100, 1)); // => Float64Array.of(200, 300, 301)
 * cumsum([1, 2, 4], { keys: ['a', 'b', 'a'], initial: 10 }); // => Float64Array.of(11, 12, 15)
 * cumsum(['1']); // => throws TypeError
 * cumsum(BigInt64Array.of(2n ** 62n, 2n ** 62n)); // => throws RangeError
 */
export const cumsum: ArithmeticScan = /* @__PURE__ */ createScanFunction(CUMSUM);

/**
 * Finds the running products. They have the bits of a left-to-right float64 loop unless `strict` is false.
 *
 * @param x The values, which may be real or complex.
 * @returns A `Float64Array` as long as `x`. 64-bit integers keep their dtype, and complex values give complex128. With
 * `axis`, it is a `DenseNdarray` of the shape of `x`.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if a running product of 64-bit integers does not fit their dtype.
 * @example
 * cumprod([2, 3, null, 4]); // => Float64Array.of(2, 6, 6, 24)
 * cumprod(['2']); // => throws TypeError
 * cumprod(BigInt64Array.of(2n ** 62n, 2n)); // => throws RangeError
 */
export const cumprod: ArithmeticScan = /* @__PURE__ */ createScanFunction(CUMPROD);

/**
 * Finds the running minimum.
 *
 * @param x The values, which may be real or complex.
 * @returns An array of the length and dtype of `x`. It widens to float64 for integers with nulls, or to hold `initial`.
 * With `axis`, it is a `DenseNdarray` of the shape of `x`.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if `x` is of 64-bit integers, and `initial` is not whole or lies below their dtype's range.
 * @example
 * cummin(Int8Array.of(3, 5, 1)); // => Int8Array.of(3, 3, 1)
 * cummin(['3']); // => throws TypeError
 * cummin(BigUint64Array.of(3n), { initial: -1n }); // => throws RangeError
 */
export const cummin: ExtremeScan = /* @__PURE__ */ createScanFunction(CUMMIN);

/**
 * Finds the running maximum.
 *
 * @param x The values, which may be real or complex.
 * @returns An array of the length and dtype of `x`. It widens to float64 for integers with nulls, or to hold `initial`.
 * With `axis`, it is a `DenseNdarray` of the shape of `x`.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if `x` is of 64-bit integers, and `initial` is not whole or lies above their dtype's range.
 * @example
 * cummax(Int8Array.of(3, 5, 1)); // => Int8Array.of(3, 5, 5)
 * cummax(['3']); // => throws TypeError
 * cummax(BigInt64Array.of(3n), { initial: 2n ** 63n }); // => throws RangeError
 */
export const cummax: ExtremeScan = /* @__PURE__ */ createScanFunction(CUMMAX);
