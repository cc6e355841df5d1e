// A minifier cannot shorten `Math.min`, but it can shorten a variable that holds it.
import ts from 'typescript';

/** The built-in functions that the main chunk calls most often. None reads `this`. */
const BUILT_INS = [
  'Math.min',
  'Math.max',
  'Math.abs',
  'Math.floor',
  'Math.ceil',
  'Number.isNaN',
  'Number.isFinite',
  'Number.isInteger',
  'Array.isArray',
];

/** @type {(builtIn: string) => string} The alias has the same length, so the source map stays valid. */
const getAlias = (builtIn) => builtIn.replace('.', '$');

/** A loop that is passed to this function is compiled again from its source text, where no alias is in scope. */
const SPECIALIZER = 'createLoopSpecializer';

/**
 * Returns `code` with aliases in place of BUILT_INS from the offset `start` on, where it declares them. They are constants,
 * since V8 compiles only those of a module's variables to their values.
 * @param {string} code
 * @param {number} start The end of a line, between two top-level statements.
 * @returns {string}
 */
export function aliasBuiltIns(code, start) {
  const file = ts.createSourceFile('chunk.js', code, ts.ScriptTarget.Latest);
  let result = code.slice(0, start);
  const loopNames = new Set(
    Array.from(code.matchAll(new RegExp(`${SPECIALIZER}\\((\\w+)\\)`, 'g')), ([, name]) => name),
  );
  /** @type {(node: ts.Node) => void} */
  const visit = (node) => {
    if (ts.isCallExpression(node) && node.expression.getText(file) === SPECIALIZER) return;
    if (
      (ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node)) &&
      loopNames.has(node.name?.getText(file) ?? '')
    )
      return;
    const text = ts.isPropertyAccessExpression(node) && node.end > start ? node.getText(file) : '';
    if (BUILT_INS.includes(text)) result += code.slice(result.length, node.getStart(file)) + getAlias(text);
    else ts.forEachChild(node, visit);
  };
  visit(file);
  const declarations = BUILT_INS.map((builtIn) => `const ${getAlias(builtIn)} = ${builtIn};`).join('');
  return code.slice(0, start) + declarations + result.slice(start) + code.slice(result.length);
}
