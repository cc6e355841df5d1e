import { type Explanation, getExplainer } from '../core/explainable';
import { describeValue } from '../core/show';

/**
 * Tells which path a call would take, and why, without running it.
 *
 * @param fn One of this library's folds, such as {@link sum}.
 * @param args The arguments of the call.
 * @returns An `Explanation`, which has the `backend`, the kind of `memory`, the number of `threads` and the `reason`.
 * @throws `TypeError` if `fn` is any other function. Bad options throw as they would in the call itself.
 * @example
 * explain(sum, alloc('float64', 10_000)).memory; // => 'resident'
 * explain(sum, [1, 2, 3]).backend; // => 'js'
 * explain(Math.max, 1, 2); // => throws TypeError
 */
export function explain(fn: (...args: never[]) => unknown, ...args: unknown[]): Explanation {
  const explainer = getExplainer(fn);
  if (!explainer) {
    throw new TypeError(
      `explain: expected one of wasmfold's folds, as in explain(sum, x), but got ${typeof fn === 'function' ? 'another function' : describeValue(fn)}`,
    );
  }
  const {
    backend,
    memory,
    reason,
    threads = 1,
  } = explainer(...args) ?? {
    backend: 'js',
    memory: 'none',
    reason: 'a generic fold calls its function in JS, strictly in order; only ops on numeric input reach the kernels',
  };
  return { backend, memory, reason, threads };
}
