// The only connection from the main entry to `wasmfold/threads`. The general path of each function consults it.
import type { CallPath } from '../core/explainable';

export interface ThreadHook {
  /** Returns the result of `call`, which is that of `runSerially(call)`. */
  run<Call>(call: Call, runSerially: (call: Call) => unknown): unknown;
  /** Returns the path of `call`, whose path on one thread is `serialPath`. */
  explain(call: unknown, serialPath: CallPath): CallPath;
}

/** Set while threads are enabled. */
let threadHook: ThreadHook | undefined;

export function setThreadHook(hook: ThreadHook | undefined): void {
  threadHook = hook;
}

export function dispatchCall<Call>(call: Call, runSerially: (call: Call) => unknown): unknown {
  return threadHook ? threadHook.run(call, runSerially) : runSerially(call);
}

export function explainCall<Call>(call: Call, planSerially: (call: Call) => CallPath): CallPath {
  return threadHook ? threadHook.explain(call, planSerially(call)) : planSerially(call);
}
