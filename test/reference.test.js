// The committed pages of docs/reference. `npm run docs -- --check` verifies that they are up to date,
// test/docs/pages.test.js follows their links, and test/tsdoc.test.js runs their examples.
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/run.js';

const DIRECTORY = join(ROOT, 'docs/reference');
const readPage = (path) => readFileSync(join(DIRECTORY, path), 'utf8');

test.each(['wasmfold', 'wasmfold/threads', 'wasmfold/table', 'wasmfold/node'])(
  "each export of %s is in the entry's index",
  async (entry) => {
    const index = readPage(`${entry}/README.md`);
    const names = Object.keys(await import(entry));
    expect(names.length).toBeGreaterThan(0);
    expect(names.filter((name) => !index.includes(`| [${name}](`))).toEqual([]);
  },
);

test('a function with an accessor shows both call forms', () => {
  expect(readPage('wasmfold/functions/sum.md')).toContain('sum(x, options?)\nsum(rows, accessor, options?)\n');
});

test('each option is described', () => {
  const pages = globSync('**/*.md', { cwd: DIRECTORY }).map(readPage);
  const lists = pages.flatMap((page) => [...page.matchAll(/# Options\n\n(.*?)\n\n#/gs)]);
  const options = lists.flatMap(([, list]) => list.split(/^- /m).slice(1));
  expect(options.length).toBeGreaterThan(50);
  expect(options.filter((option) => !/:\s.*\.\s*$/s.test(option))).toEqual([]);
});
