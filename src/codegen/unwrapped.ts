// What other copies of the library can read of a wrapper from `withArgs`.

/** The key under which a wrapper from `withArgs` exposes the wrapped function and its extra arguments. */
export const UNWRAPPED = /* @__PURE__ */ Symbol.for('wasmfold.withArgs');

export interface Unwrapped {
  readonly f: (this: unknown, ...args: unknown[]) => unknown;
  readonly extra: readonly unknown[] | undefined;
}
