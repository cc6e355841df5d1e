import { countElements, createDenseLayout, isSameShape, type Layout } from '../input/ndarray';
import { isBroadcast, type Source, splitIntoLines } from '../input/source';

/** Where a fold runs. The result is the same on each. */
export type Backend = 'auto' | 'js' | 'wasm';

/** The inputs of one call, independent of the operation. */
export interface Task {
  /** The name of the public function, for error messages. */
  readonly caller: string;
  /** The first operand. */
  readonly x: Source;
  /** Additional operands, paired with `x` element by element. */
  readonly others: readonly Source[];
  /** A mask with one byte per element. 0 skips the element. */
  readonly where: Source | undefined;
  readonly skipNaN: boolean;
  readonly backend: Backend;
  /** The number of lines in each operand. Each line produces one result, and a call with no axis has one line. */
  readonly lines: number;
}

export const NO_OTHERS: readonly Source[] = [];

/** Returns the layout of `where`. A mask without the input's shape follows the input's declared order. */
function getMaskLayout(where: Source, { shape, order }: Layout): Layout {
  if (where.layout && isSameShape(where.layout.shape, shape)) return where.layout;
  const strides = createDenseLayout(shape, order).strides.map((stride) => stride * where.step);
  return { shape, strides, offset: where.offset, order };
}

export function getTaskSources({ x, others, where }: Task): Source[] {
  return where ? [x, ...others, where] : [x, ...others];
}

export function isStreamed({ x, others }: Task): boolean {
  return x.stream !== undefined || others.some((other) => other.stream);
}

/** Splits a task into lines along `axis`. Its operands must be ndarrays of the same shape. */
export function splitAlongAxis({ caller, x, others, where, skipNaN, backend }: Task, axis: number): Task {
  const layout = x.layout as Layout;
  return {
    caller,
    x: splitIntoLines(x, layout, axis),
    others: others.length === 0 ? others : others.map((other) => splitIntoLines(other, other.layout as Layout, axis)),
    where: where && splitIntoLines(where, getMaskLayout(where, layout), axis),
    skipNaN,
    backend,
    lines: countElements(layout.shape, axis),
  };
}

/** Returns the operand that determines the workspace and traversal order: the first that is not a broadcast line. */
export function getPrimaryOperand({ x, others }: Task): Source {
  return (isBroadcast(x) && others.find((other) => !isBroadcast(other))) || x;
}
