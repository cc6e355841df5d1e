import { afterAll, describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { createPool } from 'wasmfold/threads';

const pool = await createPool({ workers: 2 });
afterAll(() => pool.close());

function createGetterInstance(options) {
  class Settings {
    #values = options;
    _revision = 1;
    static defineGetter(key) {
      Object.defineProperty(Settings.prototype, key, {
        get() {
          return this.#values[key];
        },
      });
    }
  }
  for (const key of Object.keys(options)) Settings.defineGetter(key);
  return new Settings();
}

/** Each gives an object with the same options as the literal that it takes. */
const FORMS = {
  inherited: (options) => Object.create(options),
  'partly inherited': (options) => {
    const [first, ...rest] = Object.entries(options);
    return Object.assign(Object.create(Object.fromEntries(rest)), Object.fromEntries([first]));
  },
  'null-prototype': (options) => Object.create(Object.assign(Object.create(null), options)),
  'class getter': createGetterInstance,
};

/** Calls with options that change the result, as [name, arguments, options]. */
function listCalls(length) {
  const x = Float64Array.from({ length }, (_, index) => (index * 7) % 11);
  const weights = x.map((value) => value + 1);
  const where = Uint8Array.from(x, (_, index) => (index === 1 ? 0 : 1));
  const keys = Array.from(x, (_, index) => 1 - (index % 2));
  const withNaN = x.with(1, NaN);
  return [
    ['sum', [x], { where }],
    ['mean', [withNaN], { skipNaN: true }],
    ['variance', [x], { ddof: 0 }],
    ['variance', [x], { weights, ddof: 0 }],
    ['covariance', [x, weights], { ddof: 0, where }],
    ['dot', [x, weights], { where }],
    ['norm', [x], { ord: 1 }],
    ['quantile', [x, 0.25], { where }],
    ['topk', [x, 2], { smallest: true }],
    ['histogram', [x], { bins: 3, where }],
    ['cumsum', [withNaN], { skipNaN: true }],
    ['cumsum', [x], { initial: 5, keys }],
    ['ewma', [x], { alpha: 0.25 }],
    ['grouped', [x, 'variance', keys], { sort: true, ddof: 0 }],
    ['rolling', [x, 'variance', 3], { minCount: 1, ddof: 0 }],
  ];
}

describe.each(Object.entries(FORMS))('%s options', (_, createOptions) => {
  test.each([4, 500, 2000])('give the result of a literal on %i values', (length) => {
    for (const [name, args, options] of listCalls(length))
      expect(w[name](...args, createOptions(options)), name).toEqual(w[name](...args, options));
  });

  test('give the result of a literal in a pool, together with a signal', async () => {
    const { signal } = new AbortController();
    for (const [name, args, options] of listCalls(2000))
      expect(await pool[name](...args, createOptions({ signal, ...options })), name).toEqual(w[name](...args, options));
    await expect(pool.sum([1], createOptions({ skipNaN: true, signal: AbortSignal.abort() }))).rejects.toThrow(/abort/);
  });

  test('reach the generic folds and readTable', async () => {
    expect(w.map2([1], [2], (a, b) => a + b, createOptions({ as: 'int8' }))).toEqual(Int8Array.of(3));
    const table = await readTable(new Blob(['a,b\n1,2\n']), createOptions({ columns: ['b'] }));
    expect(table.schema.map(({ name }) => name)).toEqual(['b']);
  });

  test('are checked for unknown names', async () => {
    const { signal } = new AbortController();
    expect(() => w.variance([1], createOptions({ ddof: 0, skipNan: true }))).toThrow("Did you mean 'skipNaN'?");
    await expect(pool.sum([1], createOptions({ signal, skipNan: true }))).rejects.toThrow("Did you mean 'skipNaN'?");
  });
});

test('an inherited ddof applies together with weights', () => {
  expect(w.variance([2, 6], Object.assign(Object.create({ ddof: 0 }), { weights: [1, 1] }))).toBe(4);
});

test('a second input is not parsed as options', () => {
  for (const input of [[2], Float64Array.of(2), new Map(), w.lazy([2]), new Date(0), new w.Summary()])
    expect(() => w.sum([1], input)).toThrow(/expected an options object/);
});

test.each([true, false])('a property of Object.prototype is not an option (enumerable: %s)', (enumerable) => {
  const pollution = { skipNaN: true, ddof: 0, ord: 1, axis: 0, initial: 9, smallest: true, sort: true, unrelated: 1 };
  for (const length of [4, 500, 2000]) {
    const calls = listCalls(length).flatMap(([name, args, options]) =>
      name === 'ewma' || name === 'histogram'
        ? [() => w[name](...args, options)]
        : [() => w[name](...args), () => w[name](...args, {}), () => w[name](...args, options)],
    );
    const expected = calls.map((call) => call());
    for (const [key, value] of Object.entries({ ...pollution, where: new Uint8Array(length), weights: [1] })) {
      let actual;
      Object.defineProperty(Object.prototype, key, { value, enumerable, configurable: true, writable: true });
      try {
        actual = calls.map((call) => call());
      } finally {
        delete Object.prototype[key];
      }
      expect(JSON.stringify(actual), key).toBe(JSON.stringify(expected));
    }
  }
});
