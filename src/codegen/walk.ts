// A walk calls a user's callback on each element of an array, in order. Every generic function is built on a walk.
import type { Unwrapped } from './unwrapped';

export type Callback = (this: unknown, ...args: unknown[]) => unknown;

/** Processes indices from `i` to `end`, exclusive. Returns the index at which the walk stops early, or else `end`. */
export type Loop = (walk: Walk, i: number, end: number) => number;

/**
 * The statement that passes the result `v` to `walk.put`. At the end of a loop body, it does not slow the fast path.
 */
export const PUT = 'out = put(i, v);';

/**
 * Emits fragments of a compiled loop. The source may also use the walk's `x`, `y`, `out` and `put`, and its kind's
 * `helper`.
 */
export interface LoopEmitter {
  /** Emits the call of the callback with the `leading` arguments. */
  call(leading: string): string;
  /** Emits loops that run `statements` for each index `i`, unrolled `unroll` times for a typical callback. */
  each(statements: string, unroll?: number): string;
}

export interface WalkKind {
  readonly step: 1 | -1;
  /** The loop that all callbacks share. */
  readonly shared: Loop;
  /** Emits source that is equivalent to `shared`, for a compiled loop. It may depend only on `variant`. */
  emitSource(emitter: LoopEmitter, variant: string): string;
  readonly helper?: unknown;
}

export interface Walk {
  readonly kind: WalkKind;
  readonly f: Callback;
  readonly self: unknown;
  readonly x: ArrayLike<unknown>;
  /** The original collection, which the callback receives as its last argument. */
  readonly collection: unknown;
  y: ArrayLike<unknown> | undefined;
  variant: string;
  /** The accumulator, or any other state that is carried between elements. */
  acc: unknown;
  out: { [index: number]: unknown } | undefined;
  /** Stores a result that the loop's fast path cannot, and returns the new `out`. */
  put: ((index: number, value: unknown) => unknown) | undefined;
  /** The value that stopped the walk early. */
  stopValue: unknown;
  /** The cache entry that `runWalk` found, kept for a walk that runs one block at a time. */
  entry: unknown;
  /** The function that a compiled loop calls instead of `f`, with its extra arguments. */
  target: Unwrapped | undefined;
}

/** An object literal is faster to create than a class instance, which is measurable in short calls. */
export function createWalk(
  kind: WalkKind,
  f: Callback,
  self: unknown,
  x: ArrayLike<unknown>,
  collection: unknown,
): Walk {
  return {
    kind,
    f,
    self,
    x,
    collection,
    y: undefined,
    variant: '',
    acc: undefined,
    out: undefined,
    put: undefined,
    stopValue: undefined,
    entry: undefined,
    target: undefined,
  };
}
