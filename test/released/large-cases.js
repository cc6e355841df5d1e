// Snapshot cases on inputs that are large enough for a pool to use its workers. Each runs on the library or on a pool.
import { createHash } from 'node:crypto';
import { GROUP_STATS, generateComponents, selectExactFields, updateHash, WINDOW_STATS } from './cases.js';

const SHAPE = [1601, 1001];
const LENGTH = SHAPE[0] * SHAPE[1];
/** A prime, so that no two blocks or rows of an input are equal. */
const PERIOD = 41_011;

export const LARGE_DTYPES = ['float64', 'int64'];

function fillPeriodically(target, pattern) {
  for (let start = 0; start < LENGTH; start += PERIOD) target.set(pattern.subarray(0, LENGTH - start), start);
  return target;
}

/** Resident arrays of the library `w`. The int64 values are small, so that `cumsum` does not overflow. */
export function createLargeInput(w, dtype) {
  const createArray = (type, pattern) => fillPeriodically(w.alloc(type, LENGTH), pattern);
  const [x, y] = [1, 2].map((seed) =>
    createArray(dtype, generateComponents(dtype, PERIOD, dtype === 'int64' ? 2 : 0, seed)),
  );
  const bytes = generateComponents('uint8', PERIOD, 0, 3);
  const [keys, where] = [11, 3].map((modulus) =>
    createArray(
      'uint8',
      bytes.map((byte) => byte % modulus),
    ),
  );
  return { x, y, keys, where, matrix: { data: x, shape: SHAPE, strides: [SHAPE[1], 1] } };
}

const createReductionCase =
  (name) =>
  (target, { x, where, matrix }) =>
    Promise.all([
      target[name](x),
      target[name](x, { where }),
      target[name](matrix, { axis: 0 }),
      target[name](matrix, { axis: 1 }),
    ]);

export const LARGE_CASES = {
  ...Object.fromEntries(
    ['sum', 'sumPrecise', 'mean', 'min', 'max', 'argmin', 'argmax', 'extent'].map((name) => [
      name,
      createReductionCase(name),
    ]),
  ),
  ...Object.fromEntries(['cumsum', 'cummin', 'cummax'].map((name) => [name, (target, { x }) => target[name](x)])),
  ...Object.fromEntries(
    WINDOW_STATS.map((stat) => [`rolling.${stat}`, (target, { x }) => target.rolling(x, stat, 700)]),
  ),
  dot: (target, { x, y }) => target.dot(x, y),
  grouped: (target, { x, keys, where }) => target.grouped(x, GROUP_STATS, keys, { where }),
  histogram: (target, { x }) => target.histogram(x, { bins: 37, range: [-3, 100] }),
  summarize: async (target, { x }) => selectExactFields(await target.summarize(x)),
  quantile: (target, { x }) => target.quantile(x, [0, 0.1, 0.5, 0.999]),
  topk: (target, { x }) => target.topk(x, 7),
};

export function hashResult(result) {
  const hash = createHash('sha256');
  updateHash(hash, result);
  return hash.digest('hex').slice(0, 16);
}
