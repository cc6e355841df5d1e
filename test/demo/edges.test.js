import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { computeRoundEdges } from '../../demo/analytics/edges.ts';
import { createBinEncoder } from '../../demo/analytics/fold/groupings.ts';
import { formatEdges } from '../../demo/analytics/format.ts';

function expectBinned(kind, values, maxBins) {
  const range = [Math.min(...values), Math.max(...values)];
  const edges = computeRoundEdges(kind, ...range, maxBins, 0);
  const getCode = createBinEncoder({ values: [...values, NaN, Infinity, -Infinity], range }, edges);
  expect(edges.length - 1).toBeLessThanOrEqual(maxBins);
  expect(values.filter((value, i) => edges[getCode(i)] <= value && value < edges[getCode(i) + 1])).toEqual(values);
  for (const past of [0, 1, 2]) expect(getCode(values.length + past)).toBe(edges.length - 1);
  return edges;
}

test.each([[[0.1, 0.3, 0.7, 0.9]], [[5, 5]], [[0]], [[-1e308, 1e308]], [[1e15, 1e15 + 1]], [[5e-324, 1e-320]]])(
  'each of %j lies in the bin that it is given',
  (values) => void expectBinned('number', values, 80),
);

test('values lie in their bins when the widths differ greatly', () => {
  const edges = [0, 1, 2, 3, 50, 51, 1e6, 1e6 + 1];
  const values = edges.slice(0, -1);
  const getCode = createBinEncoder({ values, range: [0, 1e6] }, edges);
  expect(values.map((_, row) => getCode(row))).toEqual([...values.keys()]);
});

const maxBins = fc.integer({ min: 2, max: 80 });

test('any finite numbers lie in their bins', async () => {
  const values = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 1 });
  await fc.assert(
    fc.property(values, maxBins, (values, maxBins) => void expectBinned('number', values, maxBins)),
    { seed: 1, numRuns: 500 },
  );
});

test('any times lie in their bins, whose labels read back as the edges', async () => {
  const start = fc.integer({ min: Date.parse('0100-01-01'), max: Date.parse('6000-01-01') });
  const check = (start, digits, maxBins) => {
    const edges = expectBinned(
      'time',
      [0, 0.3, 1].map((share) => start + Math.floor(share * 1.1 ** digits)),
      maxBins,
    );
    const labels = formatEdges({ kind: 'time', edges });
    expect(labels.map((label) => Date.parse(label.includes(' ') ? `${label.replace(' ', 'T')}Z` : label))).toEqual(
      edges,
    );
  };
  await fc.assert(fc.property(start, fc.nat(338), maxBins, check), { seed: 1, numRuns: 500 });
});
