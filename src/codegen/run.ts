// Runs a walk in the shared loop, or in a loop compiled for its callback once that is hot.
//
// A cache lookup takes time, and a compilation much more. Both are charged to budgets that grow with each processed
// element, which limits their overhead to about 10% for any call pattern. An optimized compiled loop saves time, so its
// elements add more to the budgets.
import { getArrayDtype } from '../core/dtypes';
import {
  COMPILED_LOOP_CHUNK_LENGTH,
  LOOKUP_COST,
  LOOP_COMPILE_COST,
  LOOP_COMPILE_THRESHOLD,
  LOOP_WARMUP_ELEMENTS,
  MAX_INLINED_SOURCE_LENGTH,
  MAX_LOOP_BUDGET_DEFICIT,
  MIN_COMPILED_WALK_LENGTH,
  SHARED_LOOP_CHUNK_LENGTH,
  WARM_LOOP_BUDGET_FACTOR,
} from '../core/thresholds';
import { compileWalkLoop } from './generator';
import { canGenerateCode, MAX_CACHED_SOURCES } from './specialize';
import { UNWRAPPED, type Unwrapped } from './unwrapped';
import type { Callback, Loop, Walk, WalkKind } from './walk';

/** A function whose source does not match this cannot observe its `this`. */
const MAY_USE_THIS = /this|super|eval|native code/;

/** The cache entry for one callback in one kind of walk. */
interface LoopCacheEntry {
  readonly kind: WalkKind;
  readonly variant: string;
  readonly xKind: unknown;
  readonly yKind: unknown;
  readonly extraCount: number | undefined;
  readonly usesThis: boolean;
  readonly source: string;
  /**
   * The number of elements processed in the shared loop, or since compilation. It saturates at LOOP_WARMUP_ELEMENTS.
   */
  elementCount: number;
  loop: Loop | undefined;
}

/** The callback's source is only a cache key. It lets all closures of one function literal share a loop. */
const entriesBySource = /* @__PURE__ */ new Map<string, LoopCacheEntry[]>();
const entriesByFunction = /* @__PURE__ */ new WeakMap<Callback, LoopCacheEntry[]>();
let lookupBudget = 0;
let loopBudget = 0;

/** Part of the cache key, so that each compiled loop is monomorphic in its array type. */
function getArrayKind(items: unknown): unknown {
  return Array.isArray(items) || getArrayDtype(items);
}

function findEntry(walk: Walk): LoopCacheEntry | undefined {
  lookupBudget -= LOOKUP_COST;
  if (!canGenerateCode()) return undefined;
  const { kind, variant, self, x, y } = walk;
  walk.target = (walk.f as { [UNWRAPPED]?: Unwrapped })[UNWRAPPED] ?? { f: walk.f, extra: undefined };
  const { f, extra } = walk.target;
  let entries = self === undefined ? undefined : entriesByFunction.get(f);
  const source: string = entries ? entries[0].source : Function.prototype.toString.call(f);
  if (source.length > MAX_INLINED_SOURCE_LENGTH) return undefined;
  lookupBudget -= 4 * source.length;
  const usesThis = entries !== undefined || (self !== undefined && MAY_USE_THIS.test(source));
  if (!usesThis) entries = entriesBySource.get(source);
  if (!entries) {
    entries = [];
    if (entriesBySource.size >= MAX_CACHED_SOURCES) entriesBySource.clear();
    if (usesThis) entriesByFunction.set(f, entries);
    else entriesBySource.set(source, entries);
  }
  const xKind = getArrayKind(x);
  const yKind = y && getArrayKind(y);
  const extraCount = extra?.length;
  for (const entry of entries) {
    const isMatch =
      entry.kind === kind && entry.xKind === xKind && entry.yKind === yKind && entry.extraCount === extraCount;
    if (isMatch && entry.variant === variant) return entry;
  }
  const entry = { kind, variant, xKind, yKind, extraCount, usesThis, source, elementCount: 0, loop: undefined };
  entries.push(entry);
  return entry;
}

/** A long-running callback is compiled despite a budget deficit, so that short-lived callbacks cannot starve it. */
function shouldCompileLoop({ elementCount }: LoopCacheEntry): boolean {
  const minBudget = elementCount === LOOP_WARMUP_ELEMENTS ? -MAX_LOOP_BUDGET_DEFICIT : 0;
  return elementCount >= LOOP_COMPILE_THRESHOLD && loopBudget >= minBudget;
}

function compileEntry(entry: LoopCacheEntry, walk: Walk): void {
  loopBudget -= LOOP_COMPILE_COST;
  entry.elementCount = 0;
  const boundCallback = entry.usesThis ? (walk.target as Unwrapped).f : undefined;
  entry.loop = compileWalkLoop(walk, entry.extraCount, entry.source, boundCallback);
}

/** Runs `walk` from index `from` to `to`, exclusive. Returns the index at which it stopped early, or else `to`. */
export function runWalk(walk: Walk, from: number, to: number): number {
  const { step, shared } = walk.kind;
  if ((to - from) * step < MIN_COMPILED_WALK_LENGTH) return shared(walk, from, to);
  let entry = walk.entry as LoopCacheEntry | undefined;
  for (let i = from; i !== to;) {
    if (!entry && lookupBudget >= 0) walk.entry = entry = findEntry(walk);
    if (entry && !entry.loop && shouldCompileLoop(entry)) compileEntry(entry, walk);
    const loop = entry?.loop;
    const end = i + step * Math.min((to - i) * step, loop ? COMPILED_LOOP_CHUNK_LENGTH : SHARED_LOOP_CHUNK_LENGTH);
    const stop = loop ? loop(walk, i, end) : shared(walk, i, end);
    const processedCount = (stop - i) * step;
    if (entry) entry.elementCount = Math.min(entry.elementCount + processedCount, LOOP_WARMUP_ELEMENTS);
    const budgetIncrement =
      loop && entry?.elementCount === LOOP_WARMUP_ELEMENTS ? WARM_LOOP_BUDGET_FACTOR * processedCount : processedCount;
    lookupBudget = Math.min(lookupBudget + budgetIncrement, SHARED_LOOP_CHUNK_LENGTH);
    loopBudget = Math.min(loopBudget + budgetIncrement, LOOP_COMPILE_COST);
    if (stop !== end) return stop;
    i = end;
  }
  return to;
}
