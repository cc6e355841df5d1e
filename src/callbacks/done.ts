/** A registered symbol, so that one copy of the library recognizes the `done` of another. */
const DONE: unique symbol = /* @__PURE__ */ Symbol.for('wasmfold.done');

/** What `done` returns. */
export interface Done<T> {
  readonly [DONE]: true;
  /** Empty for `done()`. */
  readonly values: readonly T[];
}

/**
 * Stops a fold when a reducer returns it. An iterator that was being read is closed.
 *
 * @param value The fold's result. Without it, the result is the previous accumulator.
 * @returns A `Done`, for the reducer to return.
 * @throws Nothing.
 * @example
 * reduce([1, 2, 3, 4], 0, (total, x) => (total > 2 ? done() : total + x)); // => 3
 */
export function done<T = never>(...value: [value?: T]): Done<T> {
  return { [DONE]: true, values: value.slice(0, 1) as T[] };
}

export function isDone(value: unknown): value is Done<unknown> {
  return typeof value === 'object' && value !== null && (value as Done<unknown>)[DONE] === true;
}
