import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createPaddedArray, generateMask, generateValues } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { allocInMemory } from '../support/resident.js';

/** Just enough float64 values for threads. */
const LENGTH = 1_512_000;
/** These shapes are partitioned by lines, by panels of columns, and by the blocks of a few long lines. */
const SHAPES = [
  [-1, 3],
  [700, -1],
  [2, -1],
  [6, -1, 5],
];

/** Repeats a pattern whose length is prime, so that no two blocks or lines are alike. */
function fillWithPattern(array, dtype, distribution, seed) {
  const patternArray = createPaddedArray(dtype, generateValues(dtype, 10_007, distribution, seed));
  const [data, pattern] = [array.data ?? array, patternArray.data ?? patternArray];
  for (let offset = 0; offset < data.length; offset += pattern.length)
    data.set(pattern.subarray(0, data.length - offset), offset);
  return array;
}

const { x, out, big, z, where } = w.allocTogether(
  { x: 'float64', out: 'float64', big: 'int64', z: 'complex64', where: 'uint8' },
  LENGTH,
);
fillWithPattern(x, 'float64', 'special', 1);
fillWithPattern(big, 'int64', 'wide', 2);
fillWithPattern(z, 'complex64', 'typical', 3);
where.set(generateMask(LENGTH, 0));

describe.each([1, 2, 3])('%i workers give the bits of the synchronous call', (workers) => {
  let pool;
  beforeAll(async () => {
    pool = await createPool({ workers });
  });
  afterAll(() => pool.close());

  async function expectSameAsSync(name, ...args) {
    expect(pool.explain(w[name], ...args).workers, name).toBeGreaterThan(0);
    expectSame(await pool[name](...args), w[name](...args), name);
  }

  const shapeAxisPairs = SHAPES.flatMap((shape) => [0, 1].map((axis) => [shape, axis]));

  test.each(shapeAxisPairs)(
    'for extent, dot with a vector and complex indices of %j along axis %i',
    async (shape, axis) => {
      const [matrix, complexMatrix] = [x, z].map((data) => w.reshape(data, shape));
      const length = matrix.shape[axis];
      const skipOptions = [{ skipNaN: true }, { where }, {}][(workers + axis) % 3];
      await expectSameAsSync('extent', matrix, { axis, ...skipOptions });
      await expectSameAsSync(
        'dot',
        matrix,
        fillWithPattern(allocInMemory('float32', length), 'float32', 'typical', 4),
        {
          axis,
          ...skipOptions,
        },
      );
      await expectSameAsSync('dot', w.complex(z.data.subarray(0, 2 * length)), complexMatrix, {
        axis,
        conjugate: true,
      });
      await expectSameAsSync(axis ? 'argmin' : 'argmax', complexMatrix, { axis, by: 'magnitude', ...skipOptions });
    },
  );

  test('for a vector that the workers cannot read', async () => {
    const matrix = w.reshape(x, [-1, 3]);
    for (const vector of [[1, null, 3], Float64Array.of(0.1, 0.2, 0.3)])
      expectSame(await pool.dot(matrix, vector, { axis: 1 }), w.dot(matrix, vector, { axis: 1 }));
    await expect(pool.dot(matrix, [1, 2], { axis: 1 })).rejects.toThrow(/\[504000, 3\].*\[2\]/);
  });

  test('for whole complex arrays, 64-bit extents, and a scan into the same buffer', async () => {
    await expectSameAsSync('argmin', z);
    await expectSameAsSync('argmax', z, { by: 'magnitude', where });
    await expectSameAsSync('dot', z, z, { conjugate: true });
    await expectSameAsSync('extent', w.reshape(big, [-1, 700]), { axis: workers % 2 });
    const matrix = w.reshape(x, [-1, 700]);
    const options = { axis: workers % 2, skipNaN: true };
    expect(await pool.cummax(matrix, { ...options, out: out.fill(7) })).toBe(out);
    expectSame(out, w.cummax(matrix, options).data);
  });
});
