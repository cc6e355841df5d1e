import { readFileSync } from 'node:fs';
import type * as D3 from 'd3-array';
import { compileFunction } from '../../harness/compile.js';
import { toPlainArray } from '../../harness/data.js';
import { createCityNames, createRecords, PARAMETERS, PRICE_RANGE, withNulls } from '../columns.js';
import { getPackageDirectory, getVersion } from './installed.js';
import type { LoadPeer } from './library.js';

const SOURCE = readFileSync(new URL('dist/d3-array.js', getPackageDirectory('d3-array')), 'utf8');

/** Its loops slow down once they have met several kinds of array or accessor, so each workload gets a copy of its own. */
function loadNewInstance(): typeof D3 {
  const exports = {};
  compileFunction('exports, module', SOURCE)(exports, {});
  return exports as typeof D3;
}

export const load: LoadPeer = (columns) => {
  const { price, cost, weight, priceWithNaN, left, pixels, shop, user, day } = columns;
  const [list, nullable, records] = [toPlainArray(price), withNulls(columns), createRecords(columns)];
  const names = createCityNames(columns);
  let d3 = loadNewInstance();

  const by = (keys: ArrayLike<unknown>, reduce: (group: number[]) => unknown): unknown =>
    d3.rollup(price, reduce, (_, row) => keys[row]);
  const sum = (group: number[]): number => d3.sum(group);
  const mean = (group: number[]): unknown => d3.mean(group);
  const counts = (values: Float64Array | Uint8Array, [low, high]: [number, number], bins: number): number[] => {
    const edges = d3.range(1, bins).map((bin) => low + (bin * (high - low)) / bins);
    return d3
      .bin()
      .domain([low, high])
      .thresholds(edges)(values)
      .map(({ length }) => length);
  };

  return {
    version: getVersion('d3-array'),
    reset() {
      d3 = loadNewInstance();
    },
    read(result: unknown) {
      if (!(result instanceof Map)) return result;
      const rows = [...result].map((row) => row.flat());
      return d3.transpose(rows);
    },
    workloads: {
      sum: () => d3.sum(price),
      'sum of float32': () => d3.sum(left),
      'sum of a non-resident array': () => d3.sum(price),
      'sum of a plain Array': () => d3.sum(list),
      'sum with nulls': () => d3.sum(nullable),
      mean: () => d3.mean(price),
      'mean skipping NaN': () => d3.mean(priceWithNaN),
      variance: () => d3.variance(price),
      min: () => d3.min(price),
      argmin: () => d3.minIndex(price),
      dot: () => d3.sum(price, (value, row) => value * cost[row]),
      histogram: () => counts(price, PRICE_RANGE, PARAMETERS.bins),
      'histogram of bytes': () => counts(pixels, [0, 256], 256),
      'mean, variance, min and max': () => [d3.mean(price), d3.variance(price), d3.extent(price)],
      'cumsum into a new array': () => d3.cumsum(price),
      reduce: () => d3.reduce(price, (total, value) => total + Math.abs(value - 50), 0),
      count: () => d3.sum(price, (value) => Number(value > 75)),
      filter: () => d3.filter(price, (value) => value > 75),
      map: () => d3.map(price, (value) => value * 1.2),
      'sum of a field of records': () => d3.sum(records, (record) => record.price),
      'sum by 50 keys': () => by(shop, sum),
      'mean by 365 sorted keys': () => by(day, mean),
      'sum by 50,400 codes': () => by(user, sum),
      'mean by 50,400 keys': () => by(user, mean),
      'sum by 200 strings': () => by(names, sum),
      'count, mean, min and max by 50 keys': () =>
        by(shop, (group) => [group.length, mean(group), ...d3.extent(group)]),
      'weighted mean': () => d3.sum(price, (value, row) => value * weight[row]) / d3.sum(weight),
      quartiles: () => [0.25, 0.5, 0.75].map((q) => d3.quantile(price, q)),
      'top 20 of float32': () => {
        const copy = left.slice();
        d3.quickselect(copy, copy.length - PARAMETERS.top);
        return copy.slice(-PARAMETERS.top).sort().reverse();
      },
      'mean squared difference': () => d3.mean(price, (value, row) => (value - cost[row]) * (value - cost[row])),
      'sum where two conditions hold': () =>
        d3.sum(price, (value, row) => (cost[row] < 50 && weight[row] >= 0.3 ? value : 0)),
      'sum of logarithms': () => d3.sum(price, (value) => Math.log(value)),
      'largest float32 magnitude': () => d3.max(left, (value) => Math.abs(value)),
    },
  };
};
