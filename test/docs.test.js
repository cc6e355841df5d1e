import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { extractRunnableBlocks, insertAssertions } from './support/doc-blocks.js';
import { ROOT, runProgram } from './support/run.js';

/** Runs a block in a process of its own, at the project's root, where 'wasmfold' is the built package. */
function runBlock(block) {
  runProgram(process.execPath, ['--input-type=module'], { input: insertAssertions(block), timeout: 100_000 });
}

describe('the examples in the documentation', () => {
  const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  const blocks = ['README.md', ...pages.map((name) => `docs/${name}`)].flatMap((page) =>
    extractRunnableBlocks(readFileSync(join(ROOT, page), 'utf8')).map((block) => [`${page}:${block.line}`, block]),
  );

  test('are found', () => {
    expect(blocks.length).toBeGreaterThan(0);
  });

  test.each(blocks)('%s runs, and gives the values that it shows', (_, block) => {
    expect(() => runBlock(block)).not.toThrow();
  });
});

describe('the checker of examples', () => {
  const check = (code) => () => runBlock({ code, line: 1 });

  test('takes only the blocks fenced as plain js', () => {
    const page = ['js browser', 'ts', 'js', ''].map((info) => `\`\`\`${info}\n// ${info}\n\`\`\`\n`).join('');
    expect(extractRunnableBlocks(page)).toEqual([{ code: '// js\n', line: 8 }]);
  });

  test('joins a continued block to the one before, on the lines that it has on the page', () => {
    const page = '```js\nconst a = 1;\n```\ntext\n```js continued\na; // => 1\n```\n';
    expect(extractRunnableBlocks(page)).toEqual([{ code: 'const a = 1;\n\n\n\na; // => 1\n', line: 2 }]);
    expect(() => extractRunnableBlocks('```js continued\n1;\n```\n')).toThrow('has none to continue');
  });

  test('accepts true claims', () => {
    const code = `
      0 / 0; // => NaN
      ({ re: 1, im: -0 }); // => { re: 1, im: -0 }
      Float64Array.of(1, 2)
        .map((v) => v * 2); // => new Float64Array([2, 4])
      await Promise.resolve(1n); // => 1n
      null.length; // => throws TypeError`;
    expect(check(code)).not.toThrow();
  });

  test.each([
    '1 + 1; // => 3',
    '-0; // => 0',
    'Float64Array.of(1); // => [1]',
    '1; // => throws TypeError',
    'new Array(-1); // => throws TypeError',
  ])('rejects %s', (code) => {
    expect(check(code)).toThrow('AssertionError');
  });

  test('rejects a claim that it cannot check', () => {
    expect(check('const two = 1 + 1; // => 2')).toThrow('must follow an expression statement');
  });
});
