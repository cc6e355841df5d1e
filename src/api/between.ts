import { createTask, getPrimaryLayout, requireRealDtype } from '../calls/arguments';
import { mapFlatInput } from '../calls/elementwise-fast-path';
import { getFlatInputDtype } from '../calls/fast-path-input';
import type { BackendOption, OutOption, OutOr, WhereOption } from '../calls/option-types';
import { assertNoPartialOverlap, readOutput } from '../calls/out-option';
import { createOutput, type Output } from '../calls/output';
import { findShortVector, gatherToBuffer } from '../calls/vector-fast-path';
import { DTYPES } from '../core/dtypes';
import { createPublicFunction } from '../core/explainable';
import { canReadDirectly, NO_OPTIONS, type Options, readOptions } from '../core/options';
import { describeValue } from '../core/show';
import { assertNumbers } from '../input/lists';
import { getMaskLayout, setMaskLayout } from '../input/pairing';
import { openSource, type ReadInput, toSource } from '../input/read-input';
import type { Source } from '../input/source';
import type { Fresh, Ndarray, RealInput } from '../input/types';
import { BETWEEN_KERNELS, markBetween, markTile } from '../masks/between';
import { isReal, type Real } from '../math/real';
import { withWorkspace } from '../runtime/memory/workspace';
import { createPlan } from '../runtime/plan';
import type { Task } from '../runtime/task';
import { Tile } from '../runtime/tiles/tile';

/** The options of `between`. */
export type BetweenOptions<Out = Uint8Array> = BackendOption & WhereOption & OutOption<Out>;

const OPTIONS = ['backend', 'where', 'out'];

function readBound(name: string, bound: unknown): Real {
  if (Number.isNaN(bound))
    throw new RangeError(`between: ${name} is NaN. For no limit, use ${name === 'low' ? '-' : ''}Infinity`);
  if (isReal(bound)) return bound;
  throw new TypeError(`between: ${name} must be a number or a bigint, but got ${describeValue(bound)}`);
}

function prepareBetween(
  read: ReadInput,
  [x, low, high, rawOptions]: unknown[],
): { task: Task; low: Real; high: Real; out: Output | undefined } {
  const options = readOptions('between', rawOptions, OPTIONS);
  const task = createTask('between', read('between', x), options);
  requireRealDtype(task);
  let out = options.out === undefined ? undefined : readOutput(task, options.out, DTYPES.uint8);
  // A mask that is narrowed in place keeps its order.
  if (out && options.out === options.where) out = { ...out, elements: task.where as Source };
  for (const input of [task.x, task.where]) if (out && input) assertNoPartialOverlap('between', out, input);
  return { task, low: readBound('low', low), high: readBound('high', high), out };
}

/** The flat fast path, which returns undefined if it does not apply. */
function markFlatInput(input: unknown, low: unknown, high: unknown, options: unknown = NO_OPTIONS): unknown {
  // No range contains NaN, so it can replace a null.
  const vector = options === NO_OPTIONS && !getFlatInputDtype(input) && findShortVector(input);
  const x = vector ? gatherToBuffer(vector, NaN) : input;
  const dtype = getFlatInputDtype(x);
  if (dtype?.width !== 1 || (options !== NO_OPTIONS && !canReadDirectly(options, OPTIONS))) return undefined;
  const { backend = 'auto', where, out } = options as Options;
  if (backend !== 'auto' || where !== undefined) return undefined;
  const result = mapFlatInput(x, dtype, out, DTYPES.uint8, BETWEEN_KERNELS, (_, tile, outAddress) => {
    markTile(tile, readBound('low', low), readBound('high', high), outAddress);
    return 1;
  });
  if (result) setMaskLayout(result, dtype.bytes === 1 ? getMaskLayout(x as object) : undefined);
  return result;
}

/**
 * Makes a mask for the option `where` from a range of values. A mask that is made from an ndarray pairs with other
 * inputs as that ndarray would. To narrow a mask in place, pass it as both `where` and `out`.
 *
 * @param x The values, which must be real.
 * @param low The inclusive lower bound, or `-Infinity` for no limit.
 * @param high The exclusive upper bound, or `Infinity`.
 * @returns A `Uint8Array` with 1 for each element with `low <= x < high` that `where` keeps, and 0 for the others.
 * @throws `TypeError` if `x` is not a real input, or a bound is not a number or a bigint.
 * @throws `RangeError` if a bound is NaN.
 * @example
 * between([1, 5, NaN, 9], 1, 9); // => Uint8Array.of(1, 1, 0, 0)
 * between([1, 5], 1); // => throws TypeError
 * between([1, 5], NaN, 9); // => throws RangeError
 */
export const between: <Out extends Uint8Array | Ndarray<Uint8Array> = never>(
  x: RealInput,
  low: number | bigint,
  high: number | bigint,
  options?: BetweenOptions<Out>,
) => OutOr<Out, Fresh<Uint8Array>> = /* @__PURE__ */ createPublicFunction(
  'between',
  (...args: unknown[]) => {
    const flatResult = markFlatInput(args[0], args[1], args[2], args[3]);
    if (flatResult) return flatResult;
    const { task, low, high, out } = prepareBetween(toSource, args);
    if (out) assertNumbers('between', task.x);
    const { result, elements } = out ?? createOutput('between', DTYPES.uint8, task.x.length);
    withWorkspace(createPlan(task, BETWEEN_KERNELS).workspace, (workspace) =>
      markBetween(new Tile(task, workspace), low, high, elements),
    );
    if (!elements.layout) setMaskLayout(result as Uint8Array, getPrimaryLayout(task));
    return result;
  },
  (...args) => createPlan(prepareBetween(openSource, args).task, BETWEEN_KERNELS),
);
