import Complex64Array from '@stdlib/array-complex64';
import type { Int32, Int64, Vector } from 'apache-arrow';
import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';

is(w.sum([1, null])).toEqualTypeOf<number>();
is(w.sum(new BigUint64Array(1))).toEqualTypeOf<bigint>();
is(w.sum(w.alloc('complex64', 1))).toEqualTypeOf<w.Complex>();
is(w.sum(new Complex64Array(1))).toEqualTypeOf<w.Complex>();
is(w.max({} as Vector<Int64>)).toEqualTypeOf<bigint>();
is(w.max({} as Vector<Int32>)).toEqualTypeOf<number>();
is(w.max({} as Vector)).toEqualTypeOf<number>();
is([[1], [2]].map(w.sum)).toEqualTypeOf<number[]>();
is([new Int8Array(1)].map(w.cummax)).toEqualTypeOf<Int8Array<ArrayBuffer>[]>();

is(w.alloc('uint8c', 1)).toEqualTypeOf<Uint8ClampedArray>();
is(w.resident([1, 2])).toEqualTypeOf<Float64Array>();
is(w.resident(new Int16Array(1))).toEqualTypeOf<Int16Array>();
is(w.complex(new Float32Array(2)).data).toEqualTypeOf<Float32Array>();
is(w.cumsum(new Float32Array(1))).toEqualTypeOf<Float64Array<ArrayBuffer>>();
is(w.cumsum(new BigInt64Array(1))).toEqualTypeOf<BigInt64Array<ArrayBuffer>>();
is(w.cumprod(w.alloc('complex64', 1))).toEqualTypeOf<w.ComplexArray<'complex128'>>();
is(w.cummin(w.alloc('complex64', 1))).toEqualTypeOf<w.ComplexArray<'complex64'>>();

// @ts-expect-error strings are not numbers
w.sum(['1']);
// @ts-expect-error a reduction has no out
w.sum([1], { out: new Float64Array(1) });
// @ts-expect-error an axis goes in the options
w.sum([1], 0);
// @ts-expect-error a running sum is float64
w.cumsum(new Float32Array(1), { out: new Float32Array(1) });

const matrix = { data: new BigInt64Array(4), shape: [2, 2], strides: [2, 1] };
is(w.sum(matrix)).toEqualTypeOf<bigint>();
is(w.sum(matrix, { axis: 0 })).toEqualTypeOf<w.DenseNdarray<BigInt64Array<ArrayBuffer>>>();
is(w.mean(matrix, { axis: -1 }).data).toEqualTypeOf<Float64Array<ArrayBuffer>>();
is(w.cummax(matrix, { axis: 1 }).data).toEqualTypeOf<BigInt64Array<ArrayBuffer>>();
is(w.extent(matrix)).toEqualTypeOf<[min: bigint, max: bigint]>();
is(w.dot(matrix, matrix)).toEqualTypeOf<bigint>();
is(w.dot(matrix, [1])).toEqualTypeOf<number>();
is(w.mean(w.alloc('complex64', 1))).toEqualTypeOf<w.Complex>();
is(w.sumPrecise(new Set([1]))).toEqualTypeOf<number>();
is([[1]].map(w.variance)).toEqualTypeOf<number[]>();
is(w.summarize([1]).sum).toEqualTypeOf<number>();
is(w.summarize(matrix).sum).toEqualTypeOf<bigint>();
is(w.grouped([1], 'sum', ['a']).keys).toEqualTypeOf<string[]>();
is(w.grouped([1], 'sum', {} as Vector<Int32>, { groups: 2 }).keys).toEqualTypeOf<number[]>();
// @ts-expect-error complex values have no variance
w.variance(w.alloc('complex64', 1));

await using pool = await createPool();
is(pool.sum(matrix, { signal: AbortSignal.abort() })).toEqualTypeOf<Promise<bigint>>();
is((await pool.variance(matrix, { axis: 0, ddof: 0 })).data).toEqualTypeOf<Float64Array<ArrayBuffer>>();
is(await pool.cummax(new Int8Array(1))).toEqualTypeOf<Int8Array>();
is(pool.explain(w.sum, matrix).workers).toEqualTypeOf<number>();
