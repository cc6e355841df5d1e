// Creates the public folds, and parses their two signatures: (reducer) and (initial, reducer, thisArg?).

import type { Callback } from '../codegen/walk';
import { createPublicFunction } from '../core/explainable';
import { describeValue } from '../core/show';
import { toElements, toIndexed, toPairedElements } from '../input/collection';
import { runFold } from './fold';
import type { FoldKind } from './fold-kind';
import { createFoldWalkKind } from './fold-walk';
import { getOpKernels, type KernelCall, NO_INITIAL } from './kernel-op';

export function readCallback(caller: string, value: unknown): Callback {
  if (typeof value === 'function') return value as Callback;
  throw new TypeError(`${caller}: expected a function, but got ${describeValue(value)}`);
}

/**
 * Returns the reducer among `args`. The first `inputCount` arguments are collections, and the argument count selects
 * the signature.
 */
export function readReducer(caller: string, args: readonly unknown[], inputCount: number): Callback {
  const reducer = args.length > inputCount + 1 ? args[inputCount + 1] : args[inputCount];
  if (typeof reducer === 'function') return reducer as Callback;
  const inputs = inputCount === 1 ? 'xs' : 'xs, ys';
  const cause =
    typeof args[inputCount] === 'function'
      ? 'the initial value comes before the reducer'
      : `the reducer is ${describeValue(reducer)}, not a function`;
  throw new TypeError(
    `${caller}: ${cause}. Call ${caller}(${inputs}, reducer) or ${caller}(${inputs}, initial, reducer, thisArg?)`,
  );
}

export function readInitial(args: readonly unknown[], inputCount: number): unknown {
  return args.length > inputCount + 1 ? args[inputCount] : NO_INITIAL;
}

function findKernelCall(kind: FoldKind, xs: unknown, initial: unknown, reducer: Callback): KernelCall | undefined {
  const kernels = getOpKernels(reducer);
  if (!kernels || kind.reducerArguments === 'acc, x, y') return undefined;
  // Every op is commutative, so a reduction may start from either end.
  if (kind.resultKind === 'last') return kernels.reduce(kind.name, xs, initial);
  return kind.step === 1 ? kernels.accumulate(kind.name, xs, initial) : undefined;
}

export function createFoldFunction<F>(kind: FoldKind): F {
  const { name } = kind;
  const inputCount = kind.reducerArguments === 'acc, x, y' ? 2 : 1;
  const walkKind = createFoldWalkKind(kind);
  const fold = (...args: unknown[]): unknown => {
    const reducer = readReducer(name, args, inputCount);
    const initial = readInitial(args, inputCount);
    const call = findKernelCall(kind, args[0], initial, reducer);
    if (call) return call.run();
    let xs = toElements(name, args[0]);
    let ys = inputCount === 2 ? toPairedElements(name, args[1], xs) : undefined;
    if (kind.step === -1) {
      xs = toIndexed(xs);
      ys &&= toIndexed(ys, xs.length + 1);
    }
    return runFold({ kind, walkKind, xs, ys, initial, reducer, thisArg: args[inputCount + 2] });
  };
  return createPublicFunction(name, fold, (...args) =>
    findKernelCall(kind, args[0], readInitial(args, inputCount), readReducer(name, args, inputCount))?.explain(),
  );
}
