// The shapes of results along an axis: `keepdims`, and `topk`.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { allocInMemory, copyToMemory } from '../support/resident.js';

describe('keepdims', () => {
  const x = w.reshape(
    Float64Array.from({ length: 24 }, (_, i) => (i * i) % 7),
    [2, 3, 4],
  );
  const unaryNames = 'sum mean product min max extent argmin argmax variance std median norm'.split(' ');
  const calls = [
    ...unaryNames.map((name) => [name, [x]]),
    ...['dot', 'covariance', 'correlation'].map((name) => [name, [x, x]]),
    ['quantile', [x, 0.25]],
  ];

  test.each(calls)('%s keeps the axis with length 1', (name, args) => {
    const expected = [w[name](...args, { axis: 1 })].flat();
    expect([w[name](...args, { axis: -2, keepdims: true })].flat()).toEqual(
      expected.map((result) => ({ ...result, shape: [2, 1, 4], strides: [4, 4, 1] })),
    );
    expect(() => w[name](...args.map((arg) => arg.data ?? arg), { keepdims: true })).toThrow('requires options.axis');
  });

  test('the result broadcasts against the input', () => {
    const matrix = w.reshape([1, 3, 10, 30], [2, 2]);
    const centered = w.lazy(matrix).sub(w.mean(matrix, { axis: 1, keepdims: true }));
    expect(w.evaluate(centered).data).toEqual(Float64Array.of(-1, 1, -10, 10));
  });

  test('must be a boolean', () => {
    expect(w.sum([1, 2], { keepdims: false })).toBe(3);
    expect(() => w.sum(x, { axis: 0, keepdims: 1 })).toThrow(TypeError);
  });
});

/** Sorts each line of the row-major `data`. */
function sortLines(data, shape, axis, k, smallest) {
  const stride = shape.slice(axis + 1).reduce((product, size) => product * size, 1);
  const size = shape[axis];
  const rankCount = Math.min(k, size);
  const indices = [];
  const values = [];
  for (let line = 0; line < data.length / size; line++) {
    const [outer, inner] = [Math.floor(line / stride), line % stride];
    const elements = Array.from({ length: size }, (_, i) => data[(outer * size + i) * stride + inner]);
    const order = [...elements.keys()].filter((i) => !Number.isNaN(elements[i]));
    order.sort((a, b) => Number(elements[b] - elements[a]) * (smallest ? -1 : 1));
    for (let rank = 0; rank < rankCount; rank++) {
      indices[(outer * rankCount + rank) * stride + inner] = order[rank] ?? -1;
      values[(outer * rankCount + rank) * stride + inner] = elements[order[rank]] ?? NaN;
    }
  }
  return { indices, values, shape: shape.with(axis, rankCount) };
}

describe.each(['js', 'wasm'])('topk along an axis on %s', (backend) => {
  test.each([[[5, 7, 3]], [[70, 130]], [[3, 8300]], [[8300, 2]]])(
    'matches a sort of each line of shape %j',
    (shape) => {
      const integers = Int16Array.from({ length: shape.reduce((a, b) => a * b) }, (_, i) => (i * 7919) % 251);
      const floats = copyToMemory(Float32Array.from(integers, (value) => (value % 3 ? value : NaN)));
      for (const data of [integers, floats, BigInt64Array.from(integers, (value) => 2n ** 60n + BigInt(value))]) {
        for (const axis of shape.keys()) {
          const smallest = axis === 1;
          const { indices, values } = w.topk({ data, shape }, 4, { axis, smallest, backend });
          const expected = sortLines(data, shape, axis, 4, smallest);
          expect(values.data).toBeInstanceOf(data.constructor);
          expect([indices.shape, values.shape]).toEqual([expected.shape, expected.shape]);
          expect([indices.data.join(), values.data.join()]).toEqual([expected.indices.join(), expected.values.join()]);
        }
      }
    },
  );

  test('pads a line that has too few values', () => {
    const x = w.reshape(Int8Array.of(1, 2, 3, 4), [2, 2]);
    const { indices, values } = w.topk(x, 2, { axis: 1, where: Uint8Array.of(1, 0, 1, 1), backend });
    expect([indices.data, values.data]).toEqual([Float64Array.of(0, -1, 1, 0), Int8Array.of(1, 0, 4, 3)]);
    expect(w.topk(x, 0, { axis: 0, backend }).values.shape).toEqual([0, 2]);
  });
});

test('a pool gives the same results', async () => {
  await using pool = await createPool({ workers: 2 });
  const data = allocInMemory('float64', 1_600_000);
  for (let i = 0; i < data.length; i++) data[i] = (i * 7919) % 1_000_003;
  for (const shape of [
    [16_000, 100],
    [400, 4000],
    [2, 800_000],
  ]) {
    const x = w.reshape(data, shape);
    expect(pool.explain(w.topk, x, 3, { axis: 1 }).workers).toBe(2);
    expect(await pool.topk(x, 3, { axis: 1 })).toEqual(w.topk(x, 3, { axis: 1 }));
    expect((await pool.sum(x, { axis: 1, keepdims: true })).shape).toEqual([shape[0], 1]);
  }
});
