// An expression as `where`, whose predicates write their mask directly.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { lazy, sum } from 'wasmfold';
import { METHODS } from '../support/expressions.js';
import { chooseRandom, createRandom } from '../support/grid.js';

const NAMES = ['lt', 'le', 'gt', 'ge', 'eq', 'ne', 'or', 'sub', 'and', 'and', 'and', 'and'];
const VALUES = [0, -0, 1, 1, 2, -3, 0.5, NaN, Infinity];

test.each(['js', 'wasm'])('any tree of predicates keeps the elements that a loop keeps, on %s', async (backend) => {
  const checkTree = (length, steps, seed) => {
    const random = createRandom(seed);
    const createColumn = (values) => Array.from({ length }, () => chooseRandom(random, values));
    const nodes = [createColumn(VALUES), createColumn(VALUES), createColumn([...VALUES, null])].map((values) => ({
      values,
      expression: lazy(values),
    }));
    for (let step = 0; step < steps; step++) {
      // Recent nodes make deep trees, and earlier ones are shared.
      const [name, a, b] = [
        chooseRandom(random, NAMES),
        chooseRandom(random, nodes.slice(-2)),
        chooseRandom(random, nodes),
      ];
      nodes.push({
        values: a.values.map((value, i) => METHODS[name](value, b.values[i])),
        expression: a.expression[name](b.expression),
      });
    }
    const { values, expression } = nodes.at(-1);
    const x = Float64Array.from({ length }, () => Math.floor(random() * 2 ** 30));
    const expected = x.reduce((total, value, i) => (values[i] === null || values[i] === 0 ? total : total + value), 0);
    expect(sum(x, { where: expression, backend })).toBe(expected);
  };
  await fc.assert(fc.property(fc.constantFrom(9, 64, 1031, 4100), fc.nat(12), fc.nat(), checkTree), {
    seed: 5,
    numRuns: 300,
  });
});
