import { expect, test } from 'vitest';
import { Aggregator, aggregate, col, explain, resident } from 'wasmfold';
import { createPool, enableThreads } from 'wasmfold/threads';
import { createRandom } from './support.js';

const random = createRandom(9);
const createColumn = (ArrayType, draw) => resident(new ArrayType(1_100_000).map(draw));
const data = {
  few: createColumn(Int32Array, () => random() * 20),
  many: createColumn(Int32Array, () => random() * 3000),
  x: createColumn(Float64Array, () => random() * 100),
  y: createColumn(Float32Array, random),
};
const EXACT = { n: ['count'], sum: ['sum', col('x').mul(col('y'))], max: ['max', 'y', { where: col('x').lt(9) }] };
const PERCENTILES = {
  p99: ['p99', 'x'],
  median: ['median', 'x'],
  rare: ['p25', 'x', { where: col('y').lt(1e-5) }],
  nan: ['median', col('y').sub(1e-5).sqrt()],
};
const where = col('few').isIn([1, 2, 3, 5, 7, 11, 13, 17, 19]).and(col('x').gt(50));
const QUERIES = [
  { select: EXACT },
  { where, select: EXACT },
  { by: ['few'], where, select: { ...EXACT, first: ['first', 'x'] } },
  { by: { few: 'few', band: col('x').div(10).floor() }, where, select: EXACT },
  { by: ['many'], select: EXACT },
  { by: ['few'], where, select: { ...EXACT, index: ['argmax', 'x'], median: ['median', 'y'] } },
  { by: ['many'], where, select: { n: ['count'], std: ['std', 'x'], median: ['median', 'y'] } },
  { where, select: PERCENTILES },
  { by: ['few'], where: col('x').lt(0), select: PERCENTILES },
  { by: ['few'], sort: true, select: { ...PERCENTILES, std: ['std', 'y'] } },
  { by: { band: col('x').mul(7).floor().div(3) }, where, select: PERCENTILES },
  { by: ['few'], where, select: { ...PERCENTILES, distinct: ['countDistinct', 'many'] } },
];

test('a query has the same bits on threads and in a pool', async () => {
  const expected = QUERIES.map((query) => aggregate(data, query));
  for (const threads of [2, 3]) {
    await using _ = await enableThreads({ threads });
    for (const [index, query] of QUERIES.entries()) {
      expect(explain(aggregate, data, query).threads, `query ${index}`).toBeGreaterThan(1);
      expect(aggregate(data, query)).toEqual(expected[index]);
    }
    expect(new Aggregator(QUERIES[2]).add(data).result()).toEqual(expected[2]);
  }
  await using pool = await createPool({ workers: 2 });
  expect(await pool.aggregate(data, QUERIES[3], { signal: new AbortController().signal })).toEqual(expected[3]);
  expect(await pool.aggregate(data, QUERIES[8])).toEqual(expected[8]);
});
