// V8 inlines a call only where the call site has seen one target, so a loop that serves several reducers becomes
// megamorphic. Each hot reducer therefore gets its own copy of the loop, compiled from the loop's source text.
import { LOOP_COMPILE_THRESHOLD } from '../core/thresholds';
import { getSettings } from './configure';

export const MAX_CACHED_SOURCES = 1024;

const keysBySource = /* @__PURE__ */ new Map<string, object>();
let copyCount = 0;
let isCodegenBlocked = false;

/** Whether code generation is neither disabled nor known to be blocked. */
export function canGenerateCode(): boolean {
  return !isCodegenBlocked && getSettings().codegen;
}

/** Compiles the `source` of a function, or returns undefined if code generation is disabled or blocked. */
export function compileLoop<Loop>(source: string): Loop | undefined {
  if (!canGenerateCode()) return undefined;
  try {
    // V8 shares type feedback between equal source texts, so the comment makes each one unique.
    return new Function(`'use strict'; return ${source} // ${copyCount++} ${Math.random()}`)();
  } catch {
    isCodegenBlocked = true;
    return undefined;
  }
}

/** Returns a key that all closures of one function literal share, so that a new closure reuses their optimized loop. */
export function getSourceKey(callback: (...args: never[]) => unknown): object {
  if (keysBySource.size >= MAX_CACHED_SOURCES) keysBySource.clear();
  return keysBySource.getOrInsert(Function.prototype.toString.call(callback), {});
}

/**
 * Returns a function that gives the loop to run for `key` on `elementCount` more elements: `loop` itself at first, and a
 * copy once the key has processed enough elements. `loop` must refer to nothing but its parameters and standard globals.
 */
export function createLoopSpecializer<Loop extends (...args: never[]) => unknown>(
  loop: Loop,
): (key: object, elementCount: number) => Loop {
  const entries = new WeakMap<object, Loop | number>();
  return (key, elementCount) => {
    if (!canGenerateCode()) return loop;
    const entry = entries.get(key) ?? 0;
    if (typeof entry !== 'number') return entry;
    const total = entry + elementCount;
    const copy = total < LOOP_COMPILE_THRESHOLD ? undefined : compileLoop<Loop>(`${loop}`);
    entries.set(key, copy ?? total);
    return copy ?? loop;
  };
}
