// Higher-order functions that create callbacks.
import { UNWRAPPED, type Unwrapped } from '../codegen/unwrapped';
import { readCallback } from './fold-function';

const MAX_NAMED_ARGUMENTS = 16;

/** The parameters that are left once the last ones, as many as `Extra` has, are supplied. */
type LeadingParameters<Params extends unknown[], Extra extends unknown[]> = Extra extends [...infer Rest, unknown]
  ? Required<Params> extends [...infer Init, unknown]
    ? LeadingParameters<Init, Rest>
    : Params
  : Params;

/** A callback over `Params` that a fold may also pass an index and a collection. */
type AdaptedCallback<Params extends unknown[], R, This> = number extends Params['length']
  ? (this: This, ...args: unknown[]) => R
  : (this: This, ...args: [...Required<Params>, ...unknown[]]) => R;

/**
 * Makes a callback that passes arguments of your own in place of the key and the collection, like R's `...`. With none,
 * it makes a function such as `Math.max` safe as a reducer.
 *
 * @param f The function to call.
 * @param extra What `f` gets after the element.
 * @returns A callback for any of the generic folds.
 * @throws `TypeError` if `f` is not a function.
 * @example
 * reduce([3, 9, 4], withArgs(Math.max)); // => 9
 * map(['11', '11'], withArgs(parseInt, 2)); // => [3, 3]
 * withArgs(2, parseInt); // => throws TypeError
 */
export function withArgs<Params extends unknown[], R, Extra extends unknown[], This = unknown>(
  f: (this: This, ...args: Params) => R,
  ...extra: Extra
): AdaptedCallback<LeadingParameters<Params, Extra>, R, This> {
  const callback = readCallback('withArgs', f);
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    // Slicing takes several times as long as the call, so the arities of a reducer and a visitor avoid it.
    if (args.length === 4) return callback.call(this, args[0], args[1], ...extra);
    if (args.length === 3) return callback.call(this, args[0], ...extra);
    return callback.call(this, ...args.slice(0, -2), ...extra);
  }
  // A generated loop calls `f` directly, with one variable per extra argument.
  if (extra.length <= MAX_NAMED_ARGUMENTS) (wrapper as { [UNWRAPPED]?: Unwrapped })[UNWRAPPED] = { f: callback, extra };
  return wrapper as never;
}

type FlowStep<A, B> = (value: A) => B;
type FirstFlowStep<Args extends unknown[], A> = (...args: Args) => A;

/**
 * Composes functions from left to right.
 *
 * @param steps The functions. The first may take any arguments, and each later one gets the result of the one before.
 * @returns A function that gives the last step's result. With no steps, it gives its first argument.
 * @throws `TypeError` if a step is not a function.
 * @example
 * flow(Math.hypot, (x) => x * 2, String)(3, 4); // => '10'
 * flow([Math.abs, String]); // => throws TypeError
 */
export function flow(): <T>(value: T) => T;
export function flow<P extends unknown[], A>(a: FirstFlowStep<P, A>): FirstFlowStep<P, A>;
export function flow<P extends unknown[], A, B>(a: FirstFlowStep<P, A>, b: FlowStep<A, B>): FirstFlowStep<P, B>;
export function flow<P extends unknown[], A, B, C>(
  a: FirstFlowStep<P, A>,
  b: FlowStep<A, B>,
  c: FlowStep<B, C>,
): FirstFlowStep<P, C>;
export function flow<P extends unknown[], A, B, C, D>(
  a: FirstFlowStep<P, A>,
  b: FlowStep<A, B>,
  c: FlowStep<B, C>,
  d: FlowStep<C, D>,
): FirstFlowStep<P, D>;
export function flow<P extends unknown[], A, B, C, D, E>(
  a: FirstFlowStep<P, A>,
  b: FlowStep<A, B>,
  c: FlowStep<B, C>,
  d: FlowStep<C, D>,
  e: FlowStep<D, E>,
): FirstFlowStep<P, E>;
export function flow<P extends unknown[], A, B, C, D, E, F>(
  a: FirstFlowStep<P, A>,
  b: FlowStep<A, B>,
  c: FlowStep<B, C>,
  d: FlowStep<C, D>,
  e: FlowStep<D, E>,
  f: FlowStep<E, F>,
): FirstFlowStep<P, F>;
export function flow<T>(...steps: FlowStep<T, T>[]): FlowStep<T, T>;
export function flow(
  ...steps: [
    FlowStep<never, unknown>,
    FlowStep<never, unknown>,
    FlowStep<never, unknown>,
    FlowStep<never, unknown>,
    FlowStep<never, unknown>,
    FlowStep<never, unknown>,
    FlowStep<never, unknown>,
    ...FlowStep<never, unknown>[],
  ]
): (...args: unknown[]) => unknown;
export function flow(...steps: unknown[]): (...args: unknown[]) => unknown {
  const [first, ...rest] = steps.map((step) => readCallback('flow', step));
  return function (this: unknown, ...args) {
    let value = first ? first.apply(this, args) : args[0];
    for (const step of rest) value = step.call(this, value);
    return value;
  };
}
