import type { Column } from '@uwdata/flechette';
import type { Bool, Decimal, FixedSizeList, Float32, Table, TimestampNanosecond, Utf8, Vector } from 'apache-arrow';
import * as np from 'numpy-ts';
import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';

type Floats = Float64Array<ArrayBuffer>;

const rows = [{ price: 1, name: 'a', size: undefined as number | undefined }];
is(w.sum(rows, (row, index) => row.price * index)).toEqualTypeOf<number>();
is(w.variance(rows, (row) => row.size, { ddof: 0 })).toEqualTypeOf<number>();
is(w.extent(new Set(['a']), (text) => text.length)).toEqualTypeOf<[min: number, max: number]>();
is(w.max(new BigInt64Array(1), Number)).toEqualTypeOf<number>();
is(w.cummax(rows, (row) => row.price)).toEqualTypeOf<Floats>();
is(w.cumsum(rows, (row) => row.price, { out: w.alloc('float64', 1) })).toEqualTypeOf<Float64Array>();
is(w.summarize(rows, (row) => row.price).sum).toEqualTypeOf<number>();
is(w.sum({} as Table, (row) => row.x)).toEqualTypeOf<number>();
w.histogram(rows, (row) => row.price, { bins: 2 });
new w.Summary().add(rows, (row) => row.price).add([1]);
// @ts-expect-error rows need an accessor
w.sum(rows);
// @ts-expect-error an accessor gives a number
w.sum(rows, (row) => row.name);
// @ts-expect-error only variance and std take ddof
w.sum(rows, (row) => row.price, { ddof: 0 });
// @ts-expect-error a string is no iterable of numbers
w.sum('12');

is(w.mean(new Set([1]))).toEqualTypeOf<number>();
is(w.cummin(new Set([1]).values())).toEqualTypeOf<Floats>();
is(w.sum([1n, null])).toEqualTypeOf<bigint>();
is(w.sum([])).toEqualTypeOf<number>();
is(w.cummax([1n])[0]).toEqualTypeOf<bigint>();
is(w.sum([[1, 2]], { axis: 0 }).data).toEqualTypeOf<Floats>();
is(w.sum([[[1n]]])).toEqualTypeOf<bigint>();
is(w.resident([new Float32Array(1)]).data).toEqualTypeOf<Float32Array>();
is(w.sum({ data: new BigInt64Array(1), dims: [1] })).toEqualTypeOf<bigint>();
is(w.sum({ data: new Float32Array(1), shape: [1] }, { axis: 0 }).data).toEqualTypeOf<Floats>();
is(w.mean(np.array([1]))).toEqualTypeOf<number>();
w.sum(np.array([1]), { where: np.array([1]).greater(0) });
is(w.sum({} as Column<number>)).toEqualTypeOf<number>();
is(w.sum({} as Vector<Bool>, { where: {} as Vector<Bool> })).toEqualTypeOf<number>();
is(w.sum({} as Vector<Decimal>)).toEqualTypeOf<number>();
is(w.max({} as Vector<TimestampNanosecond>)).toEqualTypeOf<number>();
is(w.sum({} as Vector<FixedSizeList<Float32>>, { axis: 0 }).data).toEqualTypeOf<Floats>();
// @ts-expect-error strings are not numbers
w.sum({} as Vector<Utf8>);
is(w.grouped([1], 'sum', [new Date()]).keys).toEqualTypeOf<Date[]>();
is(w.grouped([1], 'sum', w.reshape([1], [1])).keys).toEqualTypeOf<number[]>();

const options: w.GroupedOptions = { skipNaN: true };
const x = w.alloc('float64', 1);
new Blob([w.cumsum(x), w.between(x, 0, 1), w.rolling(x, 'sum', 1), w.grouped(x, 'sum', x, options).values]);
new Blob([
  w.sum([[1]], { axis: 0 }).data,
  w.histogram(x, { bins: 1 }).counts,
  w.map2(x, x, (a, b) => a + b, { as: 'int8' }),
]);
// @ts-expect-error a Blob rejects shared memory
new Blob([w.cumsum(x, { out: x })]);

function computeTotal<X extends w.NumericInput>(input: X): w.ValueOf<X> {
  return w.sum(input);
}
computeTotal([1]);

await using pool = await createPool();
is(pool.mean(rows, (row) => row.price, { signal: AbortSignal.abort() })).toEqualTypeOf<Promise<number>>();
