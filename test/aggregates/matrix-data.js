// The seeded datasets of matrix.test.js.
import { vectorFromArray } from 'apache-arrow';
import { createRandom } from '../../bench/harness/data.ts';

/** Each length is a multiple of 3, so that a dataset is also a matrix. The long one crosses a block boundary. */
const SHORT_LENGTH = 48;
const LONG_LENGTH = 8400;

const pickFrom = (choices) => (random) => choices[Math.floor(random() * choices.length)];
const sampleRange = (low, high) => (random) => low + (high - low) * random();
const sampleBigint = (offset, span) => (random) => offset + BigInt(Math.floor(span * random()));
const sampleMagnitude = (exponent) => (random) => (random() - 0.4) * 2 ** exponent;
const mixIn = (specials, sample) => (random) => (random() < 0.12 ? pickFrom(specials) : sample)(random);
const sampleTypical = sampleRange(-1, 3);

const SPECIFICATIONS = {
  float64: { sample: sampleTypical },
  float32: { sample: sampleTypical, Storage: Float32Array },
  int8: { sample: sampleRange(-128, 128), Storage: Int8Array },
  'uint16, masked': { sample: sampleRange(0, 2 ** 16), Storage: Uint16Array, isMasked: true },
  int32: { sample: sampleRange(-(2 ** 31), 2 ** 31), Storage: Int32Array },
  'int64 beyond 2^53': { sample: sampleBigint(-(2n ** 62n), 40), Storage: BigInt64Array },
  'uint64 beyond 2^63': { sample: sampleBigint(2n ** 63n, 2 ** 20), Storage: BigUint64Array, isMasked: true },
  'small int64': { sample: sampleBigint(-1n, 4), Storage: BigInt64Array },
  'nulls in an Array': { sample: mixIn([null], sampleTypical), Storage: Array },
  'nulls in an Arrow vector': { sample: mixIn([null], sampleTypical), Storage: Array, wrap: vectorFromArray },
  'NaN and infinities': { sample: mixIn([NaN, Infinity, -Infinity], sampleTypical) },
  'skipped NaN, masked': { sample: mixIn([NaN], sampleTypical), skipNaN: true, isMasked: true },
  'only skipped NaN': { sample: () => NaN, skipNaN: true },
  'ties, with other options': { sample: pickFrom([1, 2, 2, 5]), ddof: 0, bias: false },
  'signed zeros': { sample: pickFrom([0, -0, -0, -0, 1, -1]) },
  constant: { sample: () => 0.1 },
  'a large offset': { sample: sampleRange(1e15, 1e15 + 9) },
  outliers: { sample: mixIn([1e18, -1e18], sampleTypical) },
  'near overflow': { sample: sampleMagnitude(1023) },
  'near underflow': { sample: sampleMagnitude(-1000) },
  'mixed magnitudes': { sample: (random) => sampleMagnitude(Math.floor(1800 * random()) - 900)(random) },
  'two blocks with an offset': { sample: sampleRange(1e9, 1e9 + 1), length: LONG_LENGTH },
  'two blocks of int16, masked': {
    sample: sampleRange(1, 300),
    Storage: Int16Array,
    length: LONG_LENGTH,
    isMasked: true,
  },
};

function createDataset([name, specification], datasetIndex) {
  const { sample, Storage = Float64Array, wrap, length = SHORT_LENGTH, isMasked, ...options } = specification;
  const random = createRandom(0x9e3779b9 + 7919 * datasetIndex);
  const createColumn = (ColumnStorage, sampleValue) => ColumnStorage.from({ length }, () => sampleValue(random));
  const [values, ys] = [createColumn(Storage, sample), createColumn(Storage, sample)];
  let time = 0;
  return {
    name,
    length,
    values,
    ys,
    options,
    inputs: {
      x: wrap?.(values) ?? values,
      y: wrap?.(ys) ?? ys,
      where: isMasked ? createColumn(Uint8Array, pickFrom([0, 1, 1])) : undefined,
      keys: createColumn(Int32Array, pickFrom([7, 7, 7, -2, -2, 40])),
      times: createColumn(Float64Array, () => (time += pickFrom([0, 1, 1, 2, 5])(random))),
    },
  };
}

export const DATASETS = Object.entries(SPECIFICATIONS).map(createDataset);
