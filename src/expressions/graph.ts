// The graph of an expression's steps, each with its shape. No function here recurses, so depth cannot overflow the
// stack.
import type { AggregateInput } from '../calls/text-input';
import { DTYPES } from '../core/dtypes';
import {
  countElements,
  createDenseLayout,
  getDimensions,
  getIndexBounds,
  isSameShape,
  type Layout,
  MAX_ELEMENTS,
  type Order,
} from '../input/ndarray';
import {
  applyLayout,
  createArraySource,
  createChunkedSource,
  createFormulaSource,
  getSourcePairingLayout,
  type Source,
} from '../input/source';
import type { Real } from '../math/real';
import type { LeafShift } from './compile';
import { INPUT, NUMBER, SHIFT } from './layout';
import { Program } from './program';
import { MAX_STEPS } from './strips';

export interface ExpressionNode {
  readonly op: number;
  readonly operands: readonly ExpressionNode[];
  readonly value: Real;
  readonly leaf: Source | undefined;
  readonly shift?: LeafShift;
  /** Set if `leaf` holds the codes of text. */
  readonly text?: AggregateInput;
  /** The name of a column, the values of `isIn`, or the distance of an unbound shift. */
  readonly parameter?: string | number | readonly (Real | string)[];
  /** Whether it depends on a column of a query. */
  readonly isUnbound?: boolean;
  readonly shape: readonly number[];
  /** The declared order of its first ndarray, or undefined if it has none. */
  readonly order: Order | undefined;
  /** An upper bound on its number of steps. */
  size: number;
}

export function createNumberNode(value: Real): ExpressionNode {
  return { op: NUMBER, operands: [], value, leaf: undefined, shape: [], order: undefined, size: 1 };
}

function getLeafLayout(leaf: Source): Layout {
  return getSourcePairingLayout(leaf) ?? createDenseLayout([leaf.length], 'row-major');
}

export function createInputNode(leaf: Source): ExpressionNode {
  const { shape } = getLeafLayout(leaf);
  return { op: INPUT, operands: [], value: 0, leaf, shape, order: getSourcePairingLayout(leaf)?.order, size: 1 };
}

/** The real (0) or imaginary (1) parts of a complex input, as an input over the same array. */
export function createComplexPartNode(node: ExpressionNode, part: number): ExpressionNode {
  const leaf = node.leaf as Source;
  const { shape, strides, offset, order } = getLeafLayout(leaf);
  const parts = createArraySource(leaf.dtype.bytes === 8 ? DTYPES.float32 : DTYPES.float64, leaf.data as Float64Array);
  const layout = { shape, strides: strides.map((stride) => 2 * stride), offset: 2 * offset + part, order };
  return { ...node, leaf: applyLayout(parts, layout) };
}

/** Returns each node under `root` once, after its operands. */
export function sortTopologically(root: ExpressionNode): ExpressionNode[] {
  const visited = new Set<ExpressionNode>();
  for (const path = [root]; path.length > 0;) {
    const next = path[path.length - 1].operands.find((operand) => !visited.has(operand));
    if (next) path.push(next);
    else visited.add(path.pop() as ExpressionNode);
  }
  return [...visited];
}

/** Returns the layout of `leaf`, broadcast to `shape`. */
function broadcastLayout(leaf: Source, shape: readonly number[], order: Order): Layout {
  const leafLayout = getLeafLayout(leaf);
  const missingAxes = shape.length - leafLayout.shape.length;
  const strides = shape.map((size, axis) =>
    leafLayout.shape[axis - missingAxes] === size ? leafLayout.strides[axis - missingAxes] : 0,
  );
  return { shape, strides, offset: leafLayout.offset, order };
}

/** Returns what `transform` gives for `root`. It receives each node once, with its results for the node's operands. */
export function mapGraph<Result>(
  root: ExpressionNode,
  transform: (node: ExpressionNode, operands: Result[]) => Result,
): Result {
  const results = new Map<ExpressionNode, Result>();
  for (const node of sortTopologically(root)) {
    const operands = node.operands.map((operand) => results.get(operand) as Result);
    results.set(node, transform(node, operands));
  }
  return results.get(root) as Result;
}

/** Copies the graph under `root`, with the fields that `getChanges` returns for each node. */
function copyGraph(
  root: ExpressionNode,
  getChanges: (node: ExpressionNode) => Partial<ExpressionNode>,
): ExpressionNode {
  return mapGraph<ExpressionNode>(root, (node, operands) => ({ ...node, operands, ...getChanges(node) }));
}

/** Returns `root` with its elements, taken in `order`, in a `shape` of the same element count. */
export function reshapeNode(root: ExpressionNode, shape: readonly number[], order: Order): ExpressionNode {
  const dense = createDenseLayout(shape, order);
  return copyGraph(root, ({ leaf }) => {
    if (leaf) {
      const previousLayout = broadcastLayout(leaf, root.shape, order);
      const [{ stride }, ...otherDimensions] = getDimensions(previousLayout);
      if (otherDimensions.length > 0 && countElements(shape) > 0)
        throw new RangeError(
          'reshape: an input of this expression is not evenly spaced in row-major order. Evaluate it first',
        );
      leaf = applyLayout(leaf, {
        ...dense,
        strides: dense.strides.map((item) => item * stride),
        offset: previousLayout.offset,
      });
    }
    return { leaf, shape, order };
  });
}

/** Returns the shape that `nodes` broadcast to by NumPy's rule, or undefined if there is none. */
function getBroadcastShape(nodes: readonly ExpressionNode[]): number[] | undefined {
  const common: number[] = [];
  for (const { shape } of nodes) {
    while (common.length < shape.length) common.unshift(1);
    for (let nodeAxis = 0, axis = common.length - shape.length; nodeAxis < shape.length; nodeAxis++, axis++) {
      if (common[axis] === 1) common[axis] = shape[nodeAxis];
      else if (shape[nodeAxis] !== 1 && shape[nodeAxis] !== common[axis]) return undefined;
    }
  }
  return common;
}

export function createStepNode(op: number, inputs: readonly ExpressionNode[]): ExpressionNode {
  const lead = inputs.find((node) => node.shape.length > 1) ?? inputs.find((node) => node.order);
  // A flat operand that cannot be broadcast may still have an element for each of an ndarray's.
  const operands =
    !lead || getBroadcastShape(inputs)
      ? inputs
      : inputs.map((node) =>
          !node.order && isSameShape(node.shape, [countElements(lead.shape)])
            ? reshapeNode(node, lead.shape, lead.order as Order)
            : node,
        );
  const shape = getBroadcastShape(operands);
  if (!shape || countElements(shape) > MAX_ELEMENTS) {
    const shapes = inputs.map((node) => `[${node.shape.join(', ')}]`).join(' and ');
    throw new RangeError(
      `lazy: the shapes ${shapes} ${shape ? 'broadcast to more than 2^40 elements' : 'do not match. Lengths must be equal or 1, from the last axis back'}`,
    );
  }
  const size = operands.reduce((total, operand) => total + operand.size, 1);
  const node = { op, operands, value: 0, leaf: undefined, shape, order: lead?.order, size };
  if (size > MAX_STEPS) node.size = sortTopologically(node).length;
  if (node.size > MAX_STEPS)
    throw new RangeError(
      `lazy: an expression has at most ${MAX_STEPS} steps, inputs and numbers. Evaluate a part of it first`,
    );
  return node;
}

/**
 * Returns the node whose element `i` is element `i - distance` of the one-dimensional `root`, or null if that is out of
 * bounds. All other steps are elementwise, so it displaces each input of `root`. No strip then depends on another.
 */
export function createShiftNode(root: ExpressionNode, distance: number): ExpressionNode {
  const [length] = root.shape;
  const clampedDistance = Math.min(Math.max(distance, -length), length);
  if (clampedDistance === 0) return root;
  const boundsTest = {
    ...createInputNode(createChunkedSource(DTYPES.float64, length, [])),
    shift: { displacement: 0, firstIndex: 0, lastIndex: length - 1, isBoundsTest: true },
  };
  return copyGraph(createStepNode(SHIFT, [root, boundsTest]), ({ leaf, shift }) => {
    if (!leaf) return {};
    const layout = broadcastLayout(leaf, root.shape, 'row-major');
    const { first, last } = getIndexBounds(layout);
    const displacement = (shift?.displacement ?? 0) - clampedDistance * layout.strides[0];
    return { shift: { firstIndex: first, lastIndex: last, isBoundsTest: false, ...shift, displacement } };
  });
}

/** Returns the `Source` through which the engine reads the elements of `root`. */
export function createExpressionSource(root: ExpressionNode, isMask: boolean): Source {
  const { shape, order = 'row-major' } = root;
  const length = countElements(shape);
  const nodes = sortTopologically(root);
  const leaves: Source[] = [];
  const steps = nodes.map(({ op, operands, value, leaf, shift, parameter }) => {
    if (leaf) {
      const isFlat = !root.order && !leaf.layout && leaf.length === length;
      leaves.push(isFlat ? leaf : applyLayout(leaf, broadcastLayout(leaf, shape, order)));
    }
    return {
      op,
      operands: operands.map((operand) => nodes.indexOf(operand)),
      value: leaf ? leaves.length - 1 : value,
      shift,
      members: parameter as Real[] | undefined,
    };
  });
  const source = createFormulaSource(isMask ? DTYPES.uint8 : DTYPES.float64, length, new Program(steps, leaves));
  return root.order ? applyLayout(source, createDenseLayout(shape, order)) : source;
}
