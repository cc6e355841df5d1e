import { expect, test } from 'vitest';
import { findDifference } from '../../bench/harness/agreement.ts';
import { flatten, normalizeAnswer } from '../../bench/peers/answers.ts';
import { formatPeerLosses, formatPeerSummary } from '../../bench/reporting/peers.ts';

const compareAnswers = (layout, expected, actual) =>
  findDifference(normalizeAnswer(flatten(actual), layout), normalizeAnswer(flatten(expected), layout), 0);

test('groups may come in any order, but each value must stay with its key', () => {
  const [layout, expected] = [{ valueColumnCount: 1 }, [Int32Array.of(0, 1, 12), [5, 6, 7]]];
  const keys = ['city 12', 'city 0', 'city 1'];
  expect(compareAnswers(layout, expected, [keys, [7, 5, 6]])).toBeUndefined();
  expect(compareAnswers(layout, expected, [keys, [5, 6, 7]])).toBe('[3]: 6 against 5');
});

test('only the windows that are not yet full are excluded from the comparison', () => {
  expect(compareAnswers({ partialWindowCount: 1 }, [0, 2, 3], [null, 2, 3])).toBeUndefined();
  expect(compareAnswers({ partialWindowCount: 1 }, [0, 2, 3], [null, null, 3])).toContain('NaN against 2');
  expect(compareAnswers({}, [1, 2], [1])).toContain('length: 1 against 2');
});

test('the peer summary uses the fastest peer of each workload, and omits workloads that no peer has', () => {
  const cases = {
    sum: { section: 'whole', ratios: { 'WASM resident': 8, stdlib: 10, 'numpy-ts': 16, NumPy: 4, polars: 9 } },
    min: { section: 'whole', ratios: { wasmfold: 2, 'd3-array': 0.2, NumPy: 1.8 } },
    scan: { section: 'whole', ratios: { wasmfold: 0.5 } },
    'median float64': { ratios: { 'WASM resident': 1, 'd3-array': 2 } },
  };
  expect(formatPeerSummary(cases)).toMatch(/JS and WASM peer in 1 of 2 .*native peer in 1 of 2 /s);
  expect(formatPeerLosses(cases).replace(/ +/g, ' ').split('\n').slice(2)).toEqual([
    '| sum | **0.50x** numpy-ts | **0.89x** polars |',
  ]);
});
