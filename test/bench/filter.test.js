import { expect, test } from 'vitest';
import { CASES as PORTABLE_CASES } from '../../bench/cases/index.ts';
import { workloads } from '../../bench/cases/workloads/index.ts';
import { formatCaseName } from '../../bench/harness/case.ts';
import { selectCases } from '../../bench/harness/filter.ts';

const CASES = [...PORTABLE_CASES, ...workloads];
const names = (filter, allVariants = false) => selectCases(CASES, filter, allVariants).map(formatCaseName);

test.each([
  ['sum float64', ['sum float64']],
  ['cummax int8, float64 sum', ['sum float64', 'cummax int8']],
  ['max complex128', ['max complex128']],
  ['sum float32 where', ['sum float32 where']],
  ['mean uint8 middle', ['mean uint8 middle-2', 'mean uint8 middle-150']],
  ['std float64 columns-3 strided', ['std float64 columns-3 strided']],
  ['rolling max int32', ['rolling-max int32 window-10', 'rolling-max int32 window-1000', 'rolling-max int32 span-800']],
  ['scans uint8', ['cumsum uint8', 'cumprod uint8', 'cummin uint8', 'cummax uint8']],
  ['peers windows mean', ['rolling mean', 'rolling mean over time']],
  ['peers quartiles, sum float64', ['sum float64', 'quartiles']],
  ['quartiles', []],
  ['su float64', []],
])('"%s" selects the selectSimplest cases that have its words', (filter, expected) => {
  expect(names(filter)).toEqual(expected);
});

test('asking for every variant adds the shapes, inputs and operations that were not named', () => {
  expect(names('sum float64', true)).toEqual(
    expect.arrayContaining(['sum float64', 'sum float64 rows-3 where', 'grouped-sum float64 keys-24']),
  );
  expect(names('sum float64', true)).not.toContain('cumsum float64');
});
