// Finds the globals in which a module keeps state between calls. Most only pass arguments within one call.
import { findChildren } from './expressions.js';

/** @import { Expression } from './expressions.js' */
/** @typedef {Set<Expression> | undefined} Written The globals that every path has set. Undefined in unreachable code. */

/** @type {(a: Written, b: Written) => Written} */
const joinPaths = (a, b) => (a && b ? a.intersection(b) : (a ?? b));

/**
 * Returns the names of the globals that an export of `module` can read before it has set them.
 * @param {Expression[]} module
 * @returns {Set<Expression>}
 */
export function findPersistentGlobals(module) {
  const functions = new Map(findChildren(module, 'func').map((func) => [func[1], func]));
  const allGlobals = new Set(findChildren(module, 'global').map(([, name]) => name));
  /** @type {Map<Expression, { inputs: Set<Expression>, written: Written }>} */
  const summaries = new Map();

  /** @param {Expression} name */
  const summarizeFunction = (name) => {
    const known = summaries.get(name);
    if (known) return known;
    // A recursive call is assumed to read every global, and to set none.
    summaries.set(name, { inputs: allGlobals, written: new Set() });
    /** @type {Set<Expression>} */
    const inputs = new Set();
    /** @type {Map<Expression, Written>} The state at the branches to each label, and at `return`. */
    const branches = new Map();

    /** @type {(expression: Expression, before: Written) => Written} */
    const traceExpression = (expression, before) => {
      if (typeof expression === 'string') return before;
      const [operator, immediate] = expression;
      const arms = expression.filter((child) => child[0] === 'then' || child[0] === 'else');
      const written = expression
        .filter((child) => !arms.includes(child))
        .reduce((state, child) => traceExpression(child, state), before);
      /** @type {(names: Iterable<Expression>) => void} */
      const recordReads = (names) => {
        for (const global of names) if (written && !written.has(global)) inputs.add(global);
      };
      switch (operator) {
        case 'global.get':
          recordReads([immediate]);
          return written;
        case 'global.set':
          return written?.union(new Set([immediate]));
        case 'call': {
          const callee = summarizeFunction(immediate);
          recordReads(callee.inputs);
          return callee.written && written?.union(callee.written);
        }
        case 'if':
          return joinPaths(traceExpression(arms[0], written), traceExpression(arms[1] ?? [], written));
        // A branch to a loop has set at least what its entry has, so only the exits of a block matter.
        case 'block':
          return joinPaths(written, branches.get(immediate));
        case 'br':
        case 'br_if':
        case 'br_table':
        case 'return':
        case 'unreachable':
          for (const label of expression)
            if (typeof label === 'string') branches.set(label, joinPaths(branches.get(label), written));
          return operator === 'br_if' ? written : undefined;
        default:
          return written;
      }
    };

    const atEnd = traceExpression(/** @type {Expression} */ (functions.get(name)), new Set());
    const summary = { inputs, written: joinPaths(atEnd, branches.get('return')) };
    summaries.set(name, summary);
    return summary;
  };

  return new Set(findChildren(module, 'export').flatMap(([, , [, name]]) => [...summarizeFunction(name).inputs]));
}
