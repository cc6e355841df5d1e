// The calls whose results keep their bits across releases. The hashes in snapshots.json depend on every value here, so the
// data has a generator of its own, which uses no function that an engine may round in its own way.
import { createHash } from 'node:crypto';
import { ARRAYS, captureOutcome, DTYPES, isBig, isComplex, REAL_DTYPES } from '../support/grid.js';

function createUint32Generator(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
}

const bits = new DataView(new ArrayBuffer(8));

/** Random sign and mantissa, with an exponent within `spread` of `center`. */
function generateFloat(nextUint32, center, spread) {
  bits.setUint32(0, (nextUint32() & 0x800fffff) | ((1023 + center - spread + (nextUint32() % (2 * spread + 1))) << 20));
  bits.setUint32(4, nextUint32());
  return bits.getFloat64(0);
}

const SPECIALS = [NaN, Infinity, -Infinity, 0, -0, 5e-324];

/** Every addition rounds in these distributions, so that a change of order changes the bits. `maxExponent` is near the dtype's largest exponent. */
const FLOATS = [
  (nextUint32) => generateFloat(nextUint32, 0, 12),
  (nextUint32) => 1 + generateFloat(nextUint32, -12, 2),
  (nextUint32, maxExponent) => generateFloat(nextUint32, 0, maxExponent),
  (nextUint32, maxExponent) =>
    nextUint32() % 9000 === 0
      ? generateFloat(nextUint32, maxExponent, 1)
      : generateFloat(nextUint32, maxExponent - 40, 8),
  (nextUint32) =>
    nextUint32() % 700 === 0 ? SPECIALS[nextUint32() % SPECIALS.length] : generateFloat(nextUint32, 0, 3),
];

const INTEGERS = [
  (nextUint32) => (BigInt(nextUint32()) << 32n) | BigInt(nextUint32()),
  (nextUint32) => (nextUint32() % 3000 === 0 ? 3n : 1n),
  (nextUint32) => BigInt(nextUint32() % 2000) - 700n,
];

export function generateComponents(dtype, length, distribution, seed) {
  const nextUint32 = createUint32Generator(seed);
  const data = new ARRAYS[dtype](isComplex(dtype) ? 2 * length : length);
  const size = 8 * data.BYTES_PER_ELEMENT;
  const next = dtype.includes('int')
    ? () => (isBig(dtype) ? BigInt : Number)(BigInt.asIntN(size, INTEGERS[distribution](nextUint32)))
    : () => FLOATS[distribution](nextUint32, size === 32 ? 125 : 1020);
  for (let i = 0; i < data.length; i++) data[i] = next();
  return data;
}

const componentCache = new Map();

/** Many cases read the same values, which take longer to generate than to fold. */
function getCachedComponents(...args) {
  if (!componentCache.has(`${args}`)) componentCache.set(`${args}`, generateComponents(...args));
  return componentCache.get(`${args}`);
}

const CANONICAL_NAN = Buffer.from(Float64Array.of(NaN).buffer);

/** Which NaN a processor makes is not guaranteed. */
function canonicalizeNaNs(floats) {
  for (let i = 0; i < floats.length; i++) if (Number.isNaN(floats[i])) floats[i] = NaN;
}

export function updateHash(hash, value) {
  if (ArrayBuffer.isView(value)) {
    const copy = value.slice();
    if (copy.constructor.name.startsWith('Float')) canonicalizeNaNs(copy);
    hash.update(copy.constructor.name).update(copy);
  } else if (typeof value === 'number') {
    hash.update(Number.isNaN(value) ? CANONICAL_NAN : Float64Array.of(value));
  } else if (typeof value === 'object' && value !== null) {
    for (const key of Object.keys(value).sort()) updateHash(hash.update(key), value[key]);
  } else {
    hash.update(`${typeof value} ${value}`);
  }
}

const VECTORS = [[5], [100], [2049], [41_003]];
const MATRICES = [
  [300, 3],
  [37, 50],
  [8300, 2],
  [2, 8300],
  [7, 20, 5],
];

const createReductionCase = (name, dtypes, shapes = [...VECTORS, ...MATRICES]) => ({
  dtypes,
  shapes,
  call: (w, { x }, options) => w[name](x, options),
});
const createScanCase = (name) => ({
  ...createReductionCase(name, DTYPES),
  call: (w, { x }, { where: _, ...options }) => w[name](x, options),
});
const createVectorCase = (call) => ({ dtypes: REAL_DTYPES, shapes: VECTORS, call });
const COMPLEX_DTYPES = DTYPES.filter(isComplex);
const createComplexOrderCase = (name) => ({
  ...createReductionCase(name, COMPLEX_DTYPES),
  call: (w, { x }, options) => ['lexicographic', 'magnitude'].map((by) => w[name](x, { ...options, by })),
});
const EXACT_STATS = ['count', 'min', 'max'];

/** One dtype for each kernel module. */
const SAMPLE_DTYPES = ['float64', 'float32', 'uint8', 'int32', 'int64'];
const SHORT_VECTORS = [[5], [100], [2049]];
const SMALL_MATRICES = [
  [70, 3],
  [7, 20, 5],
];
export const WINDOW_STATS = [...EXACT_STATS, 'sum', 'mean'];
export const GROUP_STATS = [...WINDOW_STATS, 'first', 'last'];
const REDUCTIONS = ['sum', 'sumPrecise', 'mean', 'min', 'max', 'argmin', 'argmax', 'extent'];
const STRICT_SCANS = ['cumsum', 'cumprod', 'cummin', 'cummax'];

const createCase = (shapes, call, dtypes = SAMPLE_DTYPES) => ({ dtypes, shapes, call });
const omitWhere = ({ where: _, ...options }) => options;
/** The result of each function in `names`, or the name of its error, such as the RangeError of an int64 overflow. */
const callEach = (w, names, x, options) => names.map((name) => captureOutcome(() => w[name](x, options)));
export const selectExactFields = ({ count, missing, sum, mean, min, max }) => [count, missing, sum, mean, min, max];
/** Nondecreasing times with duplicates, one for each element or each index along `axis`. */
const createTimes = (x, axis) => Float64Array.from({ length: x.shape?.[axis] ?? x.length }, (_, i) => i - (i % 3));

export const SNAPSHOT_CASES = {
  sum: createReductionCase('sum', DTYPES),
  sumPrecise: createReductionCase('sumPrecise', REAL_DTYPES),
  mean: createReductionCase('mean', DTYPES),
  product: createReductionCase('product', ['int64', 'uint64'], [[5], [100], [2049], [300, 3]]),
  min: createReductionCase('min', DTYPES),
  max: createReductionCase('max', DTYPES),
  argmin: createReductionCase('argmin', REAL_DTYPES),
  argmax: createReductionCase('argmax', REAL_DTYPES),
  extent: createReductionCase('extent', REAL_DTYPES, VECTORS),
  dot: { ...createReductionCase('dot', DTYPES), call: (w, { x, y }, options) => w.dot(x, y, options) },
  cumsum: createScanCase('cumsum'),
  cumprod: createScanCase('cumprod'),
  cummin: createScanCase('cummin'),
  cummax: createScanCase('cummax'),
  summarize: createVectorCase((w, { x }, { backend, where }) => {
    const { count, missing, sum, mean, min, max } = w.summarize(x, { backend, where });
    return [count, missing, sum, mean, min, max];
  }),
  histogram: createVectorCase((w, { x }, { backend, where }) =>
    w.histogram(x, { backend, where, bins: 37, range: [-3, 100] }),
  ),
  between: createVectorCase((w, { x }, { backend, where }) => w.between(x, -0.5, 2, { backend, where })),
  grouped: createVectorCase((w, { x, keys }, options) => EXACT_STATS.map((stat) => w.grouped(x, stat, keys, options))),
  rolling: createVectorCase((w, { x }, { where: _, ...options }) =>
    EXACT_STATS.map((stat) => w.rolling(x, stat, 9, options)),
  ),
  rollingSums: createVectorCase((w, { x, keys }, { where: _, ...options }) => {
    const on = keys.map((_, i) => i - (i % 3));
    return ['sum', 'mean'].flatMap((stat) => [
      w.rolling(x, stat, 9, options),
      w.rolling(x, stat, 700, { ...options, on }),
    ]);
  }),
  dotWithVector: {
    ...createReductionCase('dot', DTYPES, [
      [300, 3],
      [17, 50],
      [7, 20, 5],
    ]),
    call(w, { x, y }, options) {
      const vector = { data: y.data, shape: [x.shape[options.axis]], strides: [1] };
      return [captureOutcome(() => w.dot(x, vector, options)), captureOutcome(() => w.dot(vector, x, options))];
    },
  },
  weightedMean: {
    ...createReductionCase('mean', REAL_DTYPES, [[5], [8300], [17, 50]]),
    call: (w, { x, keys }, options) => {
      const weights = x.shape ? { data: keys, shape: x.shape } : keys;
      return w.mean(x, { ...options, weights });
    },
  },
  conjugatedDot: {
    ...createReductionCase('dot', COMPLEX_DTYPES, [[5], [100], [8300], [17, 50]]),
    call: (w, { x, y }, options) => w.dot(x, y, { ...options, conjugate: true }),
  },
  extentAlongAxis: createReductionCase('extent', REAL_DTYPES, MATRICES),
  exactGroups: createVectorCase((w, { x, keys }, options) =>
    w.grouped(x, ['sum', 'mean', 'first', 'last'], keys, options),
  ),
  regroupedScans: {
    ...createReductionCase('cumsum', ['float64', 'float32', ...COMPLEX_DTYPES], [[5], [20_003], [37, 50]]),
    call: (w, { x }, { where: _, ...options }) =>
      [w.cumsum, w.cumprod].map((fn) => fn(x, { ...options, strict: false })),
  },
  ewma: {
    ...createReductionCase('ewma', ['float64', 'float32', 'int32', 'complex128'], [[5], [20_003], [37, 50]]),
    call: (w, { x }, { where: _, ...options }) => w.ewma(x, { ...options, alpha: 0.3 }),
  },
  expressions: {
    ...createReductionCase('evaluate', ['float64', 'float32', 'int64', 'complex128'], [[5], [8300]]),
    call(w, { x, y }, { backend }) {
      const [a, b] = [w.lazy(x).re(), w.lazy(y).abs()];
      return [a.exp(), a.log(), b.log(), a.mod(b), a.div(b).add(b.sqrt())].map((each) => w.evaluate(each, { backend }));
    },
  },
  median: createReductionCase('median', REAL_DTYPES),
  quantile: createVectorCase((w, { x }, options) => w.quantile(x, [0, 0.1, 0.75, 0.999], options)),
  topk: createVectorCase((w, { x }, options) =>
    [false, true].map((smallest) => w.topk(x, 7, { ...options, smallest })),
  ),
  groupedPercentiles: createVectorCase((w, { x, keys }, options) => w.grouped(x, ['median', 'p99.9'], keys, options)),
  complexArgmin: createComplexOrderCase('argmin'),
  complexArgmax: createComplexOrderCase('argmax'),
  complexExtremesByMagnitude: createCase(
    [...SHORT_VECTORS, [70, 3]],
    (w, { x }, options) => [
      callEach(w, ['min', 'max'], x, { ...options, by: 'magnitude' }),
      callEach(w, ['cummin', 'cummax'], x, { ...omitWhere(options), by: 'magnitude' }),
    ],
    COMPLEX_DTYPES,
  ),
  keyedScans: createCase(
    [...SHORT_VECTORS, ...SMALL_MATRICES],
    (w, { x, keys }, options) =>
      callEach(w, STRICT_SCANS, x, { ...omitWhere(options), keys: keys.subarray(0, x.shape?.[options.axis]) }),
    DTYPES,
  ),
  scansWithInitial: createCase([...SHORT_VECTORS, [70, 3]], (w, { x }, options) =>
    callEach(w, STRICT_SCANS, x, { ...omitWhere(options), initial: 3 }),
  ),
  nullableInput: createCase(SHORT_VECTORS, (w, { x, keys }, options) => {
    const values = Array.from(x, (value, i) => (keys[i] === 4 ? null : value));
    return [
      callEach(w, REDUCTIONS, values, options),
      callEach(w, STRICT_SCANS, values, omitWhere(options)),
      w.grouped(values, GROUP_STATS, keys, options),
      WINDOW_STATS.map((stat) => w.rolling(values, stat, 4, { ...omitWhere(options), minCount: 2 })),
    ];
  }),
  transposedInput: createCase(SMALL_MATRICES, (w, { x }, { where: _, axis, ...options }) => {
    const view = { data: x.data, shape: x.shape.toReversed(), strides: x.strides.toReversed() };
    return [options, { ...options, axis }].map((each) => callEach(w, [...REDUCTIONS, ...STRICT_SCANS], view, each));
  }),
  mixedDtypeDot: createCase([[100], [8300]], (w, { x, keys }, options) => w.dot(x, keys, options)),
  // Only `keys` is compared, and no operand is null: comparisons of int64 and logic with nulls have no snapshot.
  foldedExpressions: createCase([[100], [2049]], (w, { x, y, keys }, options) => {
    const values = w.lazy(x).mul(0.1).sub(w.lazy(y).abs().sqrt());
    const where = w.lazy(keys).gt(2).and(w.lazy(keys).ne(7));
    return [
      callEach(w, REDUCTIONS, values, options),
      callEach(w, REDUCTIONS, x, { ...options, where }),
      callEach(w, STRICT_SCANS, values, omitWhere(options)),
      w.grouped(values, GROUP_STATS, w.lazy(keys).mod(3), options),
    ];
  }),
  groupsByKeyKind: createCase([[5], [700]], (w, { x, keys }, options) => {
    const labels = Array.from(keys, (key) => `key ${key}`);
    const parity = keys.map((_, i) => i % 2);
    const sparseKeys = Float64Array.from(keys, (key, i) => key * 1e9 + (i % 17) / 4);
    return [
      w.grouped(x, GROUP_STATS, labels, options),
      w.grouped(x, GROUP_STATS, sparseKeys, options),
      w.grouped(x, GROUP_STATS, keys.toSorted(), options),
      w.grouped(x, GROUP_STATS, keys, { ...options, groups: 13 }),
      w.grouped(x, GROUP_STATS, [keys, parity], { ...options, groups: [11, 2] }),
      w.grouped(x, GROUP_STATS, { labels, parity }, { ...options, sort: true }),
      ['sum', 'mean'].map((stat) => w.grouped(x, stat, keys, options)),
    ];
  }),
  weightedGroupMeans: createCase(SHORT_VECTORS, (w, { x, keys }, options) =>
    w.grouped(x, 'mean', keys, { ...options, weights: Float64Array.from(keys, (_, i) => (i % 7) / 10) }),
  ),
  partialWindows: createCase([...SHORT_VECTORS, ...SMALL_MATRICES], (w, { x }, options) =>
    WINDOW_STATS.map((stat) => w.rolling(x, stat, 12, { ...omitWhere(options), minCount: 2 })),
  ),
  timeWindows: createCase([[100], [700], [70, 3]], (w, { x }, options) =>
    WINDOW_STATS.map((stat) => w.rolling(x, stat, 20, { ...omitWhere(options), on: createTimes(x, options.axis) })),
  ),
  quantileAlongAxis: createCase(SMALL_MATRICES, (w, { x }, options) =>
    [0, 0.3, 1].map((q) => w.quantile(x, q, options)),
  ),
  histogramWithEdges: createCase(
    SHORT_VECTORS,
    (w, { x }, { backend, where }) => w.histogram(x, { backend, where, bins: [-500, -1, 0, 1, 1, 2.5, 1e6] }),
    REAL_DTYPES,
  ),
  mergedSummaries: createCase(
    SHORT_VECTORS,
    (w, { x }) => {
      const [head, tail] = [x.subarray(0, 3), x.subarray(3)].map((chunk) => new w.Summary().add(chunk));
      return selectExactFields(w.Summary.fromJSON(JSON.stringify(tail)).merge(head).result());
    },
    REAL_DTYPES,
  ),
};

export const PATHS = {
  js: { backend: 'js', allocate: (_, data) => data },
  staged: { backend: 'auto', allocate: (_, data) => data },
  resident: { backend: 'wasm', allocate: (w, data) => w.resident(data) },
};

/** One hash of all the results of the function `name` on `dtype`, from the library `w`. */
export function hashCase(w, name, dtype, { backend, allocate }) {
  const { shapes, call } = SNAPSHOT_CASES[name];
  const hash = createHash('sha256');
  for (const [seed, shape] of shapes.entries()) {
    const length = shape.reduce((a, b) => a * b);
    const nextUint32 = createUint32Generator(seed);
    const where = new Uint8Array(length).map(() => nextUint32() % 3);
    const keys = new Int32Array(length).map(() => nextUint32() % 11);
    for (const distribution of (dtype.includes('int') ? INTEGERS : FLOATS).keys()) {
      const [x, y] = [distribution, 0].map((kind, operand) => {
        const allocated = allocate(
          w,
          getCachedComponents(dtype, length, kind, 100 * seed + 10 * distribution + operand),
        );
        const data = isComplex(dtype) ? w.complex(allocated) : allocated;
        const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
        return shape.length === 1 ? data : { data, shape, strides };
      });
      for (const axis of shape.length === 1 ? [undefined] : shape.keys()) {
        for (const skipOptions of [{}, distribution % 2 ? { where } : { skipNaN: true }]) {
          const options = { backend, ...skipOptions, ...(axis !== undefined && { axis }) };
          updateHash(
            hash,
            captureOutcome(() => call(w, { x, y, keys }, options)),
          );
        }
      }
    }
  }
  return hash.digest('hex').slice(0, 16);
}
