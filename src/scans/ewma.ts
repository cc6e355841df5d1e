import { EWMA_BINARY } from '../../build/kernels';
import type { AccessorArguments, Folded, InputOr, Rest } from '../calls/option-types';
import { createScanFunction, SCAN_OPTIONS, type ScanDefinition } from '../calls/scan-call';
import type { Complex } from '../core/dtypes';
import { extendOptions, type Options } from '../core/options';
import { describeValue } from '../core/show';
import type { Scan } from '../execution/scan/scan';
import { QUAD } from '../execution/scan/scan-flags';
import type { ComplexArray } from '../input/complex-array';
import type { NumericInput, ValueOf } from '../input/types';
import { defineKernelModule } from '../runtime/kernels/module';
import { createKeysSupport } from './by-keys';
import { smoothByKeys } from './ewma-by-keys';
import { createScalarEwmaKernels } from './ewma-scalar';
import { getInPlaceLoop } from './in-place';
import type { KeysOption, NumericScanOptions, OutFor, Scanned } from './types';

/** The decay rate of `ewma`. Exactly one of the three is given. */
export type Decay =
  | {
      /** The weight of each new value, which is above 0 and at most 1. */
      alpha: number;
      span?: undefined;
      halfLife?: undefined;
    }
  | {
      /** Sets alpha to `2 / (span + 1)`. It is at least 1. */
      span: number;
      alpha?: undefined;
      halfLife?: undefined;
    }
  | {
      /** The number of values after which a weight has halved. It is above 0. */
      halfLife: number;
      alpha?: undefined;
      span?: undefined;
    };

type Smoothed<X> = ValueOf<X> extends Complex ? ComplexArray<'complex128'> : Float64Array;

export type Ewma<Extra = unknown, IsAsync = false> = <
  X extends NumericInput,
  Axis extends number | undefined = undefined,
  Out extends OutFor<X, Float64Array> = never,
  Rows extends object = object,
  Arguments extends readonly unknown[] = AccessorArguments,
>(
  x: InputOr<X, Rows, Arguments>,
  ...rest: Rest<Rows, Arguments, NumericScanOptions<Axis, Out> & KeysOption & Decay & Extra>
) => Scanned<IsAsync, Axis, Out, Smoothed<Folded<X, Arguments>>>;

const EWMA_KERNELS = /* @__PURE__ */ defineKernelModule(EWMA_BINARY, createScalarEwmaKernels);

/** Returns the alpha for the option `name`, whose valid values `rule` describes. */
function readDecay(name: string, value: unknown, rule: string, toAlpha: (value: number) => number): number {
  if (typeof value !== 'number') throw new TypeError(`ewma: ${name} must be a number, but got ${describeValue(value)}`);
  const alpha = toAlpha(value);
  if (alpha > 0 && alpha <= 1) return alpha;
  throw new RangeError(`ewma: ${name} must be ${rule}, but got ${value}`);
}

function readAlpha(options: Options): number {
  const { alpha, span, halfLife } = options;
  if (+(alpha !== undefined) + +(span !== undefined) + +(halfLife !== undefined) !== 1) {
    const providedNames = ['alpha', 'span', 'halfLife'].filter((name) => options[name] !== undefined);
    throw new TypeError(`ewma: pass one of alpha, span and halfLife, but got ${providedNames.join(' and ') || 'none'}`);
  }
  if (alpha !== undefined) return readDecay('alpha', alpha, 'above 0 and at most 1', (weight) => weight);
  if (span !== undefined) return readDecay('span', span, 'finite and at least 1', (length) => 2 / (length + 1));
  return readDecay('halfLife', halfLife, 'finite and above 0', (life) =>
    life > 0 ? -Math.expm1(-Math.LN2 / life) : NaN,
  );
}

/** The source of `updateAverage`, with alpha in `b`. Its test for a finite difference needs no constant. */
const UPDATE = 'v-$-(v-$)<b?$+b*(v-$):2*(.5*$+b*(.5*v-.5*$))';

function createEwmaScan(alpha: number): Scan {
  return {
    kernelModule: EWMA_KERNELS,
    flags: 0,
    identity: 0,
    placeholder: NaN,
    isSelection: false,
    inputFormat: 'masked floats',
    parameter: alpha,
    // A line with no whole quad takes one step at a time.
    getInPlaceLoop: (shape) =>
      shape.length < QUAD && alpha < 1 && !shape.skipNaN ? getInPlaceLoop(UPDATE, shape, alpha) : undefined,
  };
}

const EWMA: ScanDefinition = {
  name: 'ewma',
  options: /* @__PURE__ */ extendOptions(SCAN_OPTIONS, 'alpha', 'span', 'halfLife', 'keys'),
  byKeys: /* @__PURE__ */ createKeysSupport(EWMA_KERNELS, smoothByKeys),
  selectScan: (_, options) => createEwmaScan(readAlpha(options)),
};

/**
 * Finds the exponentially weighted moving average. It starts at the first value, and then takes the step
 * `y += alpha * (x - y)` for each, to rounding. A skipped element repeats the running value, and does not decay it.
 * Pass exactly one of `alpha`, `span` and `halfLife`. With `keys`, each group has its own average.
 *
 * @param x The values, which may be real or complex.
 * @returns A `Float64Array` as long as `x`, or complex128 for complex values. With `axis`, it is a `DenseNdarray` of
 * the shape of `x`.
 * @throws `TypeError` if `x` is not a numeric input, or unless exactly one of `alpha`, `span` and `halfLife` is given.
 * @throws `RangeError` if that one is out of its bounds.
 * @example
 * ewma([2, null, 8], { alpha: 0.5 }); // => Float64Array.of(2, 2, 5)
 * ewma([2, 10, 8], { alpha: 0.5, keys: ['a', 'b', 'a'] }); // => Float64Array.of(2, 10, 5)
 * ewma([2, 8], { alpha: 0.5, span: 3 }); // => throws TypeError
 * ewma([2, 8], { alpha: 2 }); // => throws RangeError
 */
export const ewma: Ewma = /* @__PURE__ */ createScanFunction(EWMA);
