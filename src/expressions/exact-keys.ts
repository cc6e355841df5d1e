// Keeps the 64-bit integers of an expression exact where it is a key, since rounding would merge groups.
import type { Backend } from '../runtime/task';
import { evaluate } from './evaluate';
import { createStepNode, type ExpressionNode, mapGraph } from './graph';
import { ABS, ADD, CEIL, CHOOSE, FILL_NULL, FLOOR, MAX, MIN, MOD, MUL, RESIDUE, ROUND, SHIFT, SUB } from './layout';
import { Lazy } from './lazy';

/**
 * Returns the keys that the one-dimensional `root` gives: the expression itself, or an Array with bigints if float64 would
 * round a key. Division, roots and logarithms give floats in any case, and are not checked.
 */
export function toExactKeys(caller: string, root: ExpressionNode, backend?: Backend): unknown {
  const evaluateNode = (node: ExpressionNode): Float64Array => evaluate(new Lazy(node), { backend }) as Float64Array;
  const hasUnsafeElement = (node: ExpressionNode): boolean =>
    node.shape[0] > 0 && evaluateNode(node).some((value) => Math.abs(value) > Number.MAX_SAFE_INTEGER);
  const mayBeInt64 = mapGraph<boolean>(root, (node, flags) => {
    const { op, operands } = node;
    if (!flags.includes(true)) return (node.leaf?.dtype.kind ?? typeof node.value) === 'bigint';
    // `neg` is a multiplication by -1.
    if (![ADD, SUB, MUL, MOD].includes(op) || (op === MUL && operands[1].value === -1))
      return [MUL, MIN, MAX, ABS, FLOOR, CEIL, ROUND, CHOOSE, FILL_NULL, SHIFT].includes(op);
    if ([node, ...operands].some(hasUnsafeElement))
      throw new RangeError(`${caller}: arithmetic would round a 64-bit integer`);
    return true;
  });
  // The residue of a null is NaN.
  const residues = mayBeInt64 ? evaluateNode(createStepNode(RESIDUE, [root])) : [];
  if (!residues.some(Boolean)) return new Lazy(root);
  return Array.from(evaluateNode(root), (value, index) =>
    Number.isNaN(residues[index]) ? null : Number.isInteger(value) ? BigInt(value) + BigInt(residues[index]) : value,
  );
}
