import { mkdtempDisposableSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { computeChecksums } from '../../bench/queries/checksum.ts';
import { EngineClient, PEER_PACKAGES } from '../../bench/queries/engine-client.ts';
import { measureQuestion } from '../../bench/queries/measure.ts';
import { QUERY_QUESTIONS } from '../../bench/queries/questions.ts';
import { formatQueryHeadline, formatQueryResults } from '../../bench/queries/report.ts';
import { runTypeScript } from '../support/run.js';

const runBenchmark = (...args) => runTypeScript('bench/queries/run.ts', '--time', '1', ...args);

test('every engine agrees on every question, and the page is generated from the results', () => {
  using directory = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
  runBenchmark('--rows', '5000', '--publish', '--output', directory.path);
  const readOutput = (path) => readFileSync(join(directory.path, path), 'utf8');
  const results = JSON.parse(readOutput('bench/queries/results.json'));
  const queries = results.questions.filter(({ kind }) => kind === 'query');
  expect(queries.map(({ id, durations }) => [id, ...Object.keys(durations)])).toEqual(
    Object.keys(QUERY_QUESTIONS).map((id) => [id, 'wasmfold', ...Object.keys(PEER_PACKAGES)]),
  );
  expect(readOutput('docs/performance.md')).toContain(formatQueryResults(results));
  expect(readOutput('README.md')).toMatch(/queries on 5,000 rows.*DuckDB.* of 11.*polars.* of 11/s);
});

test('a timeout is reported, and the engine restarts for the next question', async () => {
  const engines = ['duckdb', 'arquero'].map((name) => new EngineClient(name, 100_000));
  try {
    expect(await measureQuestion('q9', engines, { time: 1, timeout: 1 })).toMatchObject({ arquero: null });
    expect((await measureQuestion('q1', engines, { time: 1, timeout: 60_000 })).arquero).toBeGreaterThan(0);
  } finally {
    for (const engine of engines) engine.close();
  }
});

test('engines that disagree are not timed', async () => {
  const engines = [new EngineClient('duckdb', 5000), new EngineClient('polars', 100_000)];
  try {
    await expect(measureQuestion('q1', engines, { time: 1, timeout: 60_000 })).rejects.toThrow('polars disagrees');
  } finally {
    for (const engine of engines) engine.close();
  }
});

test('a timeout makes the ratio and the mean lower bounds', () => {
  const questions = [20, null].map((peer) => ({
    id: 'q',
    title: '',
    kind: 'query',
    durations: { wasmfold: 10, peer },
  }));
  const text = formatQueryResults({ rowCount: 1, timeout: 2000, peerVersions: {}, questions });
  expect(text).toMatch(/2\.0x \(20 ms\).*over 200x \(timeout at 2 s\).*geometric mean.*over 20x/s);
});

test('the headline gives the mean and the losses of the queries against each native peer', () => {
  const questions = [
    { kind: 'query', durations: { wasmfold: 10, duckdb: 80, polars: 2.5, arquero: 90 } },
    { kind: 'query', durations: { wasmfold: 10, duckdb: null, polars: 10, arquero: 90 } },
    { kind: 'load', durations: { wasmfold: 10, duckdb: 1, polars: 1, arquero: 1 } },
  ];
  const text = formatQueryHeadline({ cores: 8, rowCount: 1, timeout: 20, questions });
  expect(text.replace(/ +/g, ' ').split('\n').slice(2)).toEqual([
    '| DuckDB (native) | 2 | over 4.0x | 0 of 2 |',
    '| polars (native) | 2 | **0.50x** | 1 of 2 |',
  ]);
});

test('checksums depend on the group of each value, and not on the order of the groups', () => {
  const compute = (keys, values) => computeChecksums([keys.split(' '), values], 1);
  expect(compute('b a', [2n, 1n])).toEqual(compute('a b', [1, 2]));
  expect(compute('b a', [1, 2])).not.toEqual(compute('a b', [1, 2]));
});

test.each([
  [['--questions', 'q0'], '--questions takes some of q1'],
  [['--publish', '--peers', 'duckdb'], '--publish takes the whole default run'],
])('explains what is wrong with %j', (args, message) => {
  expect(() => runBenchmark(...args)).toThrow(message);
});
