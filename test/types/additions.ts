import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';

type Floats = w.DenseNdarray<Float64Array<ArrayBuffer>>;

const matrix = w.reshape(new Float32Array(6), [-1, 3]);
const bigMatrix = w.reshape(new BigInt64Array(6), [2, 3]);
const z = w.alloc('complex64', 6);
const complexMatrix = w.reshape(z, [2, 3] as const);

is(matrix.data).toExtend<Float32Array>();
is(matrix.shape).toEqualTypeOf<number[]>();
is(w.reshape(matrix, [6]).data).toEqualTypeOf<typeof matrix.data>();
is(w.sum(w.reshape([1, null], [1, 2]), { axis: 0 })).toEqualTypeOf<Floats>();
is(w.sum(bigMatrix)).toEqualTypeOf<bigint>();
is(w.sum(complexMatrix)).toEqualTypeOf<w.Complex>();
// @ts-expect-error a shape is a list
w.reshape([1, 2], 2);
// @ts-expect-error strings are not numbers
w.reshape(['1'], [1]);

const columns = w.allocTogether({ price: 'float64', mask: 'uint8', wave: 'complex128' }, 6);
is(columns).toEqualTypeOf<{ price: Float64Array; mask: Uint8Array; wave: w.ComplexArray<'complex128'> }>();
is(w.sum(columns.price, { where: columns.mask })).toEqualTypeOf<number>();
// @ts-expect-error no such dtype
w.allocTogether({ price: 'double' }, 6);

is(w.dot(matrix, [1, 2, 3], { axis: 1 })).toEqualTypeOf<Floats>();
is(w.dot([1, 2], bigMatrix, { axis: 0 })).toEqualTypeOf<Floats>();
is(w.dot(bigMatrix, new BigInt64Array(3), { axis: 1 }).data[0]).toEqualTypeOf<bigint>();
is(w.dot(z, z, { conjugate: true })).toEqualTypeOf<w.Complex>();
is(w.dot(z, complexMatrix, { axis: 0, conjugate: true }).data).toEqualTypeOf<w.ComplexArray<'complex128'>>();
// @ts-expect-error conjugate is a flag
w.dot(z, z, { conjugate: 1 });
// @ts-expect-error only dot conjugates
w.sum(z, { conjugate: true });

is(w.extent(matrix)).toEqualTypeOf<[min: number, max: number]>();
is(w.extent(matrix, { axis: 0 })).toEqualTypeOf<[min: Floats, max: Floats]>();
is(w.extent(bigMatrix, { axis: -1 })[1].data).toEqualTypeOf<BigInt64Array<ArrayBuffer>>();
// @ts-expect-error complex values have no extent
w.extent(z);

is(w.argmin(z, { by: 'magnitude' })).toEqualTypeOf<number>();
is(w.argmax(complexMatrix, { axis: 1 })).toEqualTypeOf<Floats>();
// @ts-expect-error no such order
w.argmax(z, { by: 'angle' });

await using pool = await createPool();
const signal = AbortSignal.abort();
is(pool.dot(matrix, [1, 2, 3], { axis: 1, signal })).toEqualTypeOf<Promise<Floats>>();
is(pool.dot(z, z, { conjugate: true })).toEqualTypeOf<Promise<w.Complex>>();
is(pool.extent(matrix, { axis: 0, signal })).toEqualTypeOf<Promise<[min: Floats, max: Floats]>>();
is(pool.argmin(z, { by: 'magnitude', signal })).toEqualTypeOf<Promise<number>>();
is(pool.argmax(complexMatrix, { axis: 0 })).toEqualTypeOf<Promise<Floats>>();
// @ts-expect-error only the pool's methods can be aborted
w.extent(matrix, { axis: 0, signal });

const bytes = new Int8Array(2);
is(w.cumsum(bytes, { initial: 1, keys: ['a', 'b'], strict: false })).toEqualTypeOf<Float64Array<ArrayBuffer>>();
is(w.cummax(bytes, { keys: bytes })).toEqualTypeOf<Int8Array<ArrayBuffer>>();
is(w.cummax(bytes, { initial: 0.5 })).toEqualTypeOf<Int8Array<ArrayBuffer> | Float64Array<ArrayBuffer>>();
is(w.cummax([1n, null], { out: new BigInt64Array(2) })).toEqualTypeOf<BigInt64Array<ArrayBuffer>>();
is(w.ewma(matrix, { span: 3, axis: 0 })).toEqualTypeOf<Floats>();
is(w.ewma(z.subarray(1), { alpha: 0.5 })).toEqualTypeOf<w.ComplexArray<'complex128'>>();
is(pool.ewma(bytes, { halfLife: 2, signal })).toEqualTypeOf<Promise<Float64Array>>();
is(w.scan(bytes, '', (text, byte) => text + byte)).toEqualTypeOf<string[]>();
is(w.scan(bytes, 0, (total, byte) => total + byte, { as: 'int32' })).toEqualTypeOf<Int32Array<ArrayBuffer>>();
// @ts-expect-error only one decay
w.ewma(bytes, { alpha: 0.5, span: 3 });
// @ts-expect-error an extremum has no order to relax
w.cummax(bytes, { strict: false });

is(w.grouped(bytes, ['sum', 'last'], bytes).values).toEqualTypeOf<{
  sum: Float64Array<ArrayBuffer>;
  last: Float64Array<ArrayBuffer>;
}>();
is(w.grouped([1n], ['max', 'mean'], [0]).values).toEqualTypeOf<{
  max: (bigint | null)[];
  mean: Float64Array<ArrayBuffer>;
}>();
is(w.grouped(bytes, 'first', { name: ['a'], bytes }, { sort: true }).keys).toEqualTypeOf<
  { name: string; bytes: number }[]
>();
is((await pool.grouped(bytes, 'sum', ['a'], { signal })).keys).toEqualTypeOf<string[]>();
// @ts-expect-error no such statistic
w.grouped(bytes, ['sum', 'mode'], bytes);

is(w.mean(matrix, { weights: [1, null], axis: 0 })).toEqualTypeOf<Floats>();
is(w.mean(z, { weights: bytes })).toEqualTypeOf<w.Complex>();
is(w.std([{ price: 1 }], (row) => row.price, { weights: bytes, ddof: 0 })).toEqualTypeOf<number>();
is(w.grouped(bytes, 'mean', bytes, { weights: bytes }).values).toEqualTypeOf<Float64Array<ArrayBuffer>>();
is(w.covariance(bigMatrix, [1, 2], { axis: 0, ddof: 0 })).toEqualTypeOf<Floats>();
is(pool.correlation(bytes, bytes, { signal })).toEqualTypeOf<Promise<number>>();
is(w.norm(z, { ord: Infinity })).toEqualTypeOf<number>();
is(pool.norm(complexMatrix, { axis: 1 })).toEqualTypeOf<Promise<Floats>>();
// @ts-expect-error a correlation has no divisor to choose
w.correlation(bytes, bytes, { ddof: 0 });
// @ts-expect-error weights are real
w.mean(bytes, { weights: z });
