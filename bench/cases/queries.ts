// `aggregate`, against one pass that has the query written in. A loop indexes its arrays directly by integer keys, whose
// range the library has to discover, and its sums are not exact.
import { aggregate, col, type Query } from 'wasmfold';
import { CASE_DEFAULTS, type Case, type Fixture, LOOP, WHOLE } from '../harness/case.js';
import { compileClosure } from '../harness/compile.js';
import { createRandom, uniform } from '../harness/data.js';
import { createLibraryImplementations } from '../harness/library.js';

const DAY_COUNT = 7;
const EACH_ROW = 'for (let i = 0; i < price.length; i++)';
const REVENUE = ['sum', col('price').mul(col('quantity'))] as const;

interface QueryCase {
  operation: string;
  /** The number of distinct values in the column `shop`, for each case. */
  shopCounts: number[];
  bytesPerElement: number;
  query: Query;
  /** Returns an array for each measure, indexed by `shop`, or by `DAY_COUNT * shop + day`. The first is the row count. */
  loop: string;
}

const QUERIES: QueryCase[] = [
  {
    operation: 'query-measures',
    shopCounts: [24, 20_000],
    bytesPerElement: 12,
    query: { by: ['shop'], select: { rows: ['count'], mean: ['mean', 'price'], max: ['max', 'price'] } },
    loop: `const rows = new Float64Array(shopCount), mean = new Float64Array(shopCount);
      const max = new Float64Array(shopCount).fill(-Infinity);
      ${EACH_ROW} { const g = shop[i], v = price[i]; rows[g]++; mean[g] += v; if (v > max[g]) max[g] = v; }
      for (let g = 0; g < shopCount; g++) mean[g] /= rows[g];
      return [rows, mean, max];`,
  },
  {
    operation: 'query-filter',
    shopCounts: [1],
    bytesPerElement: 12,
    query: { where: col('price').gt(0).and(col('quantity').lt(8)), select: { rows: ['count'], revenue: REVENUE } },
    loop: `let rows = 0, revenue = 0;
      ${EACH_ROW} if (price[i] > 0 && quantity[i] < 8) { rows++; revenue += price[i] * quantity[i]; }
      return [[rows], [revenue]];`,
  },
  {
    operation: 'query-two-keys',
    shopCounts: [24],
    bytesPerElement: 20,
    query: { by: ['shop', 'day'], where: col('price').gt(0), select: { rows: ['count'], revenue: REVENUE } },
    loop: `const rows = new Float64Array(${DAY_COUNT} * shopCount), revenue = new Float64Array(${DAY_COUNT} * shopCount);
      ${EACH_ROW} if (price[i] > 0) { const g = ${DAY_COUNT} * shop[i] + day[i]; rows[g]++; revenue[g] += price[i] * quantity[i]; }
      return [rows, revenue];`,
  },
  {
    operation: 'query-variance',
    shopCounts: [24],
    bytesPerElement: 12,
    query: { by: ['shop'], select: { rows: ['count'], variance: ['variance', 'price', { ddof: 0 }] } },
    loop: `const rows = new Float64Array(shopCount), mean = new Float64Array(shopCount), variance = new Float64Array(shopCount);
      ${EACH_ROW} { const g = shop[i]; rows[g]++; mean[g] += price[i]; }
      for (let g = 0; g < shopCount; g++) mean[g] /= rows[g];
      ${EACH_ROW} { const g = shop[i], d = price[i] - mean[g]; variance[g] += d * d; }
      for (let g = 0; g < shopCount; g++) variance[g] /= rows[g];
      return [rows, variance];`,
  },
];

/** Returns `[slot, ...measures]` for each group that has a row, in the order of the loop's slots. */
function listGroups(measures: ArrayLike<number>[], getSlot: (group: number) => number): number[][] {
  return Array.from(measures[0], (_, group) => [getSlot(group), ...measures.map((values) => values[group])])
    .filter(([, rowCount]) => rowCount > 0)
    .sort(([a], [b]) => a - b);
}

function readQueryResult(result: unknown): number[][] {
  const { keys, values } = result as Record<'keys' | 'values', Record<string, ArrayLike<number>>>;
  const { shop, day } = keys;
  return listGroups(Object.values(values), (group) =>
    day ? DAY_COUNT * shop[group] + day[group] : (shop?.[group] ?? 0),
  );
}

function prepare({ query, loop }: QueryCase, shopCount: number, size: number): Fixture {
  const random = createRandom(7);
  const createIntegers = (limit: number): Int32Array => new Int32Array(size).map(() => limit * random());
  const columns = {
    price: uniform('float64', size),
    quantity: createIntegers(10),
    shop: createIntegers(shopCount),
    day: createIntegers(DAY_COUNT),
  };
  const subjects = createLibraryImplementations({
    fold: aggregate,
    arrays: () => columns,
    bind: (data) => ({ args: [data, query] }),
    canBeResident: true,
    answer: readQueryResult,
  });
  const run = compileClosure({ ...columns, shopCount }, loop);
  const answer = (result: unknown): number[][] => listGroups(result as ArrayLike<number>[], (slot) => slot);
  return { implementations: [...subjects, { name: LOOP, run, answer }] };
}

export const queries: Case[] = QUERIES.flatMap((queryCase) =>
  queryCase.shopCounts.map((shopCount) => ({
    ...CASE_DEFAULTS,
    family: 'queries',
    operation: queryCase.operation,
    dtype: 'float64',
    shape: queryCase.query.by ? `keys-${shopCount}` : WHOLE,
    bytesPerElement: queryCase.bytesPerElement,
    tolerance: 1e-9,
    prepare: (size: number) => prepare(queryCase, shopCount, size),
  })),
);
