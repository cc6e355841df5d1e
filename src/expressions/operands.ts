// Converts the operands of an expression's methods to nodes, and builds the steps that read text or a query's columns.
import { openInput } from '../calls/text-input';
import { describeValue } from '../core/show';
import { getTemporalType } from '../execution/group/temporal-keys';
import { isValid } from '../input/chunks';
import { getDateTime } from '../input/containers';
import { findFirstValue } from '../input/lists';
import { toSource } from '../input/read-input';
import type { Source } from '../input/source';
import { isReal, type Real } from '../math/real';
import {
  createInputNode,
  createNumberNode,
  createShiftNode,
  createStepNode,
  type ExpressionNode,
  mapGraph,
} from './graph';
import { COLUMN, EQ, IS_IN, IS_NULL, OR, SHIFT } from './layout';

/** Up to this many values, `isIn` is a chain of SIMD comparisons. With more it is a lookup in JS. */
const MAX_COMPARED_VALUES = 8;

/** Returns the value of a number, or the milliseconds since 1970 of a time. Returns undefined for any other `operand`. */
export function readConstant(operand: unknown, caller = 'lazy'): Real | undefined {
  if (isReal(operand)) return operand;
  if (getTemporalType(operand) === 'Temporal.Instant') {
    const nanoseconds = (operand as { epochNanoseconds: bigint }).epochNanoseconds;
    return Number(nanoseconds / 1000000n) + Number(nanoseconds % 1000000n) / 1e6;
  }
  const time = getDateTime(operand);
  if (Number.isNaN(time)) throw new RangeError(`${caller}: a value is an invalid Date`);
  return time;
}

export function createOperandNode(caller: string, operand: unknown): ExpressionNode {
  const constant = readConstant(operand);
  if (constant !== undefined) return createNumberNode(constant);
  const input = openInput(caller, operand, true, toSource);
  return { ...createInputNode(input.source), text: input.decodeText && input };
}

export function createColumnNode(name: string): ExpressionNode {
  return { ...createNumberNode(0), op: COLUMN, parameter: name, isUnbound: true };
}

export function requireReal(caller: string, node: ExpressionNode): ExpressionNode {
  if (node.leaf?.dtype.kind === 'complex')
    throw new TypeError(`${caller}: an expression is real, but its input is complex. Take re, im or abs first`);
  if (node.text)
    throw new TypeError(`${caller}: text is not numeric. It takes only isNull, and eq, ne and isIn with strings`);
  return node;
}

function hasOnlyNulls(leaf: Source): boolean {
  if (leaf.list) return findFirstValue(leaf) === null;
  for (const chunk of leaf.chunks ?? []) for (let i = 0; i < chunk.length; i++) if (isValid(chunk, i)) return false;
  return !!leaf.chunks;
}

function createMembershipNode(
  caller: string,
  node: ExpressionNode,
  values: readonly (Real | string)[],
): ExpressionNode {
  const { text, leaf } = node;
  const mismatch = values.find((value) => (typeof value === 'string') !== !!text);
  // An input of only nulls has no type.
  if (mismatch !== undefined && !(leaf && hasOnlyNulls(leaf)))
    throw new TypeError(`${caller}: cannot compare ${text ? 'text' : 'numbers'} with ${describeValue(mismatch)}`);
  const strings = new Set<unknown>(values);
  const members = values.flatMap((value) => (typeof value === 'string' || Number.isNaN(value) ? [] : value));
  for (let code = 0; code < (text?.textCount ?? 0); code++)
    if (strings.has(text?.decodeText?.(code))) members.push(code);
  const input = text ? node : requireReal(caller, node);
  if (members.length > MAX_COMPARED_VALUES) return { ...createStepNode(IS_IN, [input]), parameter: members };
  // Nothing equals NaN, so an empty list gives 0 for a value and null for a null.
  return (members.length > 0 ? members : [NaN])
    .map((member) => createStepNode(EQ, [input, createNumberNode(member)]))
    .reduce((left, right) => createStepNode(OR, [left, right]));
}

/** Returns the node of one step. If it depends on a column of a query, it is only recorded for `bindColumns`. */
export function applyStep(
  caller: string,
  op: number,
  operands: readonly ExpressionNode[],
  parameter?: ExpressionNode['parameter'],
): ExpressionNode {
  if (operands.some(({ isUnbound }) => isUnbound))
    return { ...createStepNode(op, operands), parameter, isUnbound: true };
  const [first] = operands;
  if (op === IS_IN) return createMembershipNode(caller, first, parameter as (Real | string)[]);
  if (op !== IS_NULL || !first.text) for (const operand of operands) requireReal(caller, operand);
  if (op !== SHIFT) return createStepNode(op, operands);
  if (first.shape.length !== 1)
    throw new TypeError(`shift: the expression has shape [${first.shape.join(', ')}], expected one dimension`);
  return createShiftNode(first, parameter as number);
}

/** Returns `root` with the node from `getColumn` in place of each column. */
export function bindColumns(
  caller: string,
  root: ExpressionNode,
  getColumn: (name: string) => ExpressionNode,
): ExpressionNode {
  return mapGraph(root, (node, operands) => {
    const { op, parameter, isUnbound } = node;
    if (!isUnbound) return node;
    return op === COLUMN ? getColumn(parameter as string) : applyStep(caller, op, operands, parameter);
  });
}
