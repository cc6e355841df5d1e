import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';

type Floats = Float64Array<ArrayBuffer>;

const x = w.lazy(new BigInt64Array(6));
const matrix = w.reshape(new Float32Array(6), [-1, 3]);

is(w.sum(x)).toEqualTypeOf<number>();
is(w.mean([1, 2], { where: x.gt(0).and(x.lt(5)) })).toEqualTypeOf<number>();
is(w.sum(w.lazy(matrix).sub([1, 2, 3]), { axis: 0 })).toEqualTypeOf<w.DenseNdarray<Floats>>();
is(w.cummax(x)).toEqualTypeOf<Floats>();
is(w.max(w.lazy(w.alloc('complex64', 6)).abs())).toEqualTypeOf<number>();
w.grouped([1, 2], 'sum', x.div(60).floor());

is(w.evaluate(x.add(1).mul([1, null]).sub(x))).toEqualTypeOf<Floats>();
is(w.evaluate(x.gt(0), { as: 'uint8' })).toEqualTypeOf<Uint8Array<ArrayBuffer>>();
is(w.evaluate(x.add(matrix).exp())).toEqualTypeOf<w.DenseNdarray<Floats>>();
is(w.evaluate(x.choose(0, w.lazy([[1]])))).toEqualTypeOf<w.DenseNdarray<Floats>>();
is(w.evaluate(w.reshape(x, [2, 3]))).toEqualTypeOf<w.DenseNdarray<Floats>>();
is(w.evaluate(x, { out: matrix })).toEqualTypeOf<typeof matrix>();

// @ts-expect-error: a function is not an operand
x.add((value: number) => value);
// @ts-expect-error: nor is a string
x.add('1');
// @ts-expect-error: the result is real
w.evaluate(x, { as: 'complex128' });
