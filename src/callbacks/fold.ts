// The fold that implements reduce, accumulate and their variants.

import { getKnownSize, getUnkeyedItems } from '../input/collection';
import { type Cursor, withCursor } from '../input/cursor';
import { isDone } from './done';
import type { CallbackFold } from './fold-kind';
import { foldArrays } from './fold-walk';
import { NO_INITIAL } from './kernel-op';
import { buildCollection } from './results';

const INITIAL_KEY = '.init';

export function createEmptyCollectionError(caller: string): TypeError {
  return new TypeError(`${caller}: the collection is empty and there is no initial value. Pass one before the reducer`);
}

function createLengthError({ kind, initial }: CallbackFold, detail: string): RangeError {
  const rule = initial === NO_INITIAL ? 'one shorter than xs, as there is no initial value' : 'as long as xs';
  return new RangeError(`${kind.name}: ys must be ${rule}, but ${detail}`);
}

/** Checks the lengths that are known before the first call. An iterable of unknown length is checked as it is read. */
function checkLengths(fold: CallbackFold): void {
  const { kind, xs, ys, initial } = fold;
  const xCount = getKnownSize(xs);
  if (xCount === 0 && initial === NO_INITIAL) throw createEmptyCollectionError(kind.name);
  const yCount = ys && getKnownSize(ys);
  if (xCount === undefined || yCount === undefined) return;
  if (yCount !== xCount - (initial === NO_INITIAL ? 1 : 0))
    throw createLengthError(fold, `xs has ${xCount} elements and ys has ${yCount}`);
}

function foldCursors(fold: CallbackFold, xs: Cursor, ys: Cursor | undefined): unknown {
  const { kind, reducer, thisArg, initial } = fold;
  const { source, form } = fold.xs;
  if (initial === NO_INITIAL && !xs.next()) throw createEmptyCollectionError(kind.name);
  let acc = initial === NO_INITIAL ? xs.value : initial;
  const values = kind.resultKind === 'last' ? undefined : [acc];
  const keys =
    kind.resultKind === 'all' && form !== 'array' ? [initial === NO_INITIAL ? xs.key : INITIAL_KEY] : undefined;
  let isStopped = false;
  while (!isStopped && xs.next()) {
    const { value, key } = xs;
    if (keys && key === keys[0]) {
      throw new RangeError(
        `${kind.name}: the key '${INITIAL_KEY}' is reserved for the initial value. Rename that element`,
      );
    }
    let next: unknown;
    if (ys) {
      if (!ys.next()) throw createLengthError(fold, 'ys ended early');
      next = reducer.call(thisArg, acc, value, ys.value, key, source);
    } else {
      next =
        kind.reducerArguments === 'acc, x'
          ? reducer.call(thisArg, acc, value, key, source)
          : reducer.call(thisArg, value, acc, key, source);
    }
    if (isDone(next)) {
      isStopped = true;
      if (next.values.length === 0) break;
      next = next.values[0];
    }
    acc = next;
    values?.push(acc);
    keys?.push(key);
  }
  if (!isStopped && ys?.next()) throw createLengthError(fold, 'ys has extra elements');
  if (!values) return acc;
  return kind.step === 1
    ? buildCollection(form, values, keys)
    : buildCollection(form, values.reverse(), keys?.reverse());
}

export function runFold(fold: CallbackFold): unknown {
  const { kind, xs, ys } = fold;
  checkLengths(fold);
  const items = getUnkeyedItems(xs);
  if (items && (!ys || getUnkeyedItems(ys))) return foldArrays(fold, items);
  return withCursor(xs, kind.step, (xCursor) =>
    ys
      ? withCursor(ys, kind.step, (yCursor) => foldCursors(fold, xCursor, yCursor))
      : foldCursors(fold, xCursor, undefined),
  );
}
