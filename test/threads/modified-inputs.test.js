// A call whose input changes while it runs may return any values or throw a RangeError, but writes only to its own memory.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import * as arrow from 'apache-arrow';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { allocInMemory } from '../support/resident.js';

const LENGTH = 200_000;
const CANARY_LENGTH = 2 ** 21;
const CALL_DURATION_MS = 150;

/**
 * Alternates a range of `target` between its original contents and one of `values`. It spends as long in each state, so
 * that validation often sees one and a later read the other.
 */
const WRITER_SOURCE = `
  const { parentPort, workerData: { target, values } } = require('node:worker_threads');
  const original = target.slice();
  const spin = (duration) => { for (const deadline = performance.now() + duration; performance.now() < deadline; ); };
  parentPort.postMessage('ready');
  for (let round = 0; ; round++) {
    const start = Math.floor(Math.random() * target.length);
    const end = start + 2 ** (round % 17);
    const duration = 4 ** -(round % 5);
    target.fill(values[round % values.length], start, end);
    spin(duration);
    target.set(original.subarray(start, end), start);
    spin(duration);
  }`;

async function startWriter(target, values) {
  const worker = new Worker(WRITER_SOURCE, { eval: true, workerData: { target, values } });
  onTestFinished(() => worker.terminate());
  await once(worker, 'message');
}

/** Resident inputs and an output, followed in the same buffer by a zeroed canary. */
function allocateArrays(length = LENGTH) {
  const capacity = Math.max(length, CANARY_LENGTH);
  const arrays = w.allocTogether(
    { x: 'float64', keys: 'int32', times: 'float64', out: 'float64', canary: 'float64' },
    capacity,
  );
  const [x, keys, times, out] = [arrays.x, arrays.keys, arrays.times, arrays.out].map((array) =>
    array.subarray(0, length),
  );
  for (let i = 0; i < length; i++) [x[i], keys[i], times[i]] = [1 + (i % 977), i % 10, i];
  const guards = [
    arrays.canary,
    ...[arrays.x, arrays.keys, arrays.times, arrays.out].map((array) => array.subarray(length)),
  ];
  // For each size of a group's state, a code whose state would be in the canary.
  const outOfRangeCodes = [1, 8, 16, 24, 32, 48].map((bytes) =>
    Math.floor((arrays.canary.byteOffset + 4 * CANARY_LENGTH) / bytes),
  );
  const expectGuardsIntact = () => {
    for (const { buffer, byteOffset, byteLength } of guards)
      expect(w.max(new Uint8Array(buffer, byteOffset, byteLength)) || 0).toBe(0);
  };
  return { x, keys, times, out, outOfRangeCodes, expectGuardsIntact };
}

/** Repeats each call for a fixed time. Any error must be a RangeError about the input, and never a WASM trap. */
async function repeatCalls(calls) {
  for (const call of calls) {
    const deadline = performance.now() + CALL_DURATION_MS;
    do {
      try {
        await call();
      } catch (error) {
        expect(error).toBeInstanceOf(RangeError);
        expect(error.message).toMatch(/was modified during the call|the (key|time) at index/);
      }
    } while (performance.now() < deadline);
  }
}

describe('while a worker writes to', () => {
  test('the keys, grouped and keyed scans write only to their own memory', async () => {
    const { x, keys, out, outOfRangeCodes, expectGuardsIntact } = allocateArrays();
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
    const dictionary = arrow.vectorFromArray([...'abcdefghij'], new arrow.Utf8());
    const encodedKeys = arrow.makeVector(arrow.makeData({ type, length: LENGTH, data: keys, dictionary }));
    await startWriter(keys, [...outOfRangeCodes, -1, -(2 ** 31)]);
    await repeatCalls([
      () => w.grouped(x, 'count', keys),
      () => w.grouped(x, ['sum', 'max', 'last', 'std', 'p50'], keys),
      () => w.grouped(x, 'sum', keys),
      () => w.grouped(x, ['count', 'sum'], keys, { groups: 10 }),
      () => w.grouped(x, ['mean', 'min'], keys, { groups: 10 }),
      () => w.grouped(x, 'count', [keys, keys], { groups: [10, 10] }),
      () => w.grouped(x, 'variance', keys, { weights: x }),
      () => w.grouped(x, 'count', { first: keys, second: keys }),
      () => w.grouped(x, 'count', encodedKeys),
      () => w.grouped(x, 'count', keys, { backend: 'js' }),
      () => w.cumsum(x, { keys, out }),
    ]);
    expectGuardsIntact();
  });

  test('the mask, a code that is out of range is never used', async () => {
    const { x, keys, outOfRangeCodes, expectGuardsIntact } = allocateArrays();
    const where = allocInMemory('uint8', LENGTH).fill(1);
    for (let i = 0; i < LENGTH; i += 1000) [keys[i], where[i]] = [outOfRangeCodes[1], 0];
    await startWriter(where, [1, 0]);
    await repeatCalls([() => w.grouped(x, 'count', keys, { groups: 10, where })]);
    expectGuardsIntact();
  });

  test('the times, rolling writes only to its own memory', async () => {
    const { x, times, out, expectGuardsIntact } = allocateArrays();
    await startWriter(times, [0, LENGTH, LENGTH / 2, NaN]);
    await repeatCalls(['sum', 'max', 'variance'].map((stat) => () => w.rolling(x, stat, 5, { on: times, out })));
    await repeatCalls(
      [{ center: true }, { keys: new Uint8Array(LENGTH) }].map(
        (options) => () => w.rolling(x, 'argmax', 5, { ...options, on: times, out }),
      ),
    );
    expectGuardsIntact();
  });

  test('the values, every index in a result is within the input', async () => {
    const { x, keys, out, expectGuardsIntact } = allocateArrays();
    await startWriter(x, [1e308, -1e308, NaN, 5e-324, Infinity, -0, 1e6]);
    const indices = [];
    await repeatCalls([
      () => indices.push(w.argmax(x), w.argmin(x)),
      () => indices.push(...w.topk(x, 10).indices),
      () => w.quantile(x, [0.1, 0.5]),
      () => w.histogram(x, { bins: 100, range: [0, 1000] }),
      () => w.sumPrecise(x),
      () => w.grouped(x, ['sum', 'median'], keys),
      () => w.rolling(x, 'mean', 100, { out }),
      () => w.rolling(x, 'product', 100, { out, center: true }),
      () => indices.push(w.rolling(x, 'argmin', 100).at(-1)),
    ]);
    expect(indices.filter((index) => !(index >= 0 && index < LENGTH))).toEqual([]);
    expectGuardsIntact();
  });
});

test('keys that the caller overwrites during a pool call leave other arrays intact', async () => {
  const pool = await createPool({ workers: 2 });
  onTestFinished(() => pool.close());
  const { x, keys, outOfRangeCodes, expectGuardsIntact } = allocateArrays(CANARY_LENGTH);
  expect(pool.explain(w.grouped, x, 'count', keys).workers).toBe(2);
  const callWhileWriting = (options) => async () => {
    let isSettled = false;
    const result = pool.grouped(x, 'count', keys.fill(1), options).finally(() => {
      isSettled = true;
    });
    result.catch(() => {});
    for (let round = 0; !isSettled; round++) {
      keys.fill(round % 2 ? 1 : outOfRangeCodes[1]);
      await new Promise(setImmediate);
    }
    await result;
  };
  await repeatCalls([callWhileWriting({}), callWhileWriting({ groups: 2 })]);
  expectGuardsIntact();
});

describe.each(['wasm', 'js'])('on the %s backend, a getter that modifies', (backend) => {
  /** An array of ones that calls `modify` whenever an element is read. */
  const createModifyingArray = (length, modify) => ({
    length,
    get(index) {
      if (index === 100) modify();
      return 1;
    },
    set() {},
  });

  test('the keys adds a group for a key outside their earlier range', () => {
    const keys = Int32Array.from({ length: 20_000 }, (_, i) => i % 3);
    const x = createModifyingArray(keys.length, () => keys.fill(100_000, 10_000));
    expect(w.grouped(x, 'sum', keys, { backend })).toEqual({
      keys: [0, 1, 2, 100_000],
      values: Float64Array.of(3334, 3333, 3333, 10_000),
    });
  });

  test.each([
    ['float64', (i) => i],
    ['int64', BigInt],
  ])('%s times gives a RangeError', (dtype, toTime) => {
    const times = (dtype === 'int64' ? BigInt64Array : Float64Array).from({ length: LENGTH }, (_, i) => toTime(i));
    const x = createModifyingArray(LENGTH, () => times.fill(toTime(10_000), 10_000));
    expect(() => w.rolling(x, 'variance', 5, { on: times, backend })).toThrow(
      /options.on was modified during the call/,
    );
  });
});

test('a scan whose out is its keys uses the original keys', () => {
  const { x, times } = allocateArrays();
  const keys = times.map((time) => time % 7);
  const expected = w.cumsum(x, { keys });
  times.set(keys);
  expect(w.cumsum(x, { keys: times, out: times }).every((value, i) => value === expected[i])).toBe(true);
});
