// Exact comparisons of 64-bit integers. The oracle is JS, which compares a bigint with a number exactly.
import { vectorFromArray } from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { between, evaluate, lazy, reshape, sum } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { METHODS } from '../support/expressions.js';
import { expectSame } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const BASE = 2n ** 60n;
const COMPARISONS = ['lt', 'le', 'gt', 'ge', 'eq', 'ne'];
const BOUNDARIES = [0n, 2n ** 53n, BASE, 2n ** 63n, 2n ** 64n].flatMap((base) =>
  [-1025n, -129n, -2n, -1n, 0n, 1n, 2n, 128n].flatMap((offset) => [base + offset, -base - offset]),
);
const COLUMNS = {
  int64: BOUNDARIES.filter((value) => BigInt.asIntN(64, value) === value),
  uint64: BOUNDARIES.filter((value) => BigInt.asUintN(64, value) === value),
  float64: [...new Set(BOUNDARIES.map(Number)), 0.5, NaN, Number.MAX_VALUE, Infinity, -Infinity],
};
const ARRAYS = { int64: BigInt64Array, uint64: BigUint64Array, float64: Float64Array };
const CONSTANTS = [...BOUNDARIES, ...COLUMNS.float64, 2n ** 1024n, -(2n ** 1024n), BigInt(Number.MAX_VALUE) + 1n];

describe.each(['js', 'wasm'])('on %s', (backend) => {
  const expectValues = (expression, expected) =>
    expectSame(
      evaluate(expression, { backend }),
      Float64Array.from(expected, (value) => value ?? NaN),
    );

  test('eq distinguishes integers that round to one float64', () => {
    expectValues(lazy([BASE, BASE + 1n]).eq(BASE), [1, 0]);
    expect(sum([1, 10, 100], { backend, where: lazy([BASE, BASE + 1n, null]).gt(BASE) })).toBe(10);
    expectValues(lazy(vectorFromArray([BASE + 1n, null, BASE])).ne(2 ** 60), [1, null, 0]);
  });

  test.each(Object.keys(COLUMNS))('%s compares exactly with every dtype', (dtype) => {
    const column = reshape(copyToMemory(ARRAYS[dtype].from(COLUMNS[dtype])), [-1, 1]);
    for (const [otherDtype, others] of Object.entries(COLUMNS)) {
      for (const name of COMPARISONS) {
        const { data } = evaluate(lazy(column)[name](ARRAYS[otherDtype].from(others)), { backend });
        const expected = COLUMNS[dtype].flatMap((a) => others.map((b) => METHODS[name](a, b)));
        expectSame(data, Float64Array.from(expected), `${name} ${otherDtype}`);
      }
    }
  });

  test.each(Object.keys(COLUMNS))('%s compares exactly with every constant', (dtype) => {
    const values = COLUMNS[dtype];
    const x = ARRAYS[dtype].from(values);
    for (const constant of CONSTANTS) {
      for (const name of COMPARISONS)
        expectValues(
          lazy(x)[name](constant),
          values.map((value) => METHODS[name](value, constant)),
        );
      if (Number.isNaN(constant)) continue;
      const expected = Uint8Array.from(values, (value) => value >= constant && value < Infinity);
      expectSame(between(x, constant, Infinity, { backend }), expected, `between ${constant}`);
    }
  });

  test('steps that select or negate an integer keep it exact', async () => {
    const integer = fc.constantFrom(BASE - 1n, BASE, BASE + 1n, -BASE - 1n, -BASE, 1n - BASE, 0n);
    const operand = fc.oneof(integer, fc.array(fc.option(integer), { minLength: 19, maxLength: 19 }));
    const name = fc.constantFrom('neg', 'abs', 'floor', 'ceil', 'min', 'max', 'fillNull', 'choose');
    const steps = fc.array(fc.tuple(name, operand, operand), { maxLength: 4 });
    const property = fc.property(operand, steps, fc.constantFrom(...COMPARISONS), operand, (first, chain, ...last) => {
      let values = Array.isArray(first) ? first : Array(19).fill(first);
      let expression = lazy(values);
      for (const [method, ...operands] of [...chain, last]) {
        expression = expression[method](...operands);
        values = values.map((value, i) =>
          METHODS[method](value, ...operands.map((x) => (Array.isArray(x) ? x[i] : x))),
        );
      }
      expectValues(expression, values);
    });
    await fc.assert(property, { seed: 22, numRuns: 500 });
  });

  test('the largest expression of nullable integers fits the scratch memory', () => {
    const inputs = Array.from({ length: 660 }, () => lazy([BASE + 1n, null, BASE]));
    const nested = Array.from({ length: 329 }).reduce(
      (inner, _, i) => inputs[2 * i].choose(inputs[2 * i + 1], inner),
      inputs[659],
    );
    expectValues(nested.gt(BASE), [1, null, 0]);
  });
});

test('workers receive a bigint constant exactly', async () => {
  const ids = copyToMemory(BigInt64Array.from({ length: 2 ** 20 }, (_, i) => BASE + BigInt(i % 4)));
  const pool = await createPool({ workers: 2 });
  try {
    expect(await pool.sum(lazy(ids).eq(BASE + 1n))).toBe(2 ** 18);
  } finally {
    await pool.close();
  }
});
