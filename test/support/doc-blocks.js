// Turns the examples in a Markdown page into modules that assert their `// =>` expectations.
import ts from 'typescript';

const FENCE = /^ *(`{3,})(.*)\n([\s\S]*?)^ *\1`* *$/gm;
const EXPECTATION = /^[ \t]*\/\/ =>(.*)/;

/**
 * The blocks fenced as plain `js`, each with the line on which its code starts. One fenced as `js continued` is joined to
 * the block before it, after enough empty lines to keep its line numbers.
 */
export function extractRunnableBlocks(markdown) {
  const text = markdown.replaceAll('\r\n', '\n');
  const blocks = [];
  for (const { 2: info, 3: code, index } of text.matchAll(FENCE)) {
    const line = text.slice(0, index).split('\n').length + 1;
    if (info.trim() === 'js') blocks.push({ code, line });
    if (info.trim() !== 'js continued') continue;
    const last = blocks.at(-1);
    if (!last) throw new Error(`the block at line ${line} has none to continue`);
    last.code += '\n'.repeat(line - last.line - last.code.split('\n').length + 1) + code;
  }
  return blocks;
}

function emitAssertion(expression, expectation) {
  const thrown = expectation.match(/^throws (\w+)$/);
  if (!thrown) return `$assert.deepStrictEqual((${expression}), (${expectation}));`;
  return `await $assert.rejects(async () => (${expression}), { name: '${thrown[1]}' });`;
}

/**
 * Rewrites each `expression; // => value` and `expression; // => throws SomeError` as an assertion. The code is
 * parsed, so an expression may span lines. Line numbers are kept: an error's line is its line on the page.
 */
export function insertAssertions({ code, line }) {
  const source = ts.createSourceFile('block.js', code, ts.ScriptTarget.Latest);
  let rewritten = '';
  let position = 0;
  const visit = (node) => {
    const expectation = ts.isExpressionStatement(node) && code.slice(node.end).match(EXPECTATION);
    if (!expectation) return ts.forEachChild(node, visit);
    rewritten +=
      code.slice(position, node.getStart(source)) +
      emitAssertion(node.expression.getText(source), expectation[1].trim());
    position = node.end + expectation[0].length;
  };
  visit(source);
  rewritten += code.slice(position);

  // An expectation that was not rewritten would silently go unchecked.
  const uncheckedLine = rewritten.split('\n').find((text) => /\/\/\s*=>/.test(text));
  if (uncheckedLine)
    throw new Error(`"// =>" must follow an expression statement on its last line: ${uncheckedLine.trim()}`);
  return `import $assert from 'node:assert';${'\n'.repeat(line - 1)}${rewritten}`;
}
