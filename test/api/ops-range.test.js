import { expect, test } from 'vitest';
import { complex, ops, reduce } from 'wasmfold';

test.each([
  ['add', [1e308, null, 1e308], -1e308, 1e308],
  ['add', [1e308, 1e308], 5, Infinity],
  ['add', [1, -Infinity], 5, -Infinity],
  ['multiply', [2 ** 600, 2 ** 600], 2 ** -1000, 2 ** 200],
  ['multiply', [2 ** -600, 2 ** -600], 2 ** 1000, 2 ** -200],
  ['multiply', [2 ** 600, 2 ** 600, 0], 2, 0],
])('ops.%s over %j from %d stays in range where a plain loop does', (name, values, initial, expected) => {
  expect(reduce(values, initial, ops[name])).toBe(expected);
});

test('a complex initial value cancels an overflow', () => {
  const values = complex(Float64Array.of(1e308, 1, 1e308, 2));
  expect(reduce(values, { re: -1e308, im: 0 }, ops.add)).toEqual({ re: 1e308, im: 3 });
});
