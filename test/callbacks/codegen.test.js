import * as fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { captureOutcome } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { runNode } from '../support/process.js';

afterEach(() => w.configure({ codegen: true }));

const LENGTH = 17_000;
const FOLDS = [
  'reduce',
  'reduceRight',
  'foldr',
  'accumulate',
  'accumulateRight',
  'scanr',
  'reduce2',
  'reduce2Right',
  'accumulate2',
];
const VISITS = ['map', 'filter', 'find', 'count', 'forEach'];
function applyThisRule(value) {
  return this.rule(value);
}
/** A callback that applies `rule`, and its thisArg. */
const CALLBACK_FACTORIES = {
  plain: (rule, xs) => [(value, index, all) => index === value && all === xs && rule(value)],
  this: (rule) => [applyThisRule, { rule }],
  extra: (rule) => [w.withArgs((value, apply, more) => more === undefined && apply(value), rule)],
};

const warmupInput = new Uint8Array(600_000);

/**
 * Returns the results of `run` in the shared loops and in compiled ones. The warm-up calls refill the compilation
 * budget.
 */
function runInBothLoops(run) {
  w.configure({ codegen: false });
  const shared = run();
  w.configure({ codegen: true });
  for (let i = 0; i < 3; i++) w.forEach(warmupInput, () => {});
  return [shared, run()];
}

const indexArbitrary = fc.oneof(fc.constantFrom(0, 1, 8191, 8192, 8193, LENGTH - 2, LENGTH - 1, -1), fc.nat(LENGTH));

test('generated loops give what the shared loops give', async () => {
  const x = Float64Array.from({ length: LENGTH }, (_, i) => (i % 13) - 5.5);
  const events = {
    done: () => w.done('stop'),
    empty: () => w.done(),
    text: () => '7',
    boxed: () => Object(3),
    throws: () => null.x,
  };
  const scenario = fc.record({
    name: fc.constantFrom(...FOLDS),
    initial: fc.constantFrom([], [0.5], ['1'], [-0]),
    hasThis: fc.boolean(),
    isPlain: fc.boolean(),
    isShort: fc.boolean(),
    event: fc.constantFrom(...Object.keys(events)),
    at: indexArbitrary,
  });
  await fc.assert(
    fc.property(scenario, ({ name, initial, hasThis, isPlain, isShort, event, at: triggerIndex }) => {
      const xs = isPlain ? [...x] : x;
      const inputs = name.includes('2') ? [xs, x.toReversed().subarray(1 - initial.length)] : [xs];
      function reduceLong(...args) {
        if (args.at(-2) === triggerIndex) return events[event]();
        return (args[0] - args[1] / 2 + args[2] + (this?.bias ?? 0) + (args.at(-1) === xs ? 0 : NaN)) % 1000;
      }
      // Only short reducers get an unrolled loop.
      function reduceShort(...args) {
        return reduceLong.apply(this, args);
      }
      const reducer = isShort ? reduceShort : reduceLong;
      const run = () =>
        captureOutcome(() =>
          w[name](...inputs, ...initial, reducer, ...(hasThis && initial.length ? [{ bias: 3 }] : [])),
        );
      const [shared, compiled] = runInBothLoops(run);
      expectSame(compiled, shared);
    }),
    { seed: 3, numRuns: 400 },
  );
});

test.each([true, false])('map2 on long input, with codegen %s', (codegen) => {
  w.configure({ codegen });
  const x = Int32Array.from({ length: LENGTH }, (_, i) => i);
  expectSame(
    w.map2(x, 2, (a, b, i) => a * b + i, { as: 'int32' }),
    x.map((a) => 3 * a),
  );
  expectSame(
    w.map2([1], x, (a, b) => `${a - b}`),
    Array.from(x, (b) => `${1 - b}`),
  );
  expect(() => w.map2(x, x, (a, b) => a + b, { as: 'uint8' })).toThrow(expect.objectContaining({ index: 128 }));
  expect(() => w.walk2(x, x, (a) => a === 9000 && null.x)).toThrow(expect.objectContaining({ index: 9000 }));
});

const SPY = `
  const texts = [];
  const Real = Function;
  globalThis.Function = new Proxy(Real, { construct: (C, args) => (texts.push(args.join()), new C(...args)) });
  const w = await import('wasmfold');
  const x = new Float64Array(20000).fill(2);
  const sumScaled = (secret) => w.reduce(x, 0, (a, v) => a + v * secret);
  const print = (value) => console.log(JSON.stringify(value));`;

test("fresh closures share one loop, whose text holds nothing of the user's", async () => {
  const { results, texts } = await runNode(`${SPY} print({ results: [1, 2, 3].map(sumScaled), texts });`);
  expect(results).toEqual([40_000, 80_000, 120_000]);
  expect(texts).toHaveLength(1);
  expect(texts[0]).not.toContain('secret');
});

test('with codegen off it never tries, and where it is forbidden it tries once', async () => {
  const source = 'print([sumScaled(1), w.map2(x, x, (a, b) => a + b).length, texts.length]);';
  expect(await runNode(`${SPY} w.configure({ codegen: false }); ${source}`)).toEqual([40_000, 20_000, 0]);
  expect(await runNode(SPY + source, { flags: ['--disallow-code-generation-from-strings'] })).toEqual([
    40_000, 20_000, 1,
  ]);
});

test('hundreds of reducers in turn, or a fresh closure with a thisArg on each call, make few loops', async () => {
  const loopCounts = await runNode(`${SPY}
    const reducers = Array.from({ length: 300 }, (_, i) => new Real('a', 'return a + ' + i));
    for (let round = 0; round < 2; round++) for (const f of reducers) w.reduce(x, 0, f);
    const first = texts.length;
    for (let i = 0; i < 600; i++) w.reduce(x, 0, function (a) { return a + this.step; }, { step: 1 });
    print([first, texts.length - first]);`);
  // Each run processes 12,000,000 elements, and a compilation costs 4,000,000 budget units.
  for (const count of loopCounts) expect(count).toBeOneOf([2, 3, 4]);
});

test('every generic function gets a compiled loop, with a thisArg or withArgs too', async () => {
  const loopCounts = await runNode(`${SPY}
    const long = new Float64Array(1e6);
    function readThis(secret) { return this.secret; }
    const self = { secret: 0 };
    const calls = [
      ...['map', 'filter', 'find', 'count', 'forEach'].map((name) => (f) => w[name](long, f, self)),
      (f) => w.reduceRight(long, 0, f, self),
      (f) => w.scan(long, 0, f, { thisArg: self }),
      (f) => w.map2(long, long, f, { as: 'complex64', thisArg: self }),
      (f) => w.walk2(long, 1, f, { thisArg: self }),
    ];
    const counts = calls.flatMap((call) => [(secret) => 0, readThis, w.withArgs(readThis, 'secret')].map((f) => (call(f), texts.length)));
    w.sum(long, (secret) => 0);
    print([[...counts, texts.length], texts.some((text) => text.includes('secret'))]);`);
  expect(loopCounts).toEqual([Array.from({ length: 28 }, (_, i) => i + 1), false]);
});

const RESULTS = [
  0,
  -0,
  1,
  -1,
  0.5,
  255,
  256,
  2 ** 31,
  2 ** 32,
  1e39,
  NaN,
  -Infinity,
  true,
  'a',
  null,
  1n,
  -1n,
  2n ** 63n,
];
const CASTS = ['float64', 'float32', 'int8', 'uint8c', 'int32', 'uint32', 'int64', 'uint64', 'complex64', 'complex128'];

test.each([...CASTS, 'boolean', 'string', 'auto', undefined])(
  'results are cast to %s identically in both loops',
  (as) => {
    const x = new Uint8Array(LENGTH);
    const baseResults = as === 'string' ? ['b'] : as === 'auto' ? [false, 2, 3n] : [1];
    for (const first of baseResults) {
      for (const outlier of [...RESULTS, { re: 1, im: 0 }, { re: 1, im: 2 }, { re: 1e39, im: 0 }]) {
        const f = (_a, _b, i) => (i === 12_000 ? outlier : first);
        const runs = [() => w.map2(x, x, f, { as }), () => w.scan(x, 0, f, { as })];
        const [shared, compiled] = runInBothLoops(() => runs.map(captureOutcome));
        expectSame(compiled, shared);
        expectSame(compiled[1], compiled[0]);
      }
    }
  },
);

test('map, filter, find, count and forEach agree with the methods of an Array', async () => {
  const scenario = fc.tuple(fc.boolean(), fc.constantFrom('plain', 'this', 'extra'), indexArbitrary);
  await fc.assert(
    fc.property(scenario, ([isTyped, form, triggerIndex]) => {
      const list = Array.from({ length: LENGTH }, (_, i) => i);
      const xs = isTyped ? Int32Array.from(list) : list;
      const rule = (value) => value >= triggerIndex && value % 3 !== 1 && `${value}`;
      const [f, self] = CALLBACK_FACTORIES[form](rule, xs);
      const expected = [list.map(rule), list.filter(rule), list.find(rule), list.filter(rule).length, undefined];
      for (const results of runInBothLoops(() => VISITS.map((name) => w[name](xs, f, self))))
        expectSame(results, expected);
    }),
    { seed: 4, numRuns: 30 },
  );
});

test('an accessor gives the same in either loop, for nulls at any indices', async () => {
  await fc.assert(
    fc.property(fc.array(indexArbitrary), fc.constantFrom(1, 2, 9, LENGTH), (nullIndices, period) => {
      const rows = Array.from({ length: LENGTH }, (_, i) => ({
        value: i % period === 0 || nullIndices.includes(i) ? null : i,
      }));
      let total = 0;
      const expected = Float64Array.from(rows, ({ value }) => (total += value));
      for (const sums of runInBothLoops(() => w.cumsum(rows, (row) => row.value))) expectSame(sums, expected);
    }),
    { seed: 5, numRuns: 20 },
  );
});

test('a long-running callback is compiled even if a short-lived one has just exhausted the budget', async () => {
  const loopCounts = await runNode(`${SPY}
    w.reduce(x, 0, (a) => a);
    const counts = Array.from({ length: 21 }, () => (sumScaled(1), texts.length));
    print([counts[0], counts[20]]);`);
  expect(loopCounts).toEqual([1, 2]);
});
