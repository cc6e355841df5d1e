import { describe, expect, test } from 'vitest';
import { lazy, resident, sum } from 'wasmfold';

const LENGTH = 8 * 8192 + 13;
const BOUNDS = [0, -0, 0.5, -0.5, 5e-324, -5e-324, Infinity, -Infinity, NaN];
const X = Float64Array.from({ length: LENGTH }, (_, i) => Math.sin(i * i) * 10 ** (i % 7));
const Y = X.map((_, i) => Math.cos(i * i));
/** Every bound occurs in it, so a strict comparison differs from an inclusive one. */
const TIES = Y.map((value, i) => BOUNDS[i % 23] ?? value);
const COMPARISONS = { lt: (a, b) => a < b, le: (a, b) => a <= b, gt: (a, b) => a > b, ge: (a, b) => a >= b };

/** The sum of stored terms, whose bits a sum of an expression must have. */
const sumTerms = (getTerm) => sum(X.map((_, i) => getTerm(i)));

describe.each([
  ['resident', resident],
  ['ordinary', (values) => values],
])('a long sum over %s arrays has the bits of its stored terms', (_, store) => {
  const [x, y, ties] = [X, Y, TIES].map((values) => store(values));

  test('for each last step', () => {
    expect(sum(lazy(x).sub(y).square())).toBe(sumTerms((i) => (X[i] - Y[i]) * (X[i] - Y[i])));
    expect(sum(lazy(x).mul(y))).toBe(sumTerms((i) => X[i] * Y[i]));
    expect(sum(lazy(x).mul(0.1))).toBe(sumTerms((i) => X[i] * 0.1));
    expect(sum(lazy(x).sub(y).abs())).toBe(sumTerms((i) => Math.abs(X[i] - Y[i])));
    expect(sum(lazy(x).div(3))).toBe(sumTerms((i) => X[i] / 3));
    expect(sum(lazy(x).shift(1).mul(y))).toBe(sumTerms((i) => (i > 0 ? X[i - 1] * Y[i] : 0)));
  });

  test.each(Object.entries(COMPARISONS))('under %s with each bound', (name, compare) => {
    for (const bound of BOUNDS) {
      const where = lazy(ties)[name](bound);
      expect(sum(x, { where })).toBe(sumTerms((i) => (compare(TIES[i], bound) ? X[i] : 0)));
      expect(sum(lazy(x).mul(y), { where: lazy(x).add(y).gt(1).and(where) })).toBe(
        sumTerms((i) => (X[i] + Y[i] > 1 && compare(TIES[i], bound) ? X[i] * Y[i] : 0)),
      );
    }
  });

  test('under other conditions', () => {
    expect(sum(x, { where: lazy(x).lt(y) })).toBe(sumTerms((i) => (X[i] < Y[i] ? X[i] : 0)));
    expect(sum(x, { where: lazy(ties) })).toBe(sumTerms((i) => (TIES[i] !== 0 ? X[i] : 0)));
    expect(sum(x, { where: lazy(x).gt(0).and(lazy(y).gt(0)).and(lazy(y).lt(0.5)) })).toBe(
      sumTerms((i) => (X[i] > 0 && Y[i] > 0 && Y[i] < 0.5 ? X[i] : 0)),
    );
  });

  test('with NaN, infinities and an intermediate overflow', () => {
    const withNaN = store(X.with(20000, NaN));
    expect(sum(lazy(withNaN).abs())).toBe(NaN);
    expect(sum(lazy(withNaN).abs(), { skipNaN: true })).toBe(sumTerms((i) => (i === 20000 ? 0 : Math.abs(X[i]))));
    expect(sum(lazy(store(X.with(20000, Infinity))).abs(), { skipNaN: true })).toBe(Infinity);
    const huge = new Float64Array(LENGTH).fill(1e308, 9000, 9032).fill(-1e308, 9032, 9064).with(0, 3);
    expect(sum(lazy(store(huge)).mul(1))).toBe(3);
  });
});

test('a long filtered sum skips nulls, and names the index of a string', () => {
  const where = lazy(Y).gt(0);
  const values = Array.from(X, (value, i) => (i % 5 === 1 ? null : value));
  expect(sum(values, { where })).toBe(sumTerms((i) => (Y[i] > 0 ? (values[i] ?? 0) : 0)));
  expect(() => sum(Array.from(X).with(9000, 'a'), { where })).toThrow('index 9000');
});
