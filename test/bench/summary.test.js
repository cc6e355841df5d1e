import { expect, test } from 'vitest';
import { D3, LIBRARY, LOOP, RESIDENT, SCALAR, STAGED, THREADS } from '../../bench/harness/case.ts';
import { formatSummary } from '../../bench/reporting/console.ts';
import { summarizeRun } from '../../bench/reporting/summary.ts';

function measured(family, operation, shape, ratios, baseline = LOOP) {
  const scores = Object.entries({ ...ratios, [baseline]: 1 }).map(([implementation, ratio]) => ({
    implementation,
    ratio,
  }));
  return { family, operation, dtype: 'float64', shape, input: 'typed', size: 1000, baseline, scores };
}

const WIN = measured('reductions', 'sum', 'whole', { [RESIDENT]: 8, [STAGED]: 2, [SCALAR]: 0.1, [D3]: 0.01 });
const RUN = [
  WIN,
  measured('reductions', 'mean', 'rows-3', { [RESIDENT]: 0.5, [STAGED]: 0.125 }),
  measured('folds', 'reduce', 'whole', { [LIBRARY]: 32 }),
  measured('threads', 'pool.sum', 'whole', { [THREADS]: 0.25 }, RESIDENT),
];

const lines = (measurements) =>
  formatSummary(summarizeRun(measurements))
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '));

test('a run closes with every loss, worst first, and geometric means that exclude other libraries and, overall, the pool', () => {
  expect(lines(RUN)).toEqual([
    'Losses, worst first:',
    '0.13x mean float64 rows-3, 1,000 elements, non-resident',
    '0.25x pool.sum float64, 1,000 elements, threads, against WASM resident',
    '0.50x mean float64 rows-3, 1,000 elements, resident',
    '',
    'geometric mean | resident | non-resident | threads | all | losses',
    'reductions | 2.00x | 0.50x | - | 1.00x | 2 of 4',
    'reductions whole | 8.00x | 2.00x | - | 4.00x | 0 of 2',
    'reductions rows | 0.50x | 0.13x | - | 0.25x | 2 of 2',
    'folds | - | 32.0x | - | 32.0x | 0 of 1',
    'threads | - | - | 0.25x | 0.25x | 1 of 1',
    'overall | 2.00x | 2.00x | - | 2.00x | 2 of 5',
  ]);
});

test('a run without a loss says so', () => {
  expect(lines([WIN])[0]).toBe('No losses.');
});
