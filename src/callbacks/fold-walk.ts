// A fold over arrays, as a walk.

import { runWalk } from '../codegen/run';
import { createWalk, type LoopEmitter, type Walk, type WalkKind } from '../codegen/walk';
import type { IndexedElements } from '../input/collection';
import { type Done, isDone } from './done';
import type { CallbackFold, FoldKind } from './fold-kind';
import { NO_INITIAL } from './kernel-op';
import { createResults } from './results';

/** The variant for a left fold with no initial value, where `x[i]` corresponds to `y[i - 1]` and to `out[i]`. */
const SHIFTED = 'shifted';

/**
 * Emits a fold loop. The statement `store` stores `v`, the accumulator after index `i`. The kind's `helper` must be
 * `isDone`.
 */
export function emitFoldSource({ call, each }: LoopEmitter, leading: string, step: number, store: string): string {
  const emitDoneCheck = (acc: string): string => `if (helper(v)) { walk.acc = ${acc}; walk.stopValue = v; return i; }`;
  // The first loop holds the accumulator unboxed, which a check for `done` in the same loop would prevent.
  const unboxed = `const v = ${call(leading.replace('acc', 'number'))};
    if (typeof v !== 'number') { ${emitDoneCheck('number')} ${store} acc = v; i += ${step}; break unboxed; }
    number = +v; ${store}`;
  return `let { acc } = walk;
    unboxed: if (typeof acc === 'number') { let number = +acc; ${each(unboxed)} acc = number; }
    ${each(`const v = ${call(leading)}; ${emitDoneCheck('acc')} acc = v; ${store}`, 1)}
    walk.acc = acc;`;
}

/** The result for index `i` is stored at `out[i + offset]`. Returns that offset. */
function getOutputOffset(step: number, variant: string): number {
  return step === 1 && variant !== SHIFTED ? 1 : 0;
}

/** `x[i]` pairs with `y[i + offset]`. Returns that offset. */
function getYOffset(variant: string): number {
  return variant === SHIFTED ? -1 : 0;
}

/** The shared loop for the most common fold, `reduce` with no `thisArg`. It has no branch on the fold's kind. */
function reduceShared(walk: Walk, i: number, end: number): number {
  const { f, x, collection } = walk;
  let { acc } = walk;
  for (; i < end; i++) {
    const next = f(acc, x[i], i, collection);
    if (isDone(next)) {
      walk.stopValue = next;
      break;
    }
    acc = next;
  }
  walk.acc = acc;
  return i;
}

export function createFoldWalkKind({ step, reducerArguments, resultKind }: FoldKind): WalkKind {
  const isSwapped = reducerArguments === 'x, acc';
  const isReduce = step === 1 && reducerArguments === 'acc, x' && resultKind === 'last';
  return {
    step,
    helper: isDone,
    shared(walk, i, end) {
      if (isReduce && walk.self === undefined) return reduceShared(walk, i, end);
      const { f, self, x, y, collection, out } = walk;
      const shift = getOutputOffset(step, walk.variant);
      let { acc } = walk;
      for (; i !== end; i += step) {
        let next: unknown;
        if (y) next = f.call(self, acc, x[i], y[i + getYOffset(walk.variant)], i, collection);
        else if (isSwapped) next = f.call(self, x[i], acc, i, collection);
        else next = self === undefined ? f(acc, x[i], i, collection) : f.call(self, acc, x[i], i, collection);
        if (isDone(next)) {
          walk.stopValue = next;
          break;
        }
        if (out) out[i + shift] = next;
        acc = next;
      }
      walk.acc = acc;
      return i;
    },
    emitSource(emitter, variant) {
      const leading = reducerArguments.replace('x', 'x[i]').replace('y', `y[i + ${getYOffset(variant)}]`);
      return emitFoldSource(
        emitter,
        leading,
        step,
        resultKind === 'last' ? '' : `out[i + ${getOutputOffset(step, variant)}] = v;`,
      );
    },
  };
}

export function foldArrays(
  { kind, walkKind, reducer, thisArg, xs, ys, initial }: CallbackFold,
  x: ArrayLike<unknown>,
): unknown {
  const { step } = kind;
  const { length, source } = xs as IndexedElements;
  const hasInitial = initial !== NO_INITIAL;
  const first = step === 1 ? 0 : length - 1;
  const from = hasInitial ? first : first + step;
  const walk = createWalk(walkKind, reducer, thisArg, x, source);
  walk.y = (ys as IndexedElements | undefined)?.items;
  if (step === 1 && !hasInitial) walk.variant = SHIFTED;
  walk.acc = hasInitial ? initial : x[first];
  const shift = getOutputOffset(step, walk.variant);
  const out = kind.resultKind === 'last' ? undefined : createResults(length + (hasInitial ? 1 : 0));
  if (out) out[from - step + shift] = walk.acc;
  walk.out = out;
  const stopIndex = runWalk(walk, from, first + step * length);
  if (!walk.stopValue) return out ?? walk.acc;

  const { values } = walk.stopValue as Done<unknown>;
  const result = values.length === 0 ? walk.acc : values[0];
  if (!out) return result;
  const lastIndex = stopIndex + shift - (values.length === 0 ? step : 0);
  out[lastIndex] = result;
  return step === 1 ? out.slice(0, lastIndex + 1) : out.slice(lastIndex);
}
