import { columnFromArray } from '@uwdata/flechette';
import { expectTypeOf } from 'vitest';
import * as w from 'wasmfold';
import { readTable, type Table } from 'wasmfold/table';

type Floats = Float64Array<ArrayBuffer>;

const x = [1, 2];
expectTypeOf(w.grouped(x, 'sum', w.lazy(x)).keys).toEqualTypeOf<(number | null)[]>();
expectTypeOf(w.grouped(x, ['sum'], { bin: w.lazy(x).floor() }).keys[0].bin).toEqualTypeOf<number | null>();

declare const stats: w.GroupStat[];
expectTypeOf(w.grouped(x, stats, x).values.mean).toEqualTypeOf<Floats | undefined>();
expectTypeOf(w.grouped(x, stats, x).values.p95).toEqualTypeOf<Floats | undefined>();
expectTypeOf(w.grouped(x, stats, x).values[stats[0]]).toEqualTypeOf<Floats | undefined>();
expectTypeOf(w.grouped(x, ['mean', 'p95'], x).values).toEqualTypeOf<{ mean: Floats; p95: Floats }>();

const column = columnFromArray([1, 2]);
expectTypeOf(w.sum(columnFromArray([1, 2]))).toEqualTypeOf<number>();
expectTypeOf(w.dot(column, column)).toEqualTypeOf<number>();
expectTypeOf(w.cumsum(column)).toEqualTypeOf<Floats>();

expectTypeOf(w.sum([1, undefined, null])).toEqualTypeOf<number>();
expectTypeOf(w.sum([1n, undefined])).toEqualTypeOf<bigint>();

// This directory compiles with `moduleResolution: bundler`, which sets no `node` condition.
expectTypeOf(readTable('data.csv')).toEqualTypeOf<Promise<Table>>();
