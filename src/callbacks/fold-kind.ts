import type { Callback, WalkKind } from '../codegen/walk';
import type { CollectionElements } from '../input/collection';

/** The parameters that distinguish the public folds. */
export interface FoldKind {
  readonly name: string;
  readonly step: 1 | -1;
  /** The reducer's leading arguments. */
  readonly reducerArguments: 'acc, x' | 'x, acc' | 'acc, x, y';
  /** The last accumulator, all of them in the collection's form, or all of them in an Array. */
  readonly resultKind: 'last' | 'all' | 'array';
}

export interface CallbackFold {
  readonly kind: FoldKind;
  /** The walk for collections that support plain indexing. */
  readonly walkKind: WalkKind;
  readonly xs: CollectionElements;
  readonly ys: CollectionElements | undefined;
  readonly initial: unknown;
  readonly reducer: Callback;
  readonly thisArg: unknown;
}
