import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';

function countForever(state = {}) {
  return (function* () {
    try {
      for (state.read = 1; ; state.read++) yield state.read;
    } finally {
      state.closed = true;
    }
  })();
}

const addUpTo10 = (a, b) => (a + b > 10 ? w.done() : a + b);

describe('an infinite generator is read lazily, and closed', () => {
  test.each([
    ['reduce', (xs) => w.reduce(xs, addUpTo10), 10],
    ['accumulate', (xs) => w.accumulate(xs, 0, addUpTo10), [0, 1, 3, 6, 10]],
    ['reduce2', (xs) => w.reduce2(xs, countForever(), 0, addUpTo10), 10],
    ['reduce2, as ys', (ys) => w.reduce2(countForever(), ys, 0, addUpTo10), 10],
    ['reduceAsync', (xs) => w.reduceAsync(xs, async (a, b) => addUpTo10(a, b)), 10],
    ['find', (xs) => w.find(xs, (x) => x > 4), 5],
  ])('by %s', async (_, run, expected) => {
    const state = {};
    expect(await run(countForever(state))).toEqual(expected);
    expect(state).toEqual({ read: 5, closed: true });
  });

  test('when the reducer throws, whose error passes through unchanged', async () => {
    const thrown = { not: 'an Error' };
    const fail = () => {
      throw thrown;
    };
    for (const fn of [w.reduce, w.accumulate, w.reduceAsync, w.map, w.forEach]) {
      const state = {};
      await expect((async () => fn(countForever(state), fail))()).rejects.toBe(thrown);
      expect(state.closed).toBe(true);
    }
  });

  test('when its length cannot match', () => {
    expect(() => w.map2([1, 2], countForever(), () => 0)).toThrow(/2 elements and ys has at least 3/);
    expect(() => w.map2(countForever(), [1, 2].values(), () => 0)).toThrow(/at least 3 elements and ys has 2\./);
    expect(() => w.map2([].values(), countForever(), () => 0)).toThrow(RangeError);
    expect(w.map2([1].values(), [1, 2, 3].values(), (a, b) => a + b)).toEqual([2, 3, 4]);
    expect(() => w.reduce2([1, 2], countForever(), 0, () => 0)).toThrow(RangeError);
    expect(() => w.reduce2(countForever(), [1, 2], 0, () => 0)).toThrow(RangeError);
    expect(() => w.reduce2Right([1, 2], countForever(), 0, () => 0)).toThrow(RangeError);
  });
});

test('the number of arguments selects the signature', () => {
  const pair = (a, b) => [a, b];
  expect(w.reduce([1], undefined, pair)).toEqual([undefined, 1]);
  expect(w.reduce([1], pair, pair)).toEqual([pair, 1]);
  expect(() => w.reduce([1], pair, 0)).toThrow(/initial value comes before the reducer.*reduce\(xs, initial, reducer/);
  expect(() => w.reduce2([1], [1], pair, 0)).toThrow(/reduce2\(xs, ys, initial, reducer/);
  expect(() => w.reduce([1])).toThrow(/the reducer is undefined/);
});

test('done(undefined) is a value, and done() is not', () => {
  expect(w.reduce([1, 2], () => w.done(undefined))).toBe(undefined);
  expect(w.reduce([1, 2], () => w.done())).toBe(1);
  expect(w.accumulateRight({ a: 1, b: 2, c: 3 }, () => w.done(9))).toEqual({ b: 9, c: 3 });
});

test('reduceAsync awaits each step in order, and rejects instead of throwing', async () => {
  const log = [];
  async function* generateDelays() {
    yield* [20, 1, 5];
  }
  const total = await w.reduceAsync(generateDelays(), Promise.resolve(0), async (acc, delay, index) => {
    log.push(`start ${index}`);
    await new Promise((resolve) => setTimeout(resolve, delay));
    log.push(`end ${index}`);
    return acc + delay;
  });
  expect([total, log.join()]).toEqual([26, 'start 0,end 0,start 1,end 1,start 2,end 2']);
  expect(await w.reduceAsync([Promise.resolve(1), Promise.resolve(2)], (a, b) => a + b)).toBe(3);
  await expect(w.reduceAsync([], () => 0)).rejects.toThrow(/empty/);
  await expect(w.reduceAsync('text', 0, () => 0)).rejects.toThrow(/collection/);
});

test('reduceAsync reads the length when it is called', async () => {
  const xs = [1, 2];
  const total = w.reduceAsync(xs, 0, (a, b) => a + b);
  xs.push(4);
  expect(await total).toBe(3);
});

test("a rejected element's error takes precedence over one from closing the iterator", async () => {
  let closeCount = 0;
  const iterator = {
    next: () => ({ value: Promise.reject(new Error('element')) }),
    return() {
      closeCount++;
      throw new Error('closing');
    },
  };
  await expect(w.reduceAsync({ [Symbol.iterator]: () => iterator }, 0, () => 0)).rejects.toThrow('element');
  expect(closeCount).toBe(1);
});

test('withArgs replaces the index and the collection, for any callback', () => {
  const all = (...args) => args;
  expect(w.reduce([3, 9, 4], w.withArgs(Math.max))).toBe(9);
  expect(w.map([1], w.withArgs(all, 'e'))).toEqual([[1, 'e']]);
  expect(w.map2([1], [2], w.withArgs(all))).toEqual([[1, 2]]);
  expect(['10', '10'].map(w.withArgs(Number.parseInt))).toEqual([10, 10]);
  const self = w.withArgs(function () {
    return this;
  });
  expect(w.reduce([1], 0, self, 'me')).toBe('me');
});

test('flow composes from left to right, however many steps', () => {
  expect(
    w.flow(
      (a, b) => a - b,
      String,
      (text) => `${text}!`,
    )(5, 3),
  ).toBe('2!');
  expect(w.flow()(7)).toBe(7);
  expect(w.flow(...Array(50_000).fill((x) => x + 1))(0)).toBe(50_000);
  expect(() => w.flow(String, 5)).toThrow(TypeError);
});

test('nothing recurses on the length', async () => {
  const xs = new Set(Array(200_000).keys());
  expect(w.foldr(xs, 0, (_, count) => count + 1)).toBe(200_000);
  expect(w.scanr(xs, 0, (_, count) => count + 1)[0]).toBe(200_000);
  expect(await w.reduceAsync(xs, 0, (count) => count + 1)).toBe(200_000);
});
