// V8 has several representations of an Array, which select different loops. None of them may change a result.
import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { cumsum, dot, max, mean, reshape, sum } from 'wasmfold';
import { isUnboxedArray } from '../../src/input/number-arrays.ts';

const REPRESENTATIONS = {
  integers: (values) => JSON.parse(`[${values}]`),
  doubles: (values) => JSON.parse(`[0.5,${values}]`).slice(1),
  holey: (values) => Object.assign(new Array(values.length), values),
  boxed: (values) => [null, ...values].slice(1),
  // `slice` copies these to an Array of unboxed numbers, whatever their other elements are.
  proxied: (values) => new Proxy([...values], {}),
};

const createValues = (length) => Float64Array.from({ length }, (_, i) => (i * 37) % 101);
const add = (a, b) => a + b;

describe.each(Object.entries(REPRESENTATIONS))('an Array of %s', (_name, createList) => {
  describe.each([2046, 2050, 18_002])('with %i elements', (length) => {
    const values = createValues(length);

    it('gives the results of a loop', () => {
      const list = createList(values);
      expect(sum(list)).toBe(values.reduce(add));
      expect(mean(list)).toBe(values.reduce(add) / length);
      expect(dot(list, list)).toBe(values.reduce((total, value) => total + value * value, 0));
    });

    it.each([null, undefined])('skips %s', (missing) => {
      const list = createList(values);
      const index = length - 301;
      list[index] = missing;
      const total = values.reduce(add) - values[index];
      expect(sum(list)).toBe(total);
      expect(mean(list)).toBe(total / (length - 1));
      expect(dot(createList(values.map(() => 1)), list)).toBe(total);
      expect(cumsum(list)[length - 1]).toBe(total);
      expect([...max(reshape(list, [-1, 2]), { axis: 0 }).data]).toEqual([100, 100]);
    });

    it('rejects a numeric string and a hole', () => {
      const list = createList(values);
      list[300] = '1';
      expect(() => sum(list)).toThrow('index 300');
      const sparse = createList(values);
      delete sparse[301];
      expect(() => mean(sparse)).toThrow('index 301');
    });
  });
});

it('recognizes how a long Array is stored', () => {
  const { integers, doubles, holey, boxed } = REPRESENTATIONS;
  const results = [integers, doubles, holey, boxed].map((createList) => isUnboxedArray(createList(createValues(3000))));
  expect(results).toEqual([true, true, true, false]);
});

it('does not construct a subclass', () => {
  let constructionCount = 0;
  class Samples extends Array {
    constructor(length) {
      super(length);
      constructionCount++;
    }
  }
  expect(sum(new Samples(3000).fill(2))).toBe(6000);
  expect(constructionCount).toBe(1);
});

it('does not box an Array of doubles after reducing a boxed one', () => {
  const script = `
    import { mean, sum } from 'wasmfold';
    const doubles = JSON.parse('[' + '0.5,'.repeat(20000) + '0.5]');
    const boxed = [null, ...doubles].slice(1);
    for (let i = 0; i < 100; i++) for (const list of [boxed, doubles]) mean(list) + sum(list);
    console.log(%HasDoubleElements(boxed), %HasDoubleElements(doubles));`;
  const flags = ['--allow-natives-syntax', '--no-concurrent-recompilation', '--input-type=module', '--eval', script];
  expect(execFileSync(process.execPath, flags, { encoding: 'utf8' }).trim()).toBe('false true');
});
