import vm from 'node:vm';
import Complex128Array from '@stdlib/array-complex128';
import * as arrow from 'apache-arrow';
import ndarray from 'ndarray';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';

const toIndexedEntries = (values) => values.map((value, index) => [index, value]);
const keyedEntries = [
  ['a', 1],
  ['b', 2],
  ['c', 3],
];
const createMatrix = () => ndarray(Int8Array.of(9, 1, 2, 3, 4, 5, 6), [2, 3], [3, 1], 1);
const createUtf8Vector = (values) => arrow.vectorFromArray(values, new arrow.Utf8());

class LinkedList {
  get length() {
    return 2;
  }
  *[Symbol.iterator]() {
    yield* [7, 8];
  }
}

/** For each collection: its factory, its [key, value] pairs and its result form. */
const COLLECTIONS = {
  'array with holes': [() => Object.assign(Array(3), { 0: 1, 2: 3 }), toIndexedEntries([1, undefined, 3])],
  'typed array': [() => BigInt64Array.of(1n, 2n), toIndexedEntries([1n, 2n])],
  'array-like': [() => ({ 0: 'a', 1: 'b', length: 2, other: true }), toIndexedEntries(['a', 'b'])],
  'array-like of holes': [() => ({ length: 2 }), toIndexedEntries([undefined, undefined])],
  'record with a length': [
    () => ({ length: 3, width: 2 }),
    [
      ['length', 3],
      ['width', 2],
    ],
    'object',
  ],
  'empty class instance': [
    () =>
      new (class {
        length = 0;
        capacity = 8;
      })(),
    [],
  ],
  'record with ndarray names': [
    () => ({ data: {}, shape: { w: 1 }, stride: { x: 1 } }),
    [
      ['data', {}],
      ['shape', { w: 1 }],
      ['stride', { x: 1 }],
    ],
    'object',
  ],
  'accessor array': [() => ({ length: 2, get: (i) => i * 10, set() {} }), toIndexedEntries([0, 10])],
  'accessor array that extends Array': [
    () => Object.assign([1, 2], { get: (i) => i * 10, set() {} }),
    toIndexedEntries([0, 10]),
  ],
  'complex array': [
    () => w.complex(Float32Array.of(1, 2, 3, 4)),
    toIndexedEntries([
      { re: 1, im: 2 },
      { re: 3, im: 4 },
    ]),
  ],
  'stdlib complex array': [
    () => new Complex128Array([1, 2, 3, 4]),
    toIndexedEntries([0, 1].map((i) => new Complex128Array([1, 2, 3, 4]).get(i))),
  ],
  'scijs ndarray': [createMatrix, toIndexedEntries([1, 2, 3, 4, 5, 6])],
  'scijs ndarray, transposed and reversed': [
    () => createMatrix().transpose(1, 0).step(-1, 1),
    toIndexedEntries([3, 6, 2, 5, 1, 4]),
  ],
  'scijs ndarray of no dimensions': [() => createMatrix().pick(1, 1), toIndexedEntries([5])],
  'scijs ndarray over a store': [
    () => ndarray({ length: 4, get: (i) => i * i, set() {} }, [2, 2]),
    toIndexedEntries([0, 1, 4, 9]),
  ],
  'empty ndarray': [() => createMatrix().hi(0, 3), []],
  'Arrow vector, chunked and sliced': [
    () =>
      createUtf8Vector(['x', 'a'])
        .concat(createUtf8Vector([null, 'b']))
        .slice(1),
    toIndexedEntries(['a', null, 'b']),
  ],
  Map: [() => new Map(keyedEntries), keyedEntries, 'map'],
  'Map of another realm': [() => vm.runInNewContext("new Map([['a', 1]])"), [['a', 1]], 'map'],
  Set: [() => new Set('xyz'), toIndexedEntries(['x', 'y', 'z'])],
  generator: [() => new LinkedList()[Symbol.iterator](), toIndexedEntries([7, 8])],
  'iterable with a length': [() => new LinkedList(), toIndexedEntries([7, 8])],
  'plain object': [() => Object.fromEntries(keyedEntries), keyedEntries, 'object'],
  'object with no prototype': [() => Object.assign(Object.create(null), { a: 1 }), [['a', 1]], 'object'],
  'object with a __proto__ key': [() => JSON.parse('{"__proto__": {"x": 1}}'), [['__proto__', { x: 1 }]], 'object'],
};

describe.each(Object.entries(COLLECTIONS))('%s', (_, [createCollection, entries, form]) => {
  const toExpectedCollection = (pairs) =>
    form === 'map' ? new Map(pairs) : form ? Object.fromEntries(pairs) : pairs.map(([, value]) => value);

  /**
   * Returns the [key, value] pairs that a callback receives. `valueIndex` is the index of the value among its
   * arguments.
   */
  async function recordVisits(run, valueIndex = 0) {
    const xs = createCollection();
    const self = {};
    const seen = [];
    await run(xs, self, function (...args) {
      expect(args.at(-1)).toBe(xs);
      expect(this).toBe(self);
      seen.push([args.at(-2), args[valueIndex]]);
    });
    return seen;
  }

  test('every function visits the same elements, with key, collection and this', async () => {
    const ys = entries.map(() => 0);
    for (const fn of [w.map, w.filter, w.find, w.count, w.forEach]) {
      expect(await recordVisits((xs, self, f) => fn(xs, f, self))).toEqual(entries);
    }
    for (const fn of [w.map2, w.walk2])
      expect(await recordVisits((xs, thisArg, f) => fn(xs, ys, f, { thisArg }))).toEqual(entries);
    const reversed = entries.toReversed();
    for (const [fn, order, valueIndex] of [
      [w.reduce, entries, 1],
      [w.accumulate, entries, 1],
      [w.reduceAsync, entries, 1],
      [w.reduceRight, reversed, 1],
      [w.accumulateRight, reversed, 1],
      [w.foldr, reversed, 0],
      [w.scanr, reversed, 0],
    ]) {
      expect(await recordVisits((xs, self, f) => fn(xs, undefined, f, self), valueIndex)).toEqual(order);
    }
    for (const [fn, order] of [
      [w.reduce2, entries],
      [w.accumulate2, entries],
      [w.reduce2Right, reversed],
    ]) {
      expect(await recordVisits((xs, self, f) => fn(xs, ys, undefined, f, self), 1)).toEqual(order);
    }
  });

  test('results take its form', () => {
    const initial = ['.init', 'start'];
    expect(w.map(createCollection(), (value) => value)).toEqual(toExpectedCollection(entries));
    expect(w.map2(createCollection(), 0, (value) => value)).toEqual(toExpectedCollection(entries));
    expect(w.filter(createCollection(), (_, key) => key !== entries[0][0])).toEqual(
      toExpectedCollection(entries.slice(1)),
    );
    expect(w.accumulate(createCollection(), 'start', (_, value) => value)).toEqual(
      toExpectedCollection([initial, ...entries]),
    );
    expect(w.scanr(createCollection(), 'start', (value) => value)).toEqual(toExpectedCollection([...entries, initial]));
    expect(w.count(createCollection(), () => true)).toBe(entries.length);
  });
});

test.each(['abc', 5, null, undefined, () => {}, new Date(), Promise.resolve([]), (async function* () {})()])(
  '%o is not a collection',
  (xs) => {
    expect(() => w.reduce(xs, 0, () => 0)).toThrow(/^reduce: expected a collection/);
    expect(() => w.map(xs, () => 0)).toThrow(TypeError);
  },
);

test.each([
  [Promise.resolve([1]), /a Promise\. Await it first/],
  [process.env, /pass \{ \.\.\.object \}/],
])('the error for a collection-like value has a hint, %#', (xs, hint) => {
  expect(() => w.map(xs, () => 0)).toThrow(hint);
});

test('length is read once', () => {
  for (const xs of [[1, 2], Array(10_000).fill(1)]) {
    const { length } = xs;
    expect(w.reduce(xs, 0, (calls) => (xs.push(0) ? calls + 1 : 0))).toBe(length);
  }
  const set = new Set([1, 2]);
  expect(w.count(set, (value) => set.add(value + 10))).toBe(2);
});

test('a detached array and an ndarray outside its data are rejected', () => {
  const x = new Float64Array(2);
  const inputs = [x, arrow.makeVector(x), w.complex(x), ndarray(x, [2])];
  structuredClone(x.buffer, { transfer: [x.buffer] });
  for (const input of inputs) expect(() => w.reduce(input, 0, () => 0)).toThrow(/detached/);
  expect(() => w.map(ndarray([1, 2, 3], [2, 2]), () => 0)).toThrow(RangeError);
});

test("a key named '.init' is not overwritten", () => {
  expect(() => w.accumulate({ '.init': 1 }, 0, (a, b) => a + b)).toThrow(/'\.init'/);
  expect(w.accumulate({ '.init': 1, b: 2 }, (a, b) => a + b)).toEqual({ '.init': 1, b: 3 });
});
