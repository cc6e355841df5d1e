// The benchmark case type. Every module that cases/index.ts or measure.ts imports must also run in a browser.

/** Implementation names that several families and the targets share. A case may use other names too. */
export const RESIDENT = 'WASM resident';
export const STAGED = 'WASM staged';
export const SCALAR = 'JS scalar';
export const LOOP = 'hand-written loop';
export const NATIVE = 'native reduce';
export const NATIVE_MAP = 'native map';
export const THREADS = 'threads';
export const D3 = 'd3-array';
export const PAPA = 'Papa Parse';
/** Papa Parse without `dynamicTyping`, which does less work than the other readers. */
export const PAPA_STRINGS = 'Papa Parse, strings only';
export const HYPARQUET = 'hyparquet';
/** In a worst-case benchmark: the same resident call on typical data. */
export const TYPICAL_DATA = 'on typical data';
/** The library on non-resident input, in a case that does not select a backend. */
export const LIBRARY = 'wasmfold';

/** The subjects (the implementations whose ratios enter the means), each with the name of its path in reports. */
export const PATHS: Record<string, string> = {
  [RESIDENT]: 'resident',
  [STAGED]: 'non-resident',
  [LIBRARY]: 'non-resident',
  [THREADS]: 'threads',
};

/** The family whose cases include implementations in peer processes. */
export const PEERS_FAMILY = 'peers';

/** The default `shape` and the default `input`. */
export const WHOLE = 'whole';
export const TYPED = 'typed';

/** Too long for a branch predictor to learn, and short enough for many calls in a few milliseconds. */
export const DEFAULT_SIZE = 200_000;

/** One way to compute a case's answer. If several have the same `name`, the fastest is reported. */
export interface Implementation {
  name: string;
  /** Computes the result once. Implementations must not share a buffer that they return. */
  run: () => unknown;
  /** Whether `run` returns a promise, which is then awaited inside the timing. */
  async?: boolean;
  /** For a peer in another process: makes `callCount` calls there and returns their duration in milliseconds. */
  timeRemoteBatch?: (callCount: number) => Promise<number>;
  /** Converts the result of `run` to the format that the case compares. It is not timed. */
  answer?: (result: unknown) => unknown;
  /** Overrides `Case.tolerance`. */
  tolerance?: number;
  /** Whether the answer is known to differ, so that only the time is of interest. */
  skipsAnswerCheck?: boolean;
  /** Changes global state, and returns the function that restores it. The others are timed before and after that. */
  setUp?: () => Promise<() => Promise<void>>;
  /** The number of threads that `explain` reports, for an implementation that may use workers. */
  threadCount?: number;
  /** A caveat to print under the table. */
  note?: string;
  /** Returns the library call that `run` makes, with a new `out`, so that a pool can repeat it. */
  call?: () => { fold: (...args: never[]) => unknown; args: unknown[] };
}

/** A case prepared at one size. */
export interface Fixture {
  implementations: Implementation[];
  /** The actual element count, if the shape cannot have exactly the requested size. */
  elements?: number;
  /** Releases resources that the garbage collector cannot, such as a thread pool. */
  close?: () => void | Promise<void>;
}

export interface CaseId {
  operation: string;
  dtype: string;
  shape: string;
  input: string;
}

export interface Case extends CaseId {
  family: string;
  /** The group of a workload that peers implement too. */
  section?: string;
  /** The default element count. */
  size: number;
  /** Whether the case is part of the default run. */
  isDefault: boolean;
  /** Bytes read plus bytes written per element, used to compute GB/s. */
  bytesPerElement: number;
  /** The maximum difference between answers, relative to their magnitude (or to 1, if that is smaller). */
  tolerance: number;
  /** The name of the implementation that ratios are relative to. */
  baseline: string;
  prepare: (size: number) => Fixture | Promise<Fixture>;
}

export const CASE_DEFAULTS = { shape: WHOLE, input: TYPED, size: DEFAULT_SIZE, isDefault: true, baseline: LOOP };

/** Omits the default shape and input, as in "sum float64" and "sum float64 rows-3 where". */
export function formatCaseName({ operation, dtype, shape, input }: CaseId): string {
  return [operation, dtype, shape, input].filter((word) => word && word !== WHOLE && word !== TYPED).join(' ');
}

/** Returns the part of a shape or operation name before its first hyphen, such as "rows" of "rows-3". */
export const getNamePrefix = (name: string): string => name.split('-')[0];
