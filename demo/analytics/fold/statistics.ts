// The statistics of the measure over the selected rows.
import { between, cumsum, dot, mean, quantile, std, sum, summarize } from 'wasmfold';
import type { BinRange, Query } from '../messages.js';
import type { Dataset } from './dataset.js';

/** Reads no row. `counts` has the number of selected rows with each of the `distinct` values. */
export function summarizeCounts(distinct: Float64Array, counts: Float64Array) {
  const isPresent = (_: number, i: number): boolean => counts[i] > 0 && !Number.isNaN(distinct[i]);
  const [values, weights] = [distinct.filter(isPresent), counts.filter(isPresent)];
  const endRanks = cumsum(weights);
  const findValue = (rank: number): number => values[endRanks.findIndex((end) => end > rank)] ?? NaN;
  const [min, median, p95, max] = [0, 0.5, 0.95, 1].map((q) => {
    const rank = q * Math.max(0, sum(weights) - 1);
    return quantile([findValue(rank), findValue(Math.ceil(rank))], rank % 1);
  });
  const moments = { sum: dot(values, weights), mean: mean(values, { weights }), std: std(values, { weights }) };
  return { selected: sum(counts), statistics: { ...moments, min, max, median, p95 } };
}

/** Reads the rows that pass `filters`, which works for any measure. `out` receives their mask. */
export function summarizeRows(data: Dataset, query: Query, filters: [string, BinRange][], out: Uint8Array) {
  const { measure, grouping, backend } = query;
  const { inputs } = data.getInputs(measure, grouping);
  let where: Uint8Array | undefined;
  for (const [name, range] of filters) where = between(inputs[name], ...range, { where, out, backend });
  const summary = summarize(data.columns[measure].unrounded ?? inputs.x, { where, backend });
  const [median, p95] = quantile(inputs.x, [0.5, 0.95], { where, skipNaN: true, backend });
  return { selected: summary.count + summary.missing, statistics: { ...summary, median, p95 } };
}
