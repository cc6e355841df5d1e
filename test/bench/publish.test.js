import { mkdtempDisposableSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { files } from '../../bench/cases/files.ts';
import { CASES } from '../../bench/cases/index.ts';
import { formatCaseName, LOOP, RESIDENT, STAGED, THREADS } from '../../bench/harness/case.ts';
import { CASE_TABLES } from '../../bench/reporting/case-tables.ts';
import { formatHeadline } from '../../bench/reporting/headline.ts';
import { formatRatio, replaceSections } from '../../bench/reporting/markdown.ts';
import { PROJECT_DIRECTORY, publishResults, readResults, renderFiles } from '../../bench/reporting/publish.ts';
import { toCaseResults } from '../../bench/reporting/results.ts';

const readText = (directory, path) => readFileSync(join(directory, path), 'utf8');

test('publishing replaces the figures of the README, the page and the plot, and keeps the prose', () => {
  const { path: directory, remove } = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
  onTestFinished(remove);
  const sum = CASES.find((benchCase) => formatCaseName(benchCase) === 'sum float64');
  const scores = Object.entries({ [RESIDENT]: 8, [STAGED]: 0.5, [LOOP]: 1 }).map(([implementation, ratio]) => ({
    implementation,
    ratio,
  }));
  publishResults({ ...readResults(), cases: toCaseResults([{ ...sum, scores }]) }, directory);

  const page = readText(directory, 'docs/performance.md');
  expect(page.replace(/ +/g, ' ')).toContain('| `sum` | 8.0x | **0.50x** |');
  expect(page.replace(/ +/g, ' ')).toContain('| all of these | 2.0x | 8.0x | **0.50x** | 2 | 1 | 0 |');
  const removeSections = (text) => text.replace(/<!-- ([\w-]+) -->.*?<!-- \/\1 -->/gs, '');
  expect(removeSections(page)).toBe(removeSections(readText(PROJECT_DIRECTORY, 'docs/performance.md')));
  expect(readText(directory, 'README.md').replace(/ +/g, ' ')).toContain('in every case | 1 | 2.0x | 1 of 2 |');
  expect(readText(directory, 'docs/benchmark.svg')).toContain('>2.0x<');
});

test('the headline compares one thread and two with the loop, has the native peers, and lists the losses', () => {
  const cases = {
    short: { category: 'short calls', baseline: LOOP, ratios: { [STAGED]: 0.25, [LOOP]: 1 } },
    sum: { category: 'workloads', section: 'whole', baseline: LOOP, ratios: { [RESIDENT]: 4, [LOOP]: 1, NumPy: 8 } },
    threads: { baseline: RESIDENT, threadCount: 2, ratios: { [THREADS]: 1.5, [RESIDENT]: 1, [LOOP]: 0.25 } },
  };
  const text = formatHeadline({ ...readResults(), cases }).replace(/ +/g, ' ');
  expect(text).toContain('in every case | 1 | 1.0x | 1 of 2 |');
  expect(text).toContain('on long arrays in WASM memory | 1 | 4.0x | 0 of 1 |');
  expect(text).toContain('on the same long arrays | 2 | 6.0x | 0 of 1 |');
  expect(text).toContain('| NumPy (native) | 1 | **0.50x** | 1 of 1 |');
  expect(text).toContain('faster on average for short calls (0.25x).');
});

test('a page without a closing marker is rejected', () => {
  expect(() => replaceSections('# Page\n<!-- groups -->', { groups: '' })).toThrow(
    'has no section from <!-- groups -->',
  );
});

test('the pages and plots match bench/results.json', () => {
  for (const [path, expected] of Object.entries(renderFiles(readResults())))
    expect(readText(PROJECT_DIRECTORY, path), `${path}, which npm run bench -- --redraw rewrites`).toBe(expected);
});

test('every row and column of the tables names a case of the default run', () => {
  const names = new Set([...CASES, ...files].filter(({ isDefault }) => isDefault).map(formatCaseName));
  for (const { rows, columns } of Object.values(CASE_TABLES)) {
    const exists = (row, [, words]) => names.has(`${row} ${words}`.trim());
    expect(Object.values(rows).filter((row) => !columns.some((column) => exists(row, column)))).toEqual([]);
    expect(columns.filter((column) => !Object.values(rows).some((row) => exists(row, column)))).toEqual([]);
  }
});

test('a loss is never rounded up to 1', () => {
  expect([0.0123, 0.999, 1, 9.96, 123.4].map(formatRatio)).toEqual(['0.012x', '0.99x', '1.0x', '10x', '123x']);
});
