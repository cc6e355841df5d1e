// A definition without its `reduceKernels` runs on the default of the reduce executor.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { AGGREGATES, getAggregate } from '../../src/aggregates/registry.ts';
import { createAggregateFunction } from '../../src/calls/aggregate-function.ts';
import { createRandom, generateMask } from '../support/grid.js';
import { computeExactVariance, isNear } from '../support/oracle.js';

const createDefaultFunction = (aggregate, optionNames) =>
  createAggregateFunction({ ...aggregate, reduceKernels: undefined }, optionNames);

const random = createRandom(3);
const values = Float64Array.from({ length: 27_000 }, () => (random() - 0.5) * 2 ** Math.floor(200 * random()));

describe('the default reduce kernel', () => {
  test.each([
    ['sum', w.sumPrecise],
    ['mean', w.mean],
    ['min', w.min],
    ['argmax', w.argmax],
    ['median', w.median],
  ])('gives %s the bits of its kernels, for whole arrays, streams and axes', (name, computeExpected) => {
    const compute = createDefaultFunction(getAggregate('test', name));
    const where = generateMask(values.length, 2);
    for (const length of [1, 100, values.length]) {
      const x = values.subarray(0, length);
      expect(compute(x)).toBe(computeExpected(x));
      expect(compute(x.values())).toBe(computeExpected(x));
    }
    for (const [shape, axis] of [
      [[9000, 3], 0],
      [[3, 9000], 1],
      [[2700, 10], 1],
    ]) {
      const matrix = { data: values, shape };
      expect(compute(matrix, { axis }).data).toEqual(computeExpected(matrix, { axis }).data);
    }
    expect(compute(values, { where, backend: 'js' })).toBe(computeExpected(values, { where }));
  });

  test('merges the blocks of an inexact reducer in one tree, whatever the layout', () => {
    const variance = createDefaultFunction(AGGREGATES.variance, ['ddof']);
    const column = values.filter((_, i) => i % 3 === 0);
    const result = variance(column, { ddof: 0 });
    expect(isNear(result, computeExactVariance([...column], 0), 1e-13)).toBe(true);
    expect(variance(column.values(), { ddof: 0 })).toBe(result);
    expect(variance({ data: values, shape: [9000, 3] }, { axis: 0, ddof: 0 }).data[0]).toBe(result);
  });

  test('rejects an option that the statistic does not read', () => {
    expect(() => createDefaultFunction(AGGREGATES.min)([1], { ddof: 0 })).toThrow(/min: unknown option 'ddof'/);
  });
});
