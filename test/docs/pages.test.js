// Every page can be read without scrolling sideways, and its links lead somewhere.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findAnchors, findRelativeLinks } from '../support/markdown.js';
import { ROOT } from '../support/run.js';

const LONGEST_LINE = 200;

const DOCS = readdirSync(join(ROOT, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name.replaceAll(sep, '/')}`);
const READMES = ['.', 'examples/cluster', 'demo', 'demo/analytics', 'demo/benchmark', 'bench/peers', 'bench/queries'];
const PAGES = [...READMES.map((directory) => `${directory}/README.md`), ...DOCS];
const isGenerated = (page) => page.startsWith('docs/reference/');
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

const knownAnchors = new Map();

function resolves(page, link) {
  const [path, anchor] = link.split('#').map(decodeURIComponent);
  const target = path ? join(dirname(page), path) : page;
  if (!existsSync(join(ROOT, target))) return false;
  if (!anchor || !target.endsWith('.md')) return true;
  if (!knownAnchors.has(target)) knownAnchors.set(target, findAnchors(read(target)));
  return knownAnchors.get(target).includes(anchor);
}

test.each(PAGES)('every relative link of %s resolves', (page) => {
  expect(findRelativeLinks(read(page)).filter((link) => !resolves(page, link))).toEqual([]);
});

test.each(PAGES.filter((page) => !isGenerated(page)))(`no line of %s is past ${LONGEST_LINE} characters`, (page) => {
  const lines = read(page).split(/\r?\n/);
  expect(lines.filter((line) => line.length > LONGEST_LINE)).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const linked = findRelativeLinks(read('README.md'));
  expect(DOCS.filter((page) => !isGenerated(page) && !linked.includes(page))).toEqual([]);
});

describe('the checker of links', () => {
  test('finds them in prose, tables, images and HTML, but not in code', () => {
    const page = [
      '[two\nlines](a.md#b) ![plot](c.svg) [away](https://example.com) `[code](no.md)` <img src="d.png">',
      '| x |\n| - |\n| [cell](e.md) |',
      '```js\nlist[0](1);\n```',
    ];
    expect(findRelativeLinks(page.join('\n\n'))).toEqual(['a.md#b', 'c.svg', 'e.md', 'd.png']);
  });

  test('names anchors as GitHub does', () => {
    const page = '# `ops`: A & [B](c.md)\n## sum()\n## sum()\n## 64-bit a\\_b\n```sh\n# no\n```\n<a id="own"></a>';
    expect(findAnchors(page)).toEqual(['ops-a--b', 'sum', 'sum-1', '64-bit-a_b', 'own']);
  });

  test('rejects a missing file and a missing anchor', () => {
    const links = ['../README.md#limits', '#install', 'absent.md', '../README.md#absent', '#absent'];
    expect(links.map((link) => resolves('docs/guide.md', link))).toEqual([true, true, false, false, false]);
  });
});
