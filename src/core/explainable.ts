/** The path that a call takes. */
export interface Explanation {
  /** Whether a kernel or JS does the work. */
  backend: 'wasm' | 'js';
  /**
   * It is `'resident'` if the input is read in place, `'staged'` if it is copied into WASM memory a block at a
   * time, and `'none'` if no WASM runs.
   */
  memory: 'resident' | 'staged' | 'none';
  /** A human-readable reason for that path. */
  reason: string;
  /** How many threads would take part. It is above 1 only after `enableThreads`, or for a pool. */
  threads: number;
}

/** An `Explanation` whose `threads` defaults to 1. */
export type CallPath = Omit<Explanation, 'threads'> & { threads?: number };

/** Returns the path of a call without running it, or undefined for a generic fold in JS. */
export type Explainer = (...args: unknown[]) => CallPath | undefined;

/** A registered symbol, so that one copy of the library can explain the functions of another. */
const EXPLAIN = /* @__PURE__ */ Symbol.for('wasmfold.explain');

/** Not a registered symbol, because a definition is valid only in the copy of the library that created it. */
const DEFINITION = /* @__PURE__ */ Symbol('wasmfold.definition');

/** Attaches `name`, `explain` and `definition` to `run`. A worker pool uses `definition` to execute the function. */
export function createPublicFunction<F>(
  name: string,
  run: (...args: never[]) => unknown,
  explain: Explainer = () => undefined,
  definition?: object,
): F {
  return Object.defineProperties(run, {
    name: { value: name },
    [EXPLAIN]: { value: explain },
    [DEFINITION]: { value: definition },
  }) as F;
}

export function getExplainer(fn: unknown): Explainer | undefined {
  return typeof fn === 'function' ? Reflect.get(fn, EXPLAIN) : undefined;
}

export function getDefinition(fn: object): object | undefined {
  return Reflect.get(fn, DEFINITION);
}
