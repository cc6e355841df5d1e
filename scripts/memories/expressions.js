// Reads and writes WebAssembly text in its folded form, as nested arrays of tokens.

/** @typedef {string | Expression[]} Expression */

/**
 * @param {string} text
 * @returns {Expression[]} The first top-level list.
 */
export function parseExpression(text) {
  /** @type {Expression[][]} */
  const stack = [[]];
  for (const [token] of text.replaceAll(/;;.*/g, '').matchAll(/[()]|\$?"[^"]*"|[^\s()]+/g)) {
    if (token === '(') stack.push([]);
    else {
      const item = token === ')' ? /** @type {Expression[]} */ (stack.pop()) : token;
      stack[stack.length - 1].push(item);
    }
  }
  return /** @type {Expression[]} */ (stack[0][0]);
}

/**
 * @param {Expression} expression
 * @returns {string}
 */
export function formatExpression(expression) {
  return typeof expression === 'string' ? expression : `(${expression.map(formatExpression).join(' ')})`;
}

/**
 * Returns the lists in `expression` that start with the token `keyword`.
 * @param {Expression[]} expression
 * @param {string} keyword
 */
export function findChildren(expression, keyword) {
  return expression.filter((child) => Array.isArray(child)).filter((child) => child[0] === keyword);
}
