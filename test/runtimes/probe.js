// Runs in every runtime, so it uses nothing but the language and WebAssembly. It tries each export with each form of
// arguments and keeps the calls that take the WASM path, so a new function needs no line here if it has a known form.
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';

/** Just over a block, and a whole number of rows of each width. */
const LENGTH = 8400;
const WIDTHS = [3, 40];
const VALUES = {
  Float64Array: (random) => 1 + (random - 0.5) / 64,
  Float32Array: (random) => 1 + (random - 0.5) / 64,
  Int16Array: (random) => 2000 * random - 700,
  BigInt64Array: (random) => (random < 0.001 ? -3n : 1n),
};

/** workerd allows less at the top level of a module than in a request. */
const early = w.alloc('float64', 5000).fill(0.5);
const earlySum = w.sum(early, { backend: 'wasm' });

function fillRandom(array, value, seed) {
  for (let i = 0, state = seed; i < array.length; i++) {
    state = (state * 48271) % 2147483647;
    array[i] = value(state / 2147483647);
  }
  return array;
}

const bits = new DataView(new ArrayBuffer(8));

/** Which NaN a processor makes is not guaranteed. */
function mixHash(hash, value) {
  bits.setFloat64(0, Number(value));
  const [high, low] = Number.isNaN(value) ? [-1, -1] : [bits.getInt32(0), bits.getInt32(4)];
  const mixed = Math.imul(Math.imul(hash ^ high, 16777619) ^ low, 16777619);
  return mixed ^ (mixed >>> 15);
}

function formatResult(value) {
  if (ArrayBuffer.isView(value)) return `#${value.reduce(mixHash, value.length)}`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  return `(${Object.values(value.toJSON?.() ?? value).map(formatResult)})`;
}

/** Pairs of an input and the options that it needs, by name. */
function createInputs(x) {
  const inputs = {
    flat: [x, {}],
    masked: [x, { where: fillRandom(new Uint8Array(LENGTH), (random) => 3 * random, 5) }],
  };
  if (typeof x[0] === 'number' && !Number.isInteger(x[0])) inputs.complex = [w.complex(x), {}];
  for (const width of x instanceof Float64Array ? WIDTHS : []) {
    for (const axis of [0, 1])
      inputs[`${width} wide, axis ${axis}`] = [w.reshape(x, [LENGTH / width, width]), { axis }];
  }
  return inputs;
}

const KEYS = fillRandom(new Int32Array(LENGTH), (random) => 11 * random, 7);
const TIMES = KEYS.map((_, i) => i >> 1);
/** Segments of 4 and 6 elements in turn. */
const OFFSETS = Array.from({ length: 400 }, (_, i) => 5 * i - (i % 2));
const OVERFLOWING_VALUES = Float64Array.from(KEYS, (_, i) => (i < LENGTH / 2 ? 1e308 : -1e308));
const FORMS = {
  alone: (x, options) => [x, options],
  paired: (x, options) => [x, x, options],
  overflowing: (x, options) => [x, OVERFLOWING_VALUES, options],
  weighted: (x, options) => [x, { weights: x, ...options }],
  bins: (x, options) => [x, { bins: 20, ...options }],
  bounds: (x, options) => [x, 0.999, 1.004, options],
  groups: (x, options) => [x, 'variance', KEYS, options],
  groupLists: (x, options) => [x, ['count', 'sum', 'product', 'max', 'argmax', 'first'], KEYS, options],
  groupSums: (x, options) => [x, 'sum', KEYS, options],
  query: (x, options) => [{ x, key: KEYS }, { where: w.col('key').eq(3), select: { total: ['sum', 'x'] } }, options],
  pairedGroups: (x, options) => [x, 'covariance', KEYS, { y: x, ...options }],
  groupMoments: (x, options) => [x, 'skewness', KEYS, options],
  ...Object.fromEntries(
    ['argmax', 'first', 'product', 'median', 'skewness'].map((stat) => [
      `${stat} windows`,
      (x, options) => [x, stat, 9, options],
    ]),
  ),
  segments: (x, options) => [x, 'max', { offsets: OFFSETS, ...options }],
  windows: (x, options) => [x, 'variance', 9, options],
  windowMeans: (x, options) => [x, 'mean', 9, options],
  spans: (x, options) => [x, 'max', 2, { on: TIMES, ...options }],
  regrouped: (x, options) => [x, { strict: false, ...options }],
  smoothed: (x, options) => [x, { alpha: 0.1, ...options }],
  keyed: (x, options) => [x, { keys: KEYS, ...options }],
  expression: (x, options) => [w.lazy(x).abs().log().exp(), options],
  fraction: (x, options) => [x, 0.25, options],
  count: (x, options) => [x, 5, options],
};

/** The path and the result of a call, or undefined if the function has no such form or no kernel for it. */
function tryInWasm(fn, args) {
  let path;
  try {
    path = w.explain(fn, ...args);
  } catch {
    return undefined;
  }
  if (path.backend !== 'wasm') return undefined;
  try {
    return `${path.memory} ${formatResult(fn(...args))}`;
  } catch (error) {
    return `${path.memory} ${error.name}`;
  }
}

/** A call that ignores its options selects its own backend, which depends on whether the runtime can generate code. */
function ignoresOptions(fn, args) {
  try {
    w.explain(fn, ...args);
    return true;
  } catch {
    return false;
  }
}

function callAllExports() {
  const calls = {};
  for (const [type, value] of Object.entries(VALUES)) {
    const nonResident = fillRandom(new globalThis[type](LENGTH), value, 1);
    for (const [memoryKind, x] of Object.entries({ nonResident, resident: w.resident(nonResident) })) {
      for (const [shape, [input, options]] of Object.entries(createInputs(x))) {
        for (const [name, fn] of Object.entries(w)) {
          for (const [form, createArguments] of Object.entries(FORMS)) {
            const outcome = tryInWasm(fn, createArguments(input, { ...options, backend: 'wasm' }));
            if (outcome && !ignoresOptions(fn, createArguments(input, { ...options, backend: 'unknown' })))
              calls[`${name}: ${form}, ${shape}, ${memoryKind} ${type}`] = outcome;
          }
        }
      }
    }
  }
  return calls;
}

/** How many instances `run` makes. `explain` tells only of a call's first kernel module, and this counts the others too. */
function countInstances(run) {
  const { Instance } = WebAssembly;
  let instances = 0;
  WebAssembly.Instance = new Proxy(Instance, {
    construct(_, args) {
      const instance = new Instance(...args);
      instances++;
      return instance;
    },
  });
  try {
    return { calls: run(), instances };
  } finally {
    WebAssembly.Instance = Instance;
  }
}

async function callPool() {
  const x = fillRandom(w.alloc('float64', 2_000_000), VALUES.Float64Array, 3);
  const pool = await createPool({ workers: 2 });
  const results = await Promise.all([pool.sum(x), pool.variance(x), pool.argmax(x), pool.cumsum(x)]);
  const { backend, memory, workers } = pool.explain(w.sum, x);
  await pool.close();
  // The default asks the runtime for its cores.
  await (await createPool()).close();
  return { pool: { backend, memory, results: results.map(formatResult) }, workers };
}

export async function probe() {
  return {
    early: [earlySum, w.explain(w.sum, early).memory],
    ...countInstances(callAllExports),
    ...(await callPool()),
  };
}
