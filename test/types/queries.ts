import type { Table as ArrowTable } from 'apache-arrow';
import { expectTypeOf } from 'vitest';
import { Aggregator, aggregate, col } from 'wasmfold';
import type { Table } from 'wasmfold/table';
import { createPool } from 'wasmfold/threads';

type Floats = Float64Array<ArrayBuffer>;
type Strings = (string | null)[];

const record = { city: ['Oslo', null], price: new Float32Array(2), id: new BigInt64Array(2) };
const rows = [{ city: 'Oslo', price: 1, id: 1n, isPaid: true }];
declare const table: Table;
declare const arrowTable: ArrowTable;

const query = {
  by: { name: 'city', column: col('city'), band: col('price').div(10).floor() },
  select: {
    count: ['count'],
    total: ['sum', col('price').mul(2), { where: col('price').gt(0) }],
    maxId: ['max', 'id'],
    idSum: ['sum', col('id')],
    meanId: ['mean', 'id'],
    firstCity: ['first', col('city')],
  },
} as const;

for (const { keys, values } of [aggregate(record, query), aggregate(rows, query)]) {
  expectTypeOf(keys).toEqualTypeOf<{ name: Strings; column: Strings; band: (number | null)[] }>();
  expectTypeOf(values).toEqualTypeOf<{
    count: Floats;
    total: Floats;
    maxId: (bigint | null)[];
    idSum: (bigint | null)[];
    meanId: Floats;
    firstCity: Strings;
  }>();
}

// The compiler does not know the columns of a table, nor the batches of an aggregator.
for (const result of [aggregate(table, query), aggregate(arrowTable, query), new Aggregator(query).result()]) {
  expectTypeOf(result.keys).toEqualTypeOf<{ name: unknown[]; column: unknown[]; band: (number | null)[] }>();
  expectTypeOf(result.values.total).toEqualTypeOf<Floats>();
  expectTypeOf(result.values.firstCity).toEqualTypeOf<Floats | Strings>();
}

const byList = aggregate(rows, { by: ['isPaid'], where: col('isPaid').eq(true), select: { n: ['count'] } });
expectTypeOf(byList.keys).toEqualTypeOf<{ isPaid: (boolean | null)[] }>();
// @ts-expect-error: city is not a key
byList.keys.city;
// @ts-expect-error: total is not a measure
byList.values.total;

const widenedQuery = { by: ['city'], select: { total: ['sum', 'price'] } };
expectTypeOf(aggregate(record, widenedQuery).values.total).toEqualTypeOf<Floats>();

let expression = col('price');
expression = expression.mul(2);

const pool = await createPool();
expectTypeOf((await pool.aggregate(record, query)).values.firstCity).toEqualTypeOf<Strings>();

// @ts-expect-error: select is required
aggregate(record, { by: ['city'] });
// @ts-expect-error: an input is a name or an expression
aggregate(record, { select: { total: ['sum', 1] } });
