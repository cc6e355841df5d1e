// The analytics page's folds, against plain loops over small random tables.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTable } from 'wasmfold/table';
import { createCrossfilter } from '../../demo/analytics/fold/crossfilter.ts';
import { summarizeCounts } from '../../demo/analytics/fold/statistics.ts';
import { prepareDataset } from '../../demo/analytics/prepare.ts';

const sumValues = (values) => values.reduce((a, b) => a + b, 0);
const matchCloseTo = (value) => (Number.isNaN(value) ? NaN : expect.closeTo(value, 6));

const cell = fc.option(fc.integer({ min: -9, max: 9 }));
const rowsOfFour = fc.array(fc.tuple(cell, cell, cell, cell), { maxLength: 60, size: 'max' });
const filter = fc.option(fc.tuple(fc.nat(8), fc.integer({ min: 9, max: 19 })), { freq: 2 });
const queries = fc.record({
  filters: fc.tuple(filter, filter, filter, filter),
  groupFilter: filter,
  brushed: fc.option(fc.nat(3)),
  measure: fc.nat(3),
  grouping: fc.nat(3),
  backend: fc.constantFrom('auto', 'js'),
});

// The statistics of a repeated table come from the counts of its distinct values.
test.each([1, 100])(
  'a step over %i copies of a table agrees with loops, whatever is filtered, missing and asked before it',
  async (copies) => {
    const check = async (drawn, queries) => {
      // With both ends in each column, the value -9 + i lies in bin i.
      const tableRows = [Array(4).fill(-9), Array(4).fill(9), ...drawn];
      const rows = Array(copies).fill(tableRows).flat();
      const text = ['a,b,c,d,e', ...tableRows.map((row) => `${row},x`)].join('\n');
      const step = createCrossfilter(
        prepareDataset(await readTable(new Blob([text]), { totals: 'keep' }), rows.length).data,
      );
      let query = queries[0];
      // Changing one field at a time shows whether the cached pass depends on it.
      for (const change of queries.flatMap(Object.entries)) {
        query = { ...query, [change[0]]: change[1] };
        const { filters, groupFilter, measure, grouping } = query;
        const result = step({ ...query, grouping: grouping + 1, groupStat: 'sum', line: 'total' });
        const isIn = (value, range) => !range || (value !== null && value + 9 >= range[0] && value + 9 < range[1]);
        const filterRows = (except) =>
          rows.filter(
            (row) =>
              row.every((value, i) => i === except || isIn(value, filters[i])) &&
              (except === 'group' || isIn(row[grouping], groupFilter)),
          );
        const groupByBin = (rows, i) =>
          Array.from({ length: 19 }, (_, bin) => rows.filter((row) => row[i] === bin - 9));
        const getValues = (rows) => rows.flatMap((row) => row[measure] ?? []);
        const values = getValues(filterRows());
        const sorted = values.toSorted((a, b) => a - b);
        const interpolate = (rank) =>
          sorted[Math.floor(rank)] * (1 - (rank % 1)) + sorted[Math.ceil(rank)] * (rank % 1);
        const mean = sumValues(values) / values.length;
        expect(result.selected).toBe(filterRows().length);
        expect(result.statistics).toMatchObject({
          sum: matchCloseTo(sumValues(values)),
          mean: matchCloseTo(mean),
          std: matchCloseTo(
            values.length > 1 ? Math.sqrt(sumValues(values.map((x) => (x - mean) ** 2)) / (values.length - 1)) : NaN,
          ),
          median: matchCloseTo(interpolate(0.5 * (values.length - 1))),
          p95: matchCloseTo(interpolate(0.95 * (values.length - 1))),
          min: values.length > 0 ? Math.min(...values) : NaN,
          max: values.length > 0 ? Math.max(...values) : NaN,
        });
        expect(result.histograms.map((counts) => [...counts])).toEqual(
          filters.map((_, i) => groupByBin(filterRows(i), i).map((bin) => bin.length)),
        );
        expect([...result.groups.slice(0, 19)]).toEqual(
          groupByBin(filterRows('group'), grouping).map((bin) => matchCloseTo(sumValues(getValues(bin)))),
        );
        expect(result.line.at(-1)).toEqual(matchCloseTo(sumValues(values)));
      }
    };
    await fc.assert(fc.asyncProperty(rowsOfFour, fc.array(queries, { minLength: 3, maxLength: 4 }), check), {
      seed: 1,
      numRuns: copies > 1 ? 6 : 25,
    });
  },
);

test('an infinite value affects the statistics only if its row is selected', async () => {
  const step = createCrossfilter(prepareDataset(await readTable(new Blob(['x,y\n1,0\n3,1\ninf,2\n']))).data);
  const query = { groupFilter: null, brushed: 1, measure: 0, grouping: 1, groupStat: 'sum', line: 'total' };
  const summarize = (from, to) => step({ ...query, filters: [null, [from, to]] }).statistics;
  expect(summarize(0, 2)).toMatchObject({ sum: 4, mean: 2, median: 2, max: 3 });
  expect(summarize(0, 3)).toMatchObject({
    sum: Infinity,
    mean: Infinity,
    min: 1,
    median: 3,
    p95: Infinity,
    max: Infinity,
  });
  expect(summarize(0, 0)).toMatchObject({ mean: NaN, std: NaN, min: NaN, median: NaN });
});

test('the statistics from counts skip missing values, and those whose count is 0', () => {
  const summarize = (...counts) => summarizeCounts(Float64Array.of(1, 3, Infinity, NaN), Float64Array.from(counts));
  expect(summarize(1, 1, 0, 5)).toMatchObject({ selected: 7, statistics: { sum: 4, mean: 2, median: 2, max: 3 } });
  expect(summarize(1, 1, 1, 0).statistics).toMatchObject({ sum: Infinity, mean: Infinity, median: 3, p95: Infinity });
  expect(summarize(0, 0, 0, 2).statistics).toMatchObject({ sum: 0, mean: NaN, std: NaN, min: NaN, median: NaN });
});
