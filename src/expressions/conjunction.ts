import { createStepNode, type ExpressionNode, sortTopologically } from './graph';
import { AND } from './layout';

/**
 * Splits a chain of `and` into terms of its shape, which are all true where it is. Adjacent terms that share a step or an
 * input stay together, so that it is evaluated once.
 */
export function splitConjunction(root: ExpressionNode): ExpressionNode[] {
  const terms: ExpressionNode[] = [];
  for (let rest: ExpressionNode | undefined = root; rest;) {
    const { op, operands }: ExpressionNode = rest;
    const canSplit: boolean = op === AND && operands[0].shape[0] === operands[1].shape[0];
    const term = canSplit ? operands[1] : rest;
    const nodes = new Set(sortTopologically(term));
    if (terms[0] && sortTopologically(terms[0]).some((node) => nodes.has(node)))
      terms[0] = createStepNode(AND, [term, terms[0]]);
    else terms.unshift(term);
    rest = canSplit ? operands[0] : undefined;
  }
  return terms;
}
