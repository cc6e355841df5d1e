import { vectorFromArray } from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { configure, defineAggregate, grouped, IndexedError, reduceSegments, rolling, sum } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { copyToMemory } from '../support/resident.js';

const ELEMENT_LIST = {
  initialize: () => [],
  update(list, value, index) {
    list.push([index, value]);
    return list;
  },
};
const elementList = defineAggregate(ELEMENT_LIST);
const total = defineAggregate({ initialize: () => 0, update: (a, b) => a + b, merge: (a, b) => a + b });

function updateTies(state, value) {
  if (value > state.max) Object.assign(state, { max: value, count: 0 });
  if (value === state.max) state.count++;
  return state;
}

/** Definitions in each style that `merge` allows. `isLinear` is false if states that change share their parts. */
const STYLES = {
  'a number': { initialize: () => 0, update: (a, b) => a + b, merge: (a, b) => a + b },
  'a string': { initialize: () => '', update: (a, b) => `${a}${b},`, merge: (a, b) => a + b },
  'new states': {
    initialize: () => ({ sum: 0 }),
    update: (state, value) => ({ sum: state.sum + value }),
    merge: (left, right) => ({ sum: left.sum + right.sum }),
  },
  'a merge that changes left, or returns right if left is empty': {
    initialize: () => [],
    update(list, value) {
      if (value > 1) list.push(value);
      return list;
    },
    merge(left, right) {
      if (left.length === 0) return right;
      left.push(...right);
      return left;
    },
  },
  'a merge that returns either argument': {
    initialize: () => ({ max: -Infinity, index: -1 }),
    update: (state, value, index) => (value > state.max ? Object.assign(state, { max: value, index }) : state),
    merge: (left, right) => (right.max > left.max ? right : left),
  },
  'a merge that returns right or changes left': {
    initialize: () => ({ max: -Infinity, count: 0 }),
    update: updateTies,
    merge(left, right) {
      if (right.max > left.max) return right;
      if (right.max === left.max) left.count += right.count;
      return left;
    },
  },
  'functions that return nothing': {
    initialize: () => ({ sum: 0 }),
    update(state, value) {
      state.sum += value;
    },
    merge(left, right) {
      left.sum += right.sum;
    },
  },
  'a finalize that changes the state': {
    initialize: () => [],
    update: (list, value) => [...list, value],
    merge: (left, right) => left.concat(right),
    finalize: (list) => list.sort().splice(0, 2).join(),
  },
  'a merge that takes a part of right and later changes it': {
    isLinear: false,
    initialize: () => ({ ties: { max: -Infinity, count: 0 } }),
    update: (state, value) => ({ ties: updateTies(state.ties, value) }),
    merge(left, right) {
      if (right.ties.max > left.ties.max) left.ties = right.ties;
      else if (right.ties.max === left.ties.max) left.ties.count += right.ties.count;
      return left;
    },
    finalize: ({ ties }) => ties.count,
  },
  'a Map that takes the lists of right': {
    isLinear: false,
    initialize: () => new Map(),
    update: (lists, value, index) => lists.set(value, [...(lists.get(value) ?? []), index]),
    merge(left, right) {
      for (const [value, list] of right) left.get(value)?.push(...list) ?? left.set(value, list);
      return left;
    },
  },
};

function foldIndices({ initialize, update, finalize = (state) => state }, x, indices) {
  let state = initialize();
  for (const index of indices) state = update(state, x[index], index) ?? state;
  return finalize(state);
}

const listIndices = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

describe.each(Object.entries(STYLES))('with %s', (_, { isLinear = true, ...definition }) => {
  const values = fc.array(fc.oneof(fc.nat(3), fc.nat(3), fc.nat(30), fc.constant(null)), {
    maxLength: 60,
    size: 'max',
  });

  test('each executor gives the result of a plain loop', () => {
    const property = fc.property(values, fc.integer({ min: 1, max: 12 }), fc.nat(3), (list, window, minCount) => {
      const x = list.map((value) => value ?? NaN);
      const keys = list.map((_, i) => (i * i) % 3);
      const indices = listIndices(0, x.length);
      const select = (isIncluded) => indices.filter((j) => list[j] !== null && isIncluded(j));
      const fold = (isIncluded) => foldIndices(definition, x, select(isIncluded));
      const options = { skipNaN: true, minCount: Math.min(minCount, window) };
      const foldWindows = (isIncluded) =>
        indices.map((i) =>
          select((j) => isIncluded(i, j)).length < options.minCount ? null : fold((j) => isIncluded(i, j)),
        );
      const on = indices.map((i) => Math.floor((i * i) / 40));
      for (const merge of [definition.merge, undefined]) {
        const aggregate = defineAggregate({ ...definition, merge });
        expect(rolling(x, aggregate, window, options)).toEqual(foldWindows((i, j) => j <= i && j > i - window));
        expect(rolling(x, aggregate, window, { ...options, on })).toEqual(
          foldWindows((i, j) => on[j] <= on[i] && on[j] > on[i] - window),
        );
        expect(rolling(x, aggregate, window, { ...options, keys })).toEqual(
          foldWindows(
            (i, j) =>
              j <= i && keys[j] === keys[i] && keys.slice(j, i).filter((key) => key === keys[i]).length < window,
          ),
        );
        const groups = grouped(x, aggregate, keys, { skipNaN: true });
        expect(groups.values).toEqual(groups.keys.map((key) => fold((j) => keys[j] === key)));
        expect(reduceSegments(x, aggregate, { size: window, skipNaN: true })).toEqual(
          listIndices(0, Math.floor(x.length / window)).map((i) => fold((j) => Math.floor(j / window) === i)),
        );
      }
    });
    return fc.assert(property, { seed: 24, numRuns: 60 });
  });

  test.runIf(isLinear)('the number of calls in rolling does not depend on the window', () => {
    for (const getValue of [(i) => i, (i) => -i, (i) => (i * 7919) % 5]) {
      const x = Float64Array.from({ length: 2500 }, (_, i) => getValue(i));
      let callCount = 0;
      const update = (...args) => {
        callCount++;
        return definition.update(...args);
      };
      const results = rolling(x, defineAggregate({ ...definition, update }), 100);
      expect(callCount).toBeLessThan(6 * x.length);
      for (const i of [99, 1024, 2499])
        expect(results[i]).toEqual(foldIndices(definition, x, listIndices(i - 99, i + 1)));
    }
  });
});

test.each([true, false])('long inputs are folded in order, with codegen %s', (codegen) => {
  const x = Float64Array.from({ length: 300_000 }, (_, i) => i % 11);
  const keys = Int32Array.from(x, (_, i) => i % 3);
  const definition = {
    initialize: () => 0,
    // The state changes between a number and a string.
    update: (hash, value, index) => {
      const next = (31 * Number(hash) + value + index) % 1_000_003;
      return next % 1000 === 0 ? `${next}` : next;
    },
    merge: () => expect.unreachable(),
  };
  const indices = listIndices(0, x.length);
  configure({ codegen });
  try {
    expect(grouped(x, defineAggregate(definition), keys).values).toEqual(
      [0, 1, 2].map((key) =>
        foldIndices(
          definition,
          x,
          indices.filter((i) => keys[i] === key),
        ),
      ),
    );
    expect(reduceSegments(x, defineAggregate(definition), { count: 1 })).toEqual([foldIndices(definition, x, indices)]);
  } finally {
    configure({ codegen: true });
  }
});

test('closures with the same source keep their own variables', () => {
  const x = new Float64Array(20_000).fill(1);
  for (const factor of [2, 3]) {
    const scaled = defineAggregate({ initialize: () => 0, update: (state, value) => state + factor * value });
    expect(grouped(x, scaled, new Int32Array(x.length)).values).toEqual([factor * x.length]);
  }
});

test.each([
  ['64-bit integers', BigInt64Array.of(2n ** 63n - 1n, 5n, -(2n ** 62n) - 1n), [2n ** 63n - 1n, -(2n ** 62n) - 1n]],
  ['unsigned 64-bit integers', BigUint64Array.of(2n ** 64n - 1n, 5n, 0n), [2n ** 64n - 1n, 0n]],
  ['strings', ['b', 'a', 'c'], ['b', 'c']],
  ['a dictionary', vectorFromArray(['b', 'a', 'c']), ['b', 'c']],
])('update receives the elements of %s', (_, x, [first, last]) => {
  const where = Uint8Array.of(1, 0, 1);
  const expected = [
    [0, first],
    [2, last],
  ];
  expect(grouped(x, elementList, [7, 7, 7], { where }).values).toEqual([expected]);
  expect(reduceSegments(x, elementList, { count: 1, where })).toEqual([expected]);
  expect(rolling(x, elementList, 3)[2].toSpliced(1, 1)).toEqual(expected);
});

test('nulls are skipped, and an empty group has the initial state', () => {
  expect(grouped(vectorFromArray([null, 2]), elementList, ['a', 'b']).values).toEqual([[], [[1, 2]]]);
  expect(grouped([4], total, [1], { groups: 3 }).values).toEqual([0, 4, 0]);
});

test('in a list, the key of the results is the name or the index', () => {
  const stats = ['sum', total, defineAggregate({ ...ELEMENT_LIST, name: 'elements' })];
  const expected = { sum: Float64Array.of(3), 1: [3], elements: [[[0, 3]]] };
  expect(grouped([3], stats, ['a']).values).toEqual(expected);
  expect(reduceSegments([3], stats, { count: 1 })).toEqual(expected);
  const duplicate = ['sum', defineAggregate({ ...ELEMENT_LIST, name: 'sum' })];
  expect(() => grouped([3], duplicate, ['a'])).toThrow(/grouped: .* name 'sum'/);
  expect(() => reduceSegments([3], duplicate, { count: 1 })).toThrow(/reduceSegments: .* name 'sum'/);
});

const EXECUTORS = {
  grouped: (library, x, aggregate) => library.grouped(x, aggregate, copyToMemory(Int32Array.from(x, (_, i) => i % 2))),
  rolling: (library, x, aggregate) => library.rolling(x, aggregate, 3),
  reduceSegments: (library, x, aggregate) => library.reduceSegments(x, aggregate, { size: 5 }),
};

describe.each(Object.entries(EXECUTORS))('%s', (name, execute) => {
  const library = { grouped, rolling, reduceSegments };
  const x = Float64Array.from({ length: 20_000 }, (_, i) => i);
  const cause = new Error('rejected');
  const throwCause = () => {
    throw cause;
  };

  test('an error has the index and the cause', () => {
    const update = (state, value) => (value === 17_001 ? throwCause() : state);
    const run = (definition) => () => execute(library, x, defineAggregate({ ...ELEMENT_LIST, ...definition }));
    expect(run({ update })).toThrow(
      expect.objectContaining({ index: 17_001, cause, message: `${name}: at index 17001: rejected` }),
    );
    expect(run({ initialize: throwCause })).toThrow(IndexedError);
    expect(run({ finalize: throwCause })).toThrow(IndexedError);
  });

  test('update can call the library', () => {
    const other = copyToMemory(new Float64Array(3000).fill(1));
    const nested = defineAggregate({
      initialize: () => 0,
      update(state, value, index) {
        if (index % 4000 !== 1) return state + value;
        execute(library, other, total);
        return state + value + sum(other) - other.length;
      },
    });
    for (const input of [x, copyToMemory(x), Float32Array.from(x)])
      expect(execute(library, input, nested)).toEqual(execute(library, x, total));
  });

  test('a pool runs it on the calling thread', async () => {
    await using pool = await createPool({ workers: 2 });
    const large = copyToMemory(Float64Array.from({ length: 600_000 }, (_, i) => i % 7));
    const [actual, expected] = [await execute(pool, large, total), execute(library, large, total)];
    expect(JSON.stringify(actual)).toBe(JSON.stringify(expected));
  });
});

test.each([
  [{ initialize: () => 0 }, 'update must be a function'],
  [{ update: () => 0 }, 'initialize must be a function'],
  [{ ...ELEMENT_LIST, merge: 1 }, 'merge must be a function'],
  [{ ...ELEMENT_LIST, name: 1 }, 'name must be a string'],
  [{ ...ELEMENT_LIST, finalise: () => 0 }, "unknown option 'finalise'"],
  [undefined, 'update must be a function'],
])('an invalid definition is a TypeError: %#', (definition, message) => {
  expect(() => defineAggregate(definition)).toThrow(TypeError);
  expect(() => defineAggregate(definition)).toThrow(message);
});
