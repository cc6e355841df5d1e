import type { Column as FlechetteColumn } from '@uwdata/flechette';
import { expectTypeOf } from 'vitest';
import * as w from 'wasmfold';
import type { Column } from 'wasmfold/table';
import { createPool } from 'wasmfold/threads';

type Floats = Float64Array<ArrayBuffer>;
type Strings = (string | null)[];

declare const column: Column<string>;
const names = ['a', null];
const pool = await createPool();

expectTypeOf(w.countDistinct(names, { where: new Uint8Array(2) })).toEqualTypeOf<number>();
expectTypeOf(w.countDistinct([{ id: 'a' }], (row) => row.id)).toEqualTypeOf<number>();
expectTypeOf([[1], [2]].map(w.countDistinct)).toEqualTypeOf<number[]>();
expectTypeOf(pool.countDistinct(column)).toEqualTypeOf<Promise<number>>();
expectTypeOf(w.grouped(names, 'first', [1, 2])).toEqualTypeOf<w.Groups<number, Strings>>();
expectTypeOf(w.grouped(column, 'countDistinct', [0, 1], { groups: 2 }).values).toEqualTypeOf<Floats>();
expectTypeOf(w.grouped(column, ['count', 'last'], [1, 2]).values.last).toEqualTypeOf<Strings>();
expectTypeOf(w.grouped(column, ['count', 'last'], [1, 2]).values.count).toEqualTypeOf<Floats>();
expectTypeOf(w.rolling(column, 'last', 2)).toEqualTypeOf<Strings>();
expectTypeOf(w.rolling(names, 'countDistinct', 2)).toEqualTypeOf<Floats>();
expectTypeOf(w.rolling([1], 'last', 2)).toEqualTypeOf<Floats>();
expectTypeOf(w.reduceSegments(column, 'first', { count: 2 })).toEqualTypeOf<Strings>();

declare const strings: FlechetteColumn<string>;
declare const untyped: FlechetteColumn<ReturnType<typeof JSON.parse>>;
expectTypeOf(w.grouped(strings, 'first', [1]).values).toEqualTypeOf<Strings>();
expectTypeOf(w.rolling(strings, 'last', 2)).toEqualTypeOf<Strings>();
expectTypeOf(w.reduceSegments(strings, ['first'], { count: 2 }).first).toEqualTypeOf<Strings>();
expectTypeOf(w.grouped(untyped, 'first', [1]).values).toEqualTypeOf<Floats>();
expectTypeOf(w.grouped(JSON.parse('[1]'), 'first', [1]).values).toEqualTypeOf<Floats>();
expectTypeOf(w.rolling([], 'first', 1)).toEqualTypeOf<Floats>();
expectTypeOf(w.rolling({ data: names, shape: [1, 2] }, 'first', 2, { axis: 1 }).data).toEqualTypeOf<Strings>();
expectTypeOf(w.rolling({ data: [1], shape: [1, 1] }, 'first', 2, { axis: 1 }).data).toEqualTypeOf<Floats>();

// @ts-expect-error: text has no sum
w.grouped(names, ['count', 'sum'], [1, 2]);
// @ts-expect-error: text has no median
w.rolling(column, 'median', 2);
