// Inlines the numeric constants that scripts/constants.js leaves in a chunk. terser keeps those that a function reads.
import ts from 'typescript';

const CONSTANT_NAME = /^[A-Z][A-Z_\d]*$/;
/** A longer value takes more bytes than a reference to its variable. */
const MAX_VALUE_LENGTH = 10;
/** Some engines compute a lower power of two inexactly. */
const MIN_NORMAL_EXPONENT = -1022;

/** @type {Partial<Record<ts.SyntaxKind, (left: number, right: number) => number>>} */
const OPERATORS = {
  [ts.SyntaxKind.PlusToken]: (left, right) => left + right,
  [ts.SyntaxKind.MinusToken]: (left, right) => left - right,
  [ts.SyntaxKind.AsteriskToken]: (left, right) => left * right,
  [ts.SyntaxKind.SlashToken]: (left, right) => left / right,
  [ts.SyntaxKind.AsteriskAsteriskToken]: (left, right) => left ** right,
  [ts.SyntaxKind.LessThanLessThanToken]: (left, right) => left << right,
};

/**
 * Returns the value of `node`, or NaN unless it is arithmetic on literals and `constants`.
 * @param {ts.Node} node
 * @param {Map<string, number>} constants
 * @returns {number}
 */
function evaluateNumber(node, constants) {
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (ts.isIdentifier(node)) return constants.get(node.text) ?? NaN;
  if (ts.isParenthesizedExpression(node)) return evaluateNumber(node.expression, constants);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken)
    return -evaluateNumber(node.operand, constants);
  if (!ts.isBinaryExpression(node)) return NaN;
  const [left, right] = [node.left, node.right].map((operand) => evaluateNumber(operand, constants));
  return Number.isNaN(left + right) ? NaN : (OPERATORS[node.operatorToken.kind]?.(left, right) ?? NaN);
}

/**
 * Returns the integer values of the top-level variables of `file` that are named as constants.
 * @param {ts.SourceFile} file
 */
function findConstants(file) {
  /** @type {Map<string, number>} */
  const constants = new Map();
  for (const { declarationList } of file.statements.filter(ts.isVariableStatement)) {
    for (const { name, initializer } of declarationList.declarations) {
      if (!initializer || !ts.isIdentifier(name) || !CONSTANT_NAME.test(name.text)) continue;
      const value = evaluateNumber(initializer, constants);
      if (Number.isInteger(value) && !Object.is(value, -0)) constants.set(name.text, value);
    }
  }
  return constants;
}

/** @type {(value: number) => string} Writes a long power of two as one, which engines evaluate when they parse it. */
function formatNumber(value) {
  const exponent = Math.round(Math.log2(value));
  const power = `(2**${exponent})`;
  return 2 ** exponent === value && exponent >= MIN_NORMAL_EXPONENT && power.length <= `${value}`.length
    ? power
    : `${value}`;
}

/**
 * Returns `code` with values in place of its integer constants, powers of two in place of their decimal forms, and
 * `array[index]` in place of `array[index + 0]`. Each replacement is padded with spaces, so the source map
 * stays valid.
 * @param {string} code As esbuild prints it, so no local variable has the name of a top-level one.
 * @returns {string}
 */
export function inlineConstants(code) {
  const file = ts.createSourceFile('chunk.js', code, ts.ScriptTarget.Latest);
  const constants = findConstants(file);
  let result = '';
  /** @type {(start: number, end: number, text: string) => void} */
  const replaceRange = (start, end, text) => {
    result += code.slice(result.length, start) + text.padEnd(end - start);
  };
  /** @type {(node: ts.Node, parent: ts.Node) => void} */
  const visit = (node, parent) => {
    if (ts.isExportDeclaration(node) || ts.isImportDeclaration(node)) return;
    if (ts.isIdentifier(node)) {
      const value = constants.get(node.text);
      const { name, propertyName } = /** @type {Partial<ts.BindingElement>} */ (parent);
      if (value === undefined || node === name || node === propertyName) return;
      const text = value < 0 || ts.isPropertyAccessExpression(parent) ? `(${value})` : formatNumber(value);
      if (text.length <= node.text.length && `${value}`.length <= MAX_VALUE_LENGTH)
        replaceRange(node.end - node.text.length, node.end, text);
      return;
    }
    if (ts.isNumericLiteral(node) && node !== /** @type {Partial<ts.PropertyAssignment>} */ (parent).name) {
      const text = formatNumber(Number(node.text));
      if (text.startsWith('(') && text.length <= node.getWidth(file)) replaceRange(node.getStart(file), node.end, text);
    }
    const isIndex = ts.isElementAccessExpression(parent) && node === parent.argumentExpression;
    const isSum = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken;
    if (isIndex && isSum && evaluateNumber(node.right, constants) === 0 && !node.getText(file).includes('\n')) {
      visit(node.left, node);
      replaceRange(node.left.end, node.end, '');
    } else ts.forEachChild(node, (child) => visit(child, node));
  };
  visit(file, file);
  return result + code.slice(result.length);
}
