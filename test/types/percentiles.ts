import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';

type Floats = Float64Array<ArrayBuffer>;

const matrix = w.reshape(new Float32Array(6), [-1, 3]);
const rows = [{ ms: 1 }];
const pool = await createPool();
const { signal } = new AbortController();

is(w.median(new BigInt64Array(2))).toEqualTypeOf<number>();
is(w.median(rows, (row) => row.ms)).toEqualTypeOf<number>();
is(w.median(matrix, { axis: 0 })).toEqualTypeOf<w.DenseNdarray<Floats>>();
is(w.quantile([1, null], 0.5)).toEqualTypeOf<number>();
is(w.quantile(new Set([1]), [0.5], { skipNaN: true })).toEqualTypeOf<Floats>();
is(w.quantile(matrix, 0.5, { axis: 1 })).toEqualTypeOf<w.DenseNdarray<Floats>>();
is(w.quantile(rows, (row) => row.ms, 0.5)).toEqualTypeOf<number>();
is(w.quantile(rows, (row) => row.ms, [0.5])).toEqualTypeOf<Floats>();
is(pool.quantile(matrix, 0.5, { signal })).toEqualTypeOf<Promise<number>>();
// @ts-expect-error a list has no axis
w.quantile(matrix, [0.5], { axis: 1 });
// @ts-expect-error complex values have no order
w.median(w.alloc('complex64', 2));

is(w.topk(matrix, 2).values).toEqualTypeOf<Float32Array<ArrayBuffer>>();
is(w.topk(new BigUint64Array(2), 2).values).toEqualTypeOf<BigUint64Array<ArrayBuffer>>();
is(w.topk([1, 2], 1, { smallest: true })).toEqualTypeOf<w.Top>();
is(w.topk(rows, (row) => row.ms, 1)).toEqualTypeOf<w.Top>();
is(pool.topk([1], 1, { signal })).toEqualTypeOf<Promise<w.Top>>();
is(w.topk(matrix, 2, { axis: 0 }).values).toEqualTypeOf<w.DenseNdarray<Float32Array<ArrayBuffer>>>();
is(w.median(matrix, { axis: 0, keepdims: true })).toEqualTypeOf<w.DenseNdarray<Floats>>();
// @ts-expect-error a scan always keeps its axis
w.cumsum(matrix, { axis: 0, keepdims: true });

is(w.grouped([1n], ['median', 'p99.9'], ['a']).values).toEqualTypeOf<{ median: Floats; 'p99.9': Floats }>();
// @ts-expect-error no such percentile
w.grouped([1], 'pmax', ['a']);
