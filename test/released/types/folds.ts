import type { Utf8, Vector } from 'apache-arrow';
import ndarray from 'ndarray';
import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';

const numbers = [1, 2, 3];
const table = { a: 1, b: 2 };
const byId = new Map([[1, 'one']]);

is(w.reduce(numbers, (a, b) => a + b)).toEqualTypeOf<number>();
is(w.reduce(numbers, '', (text, x, i) => text + x.toFixed(i))).toEqualTypeOf<string>();
is(w.reduce(new BigInt64Array(1), 0n, (a, x) => a + x)).toEqualTypeOf<bigint>();
is(w.reduce(numbers, 0, (a, x) => (x > 1 ? w.done() : a + x))).toEqualTypeOf<number>();
is(w.reduce(numbers, 0, (a, x) => (x > 1 ? w.done(a) : a + x))).toEqualTypeOf<number>();
is(w.reduce(numbers, 0, (a, x) => (x > 1 ? w.done(`${x}`) : a + x))).toEqualTypeOf<number | string>();
is(w.foldr(numbers, '', (x, text) => x.toFixed() + text)).toEqualTypeOf<string>();
is(w.reduce2(['a'], [1], '', (text, x, y) => text + x.repeat(y))).toEqualTypeOf<string>();
is(w.reduceAsync(numbers, 0, async (a, x) => (x > 1 ? w.done(a) : a + x))).toEqualTypeOf<Promise<number>>();
is(w.reduce(numbers, w.withArgs(Math.max))).toEqualTypeOf<number>();
is(
  w.reduce(
    numbers,
    0,
    w.withArgs((a: number, x: number, k: number) => a + x * k, 2),
  ),
).toEqualTypeOf<number>();
is(w.map(['1'], w.withArgs(Number.parseInt, 2))).toEqualTypeOf<number[]>();

w.reduce(
  table,
  0,
  function (acc, value, key, xs) {
    is(this).toEqualTypeOf<{ calls: number }>();
    is([acc, value]).toEqualTypeOf<number[]>();
    is(key).toEqualTypeOf<'a' | 'b'>();
    is(xs).toEqualTypeOf<typeof table>();
    return acc;
  },
  { calls: 0 },
);

is(w.map(byId, (name, id) => name.length + id)).toEqualTypeOf<Map<number, number>>();
is(w.map(table, String)).toEqualTypeOf<{ a: string; b: string }>();
is(w.map(new Set(['a']), (x) => x)).toEqualTypeOf<string[]>();
is(w.map(ndarray(new Float32Array(4), [2, 2]), (x) => x)).toEqualTypeOf<number[]>();
is(w.map({} as Vector<Utf8>, (x) => x)).toEqualTypeOf<(string | null)[]>();
is(w.map(w.alloc('complex64', 1), (z) => z)).toEqualTypeOf<w.Complex[]>();
is(w.filter([1, 'a'], (x) => typeof x === 'string')).toEqualTypeOf<string[]>();
is(w.find(byId, () => true)).toEqualTypeOf<string | undefined>();
is(w.accumulate(table, 0, (a, x) => a + x)).toEqualTypeOf<{ a: number; b: number; '.init': number }>();
is(w.scanr(numbers, (x, a) => x - a)).toEqualTypeOf<number[]>();
is(
  w.flow(
    (a: number, b: number) => a + b,
    (x) => x.toFixed(),
    (text) => text.length,
  ),
).toEqualTypeOf<(a: number, b: number) => number>();

is(w.reduce(new Int8Array(1), w.ops.add)).toEqualTypeOf<number>();
is(w.reduce(new BigInt64Array(1), 1n, w.ops.max)).toEqualTypeOf<bigint>();
is(w.reduce(w.alloc('complex64', 1), 0, w.ops.add)).toEqualTypeOf<w.Complex>();
is(w.reduce([1n, 2n], w.ops.add)).toEqualTypeOf<bigint>();
is(w.reduce(new Set(numbers), w.ops.add)).toEqualTypeOf<number>();
is(w.accumulate(numbers, w.ops.add)).toEqualTypeOf<Float64Array>();
is(w.accumulate(new Int8Array(1), w.ops.max)).toEqualTypeOf<Int8Array>();

is(w.map2(numbers, 'a', (x, text) => text.repeat(x))).toEqualTypeOf<string[]>();
is(w.map2(numbers, numbers, (x, y) => x > y, { as: 'int32' })).toEqualTypeOf<Int32Array<ArrayBuffer>>();
is(w.map2(numbers, 1, (x, y) => x + y, { as: 'auto' })).toEqualTypeOf<Float64Array<ArrayBuffer>>();
is(w.map2(table, 1, (x, y) => x - y, { as: 'boolean' })).toEqualTypeOf<{ a: boolean; b: boolean }>();
is(w.walk2(byId, 1, () => {})).toEqualTypeOf<Map<number, string>>();

// @ts-expect-error the initial value comes before the reducer
w.reduce(numbers, (a: number, b: number) => a + b, 0);
// @ts-expect-error a string is not a collection
w.map('abc', String);
// @ts-expect-error the reducer must return the accumulator's type
w.reduce(numbers, 0, (a, x) => `${a}${x}`);

is(w.reduce([[1], [2]], [], (flat, list) => flat.concat(list))).toEqualTypeOf<number[]>();
is(w.map({ length: 3, width: 2 }, (x) => x)).toEqualTypeOf<{ length: number; width: number }>();
is(w.map({ 0: 'a', length: 1 }, (x) => x)).toEqualTypeOf<string[]>();
is(w.map({ a: [1] }, w.sum)).toEqualTypeOf<{ a: number }>();
