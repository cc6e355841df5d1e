// Summaries of data with worst-case rounding, built in every order of adding and merging.
import * as fc from 'fast-check';
import { createRandom } from './grid.js';

const SCALES = [
  5e-324,
  1e-320,
  1e-300,
  1e-162,
  1e-100,
  1e-9,
  1,
  1e15,
  2 ** 53,
  2 ** 63,
  2 ** 64,
  1e154,
  1e299,
  1.7e308,
];
const BASES = [0n, 2n ** 53n, 2n ** 62n, 2n ** 63n - 1n, -(2n ** 63n)];

/** Each gives a number from -1 to 1. */
const DISTRIBUTIONS = {
  constant: () => 0.7,
  uniform: (random) => 2 * random() - 1,
  twoValues: (random) => (random() < 0.5 ? -1 : 1),
  outlier: (_, i) => (i === 0 ? 1 : 0),
  rising: (_, i, length) => i / length,
  offset: (random) => 0.9 + Math.floor(3 * random()) * 2 ** -53,
  near: (random) => 0.9 + random() * 1e-7,
  wide: (random) => (random() - 0.5) * 2 ** -Math.floor(1000 * random()),
  sparse: (random) => (random() < 0.9 ? NaN : 0.9 + random() * 1e-14),
  zeros: (random) => (random() < 0.5 ? 0 : -0),
  infinite: (random) => (random() < 0.3 ? (random() - 0.3) * Infinity : random()),
};

function generateChunk({ type, distribution, scale, base, length, seed }) {
  const random = createRandom(seed);
  const draws = Array.from({ length }, (_, i) => DISTRIBUTIONS[distribution](random, i, length));
  if (!type.name.startsWith('Big')) return type.from(draws, (draw) => draw * scale);
  const range = scale < 1 ? 3 : Math.min(scale, 2 ** 63);
  return type.from(draws, (draw) => base + BigInt(Number.isFinite(draw) ? Math.round(draw * range) : 0));
}

const chunkParameters = {
  type: fc.constantFrom(
    Float64Array,
    Float64Array,
    Float64Array,
    Float32Array,
    Int32Array,
    BigInt64Array,
    BigUint64Array,
  ),
  distribution: fc.constantFrom(...Object.keys(DISTRIBUTIONS)),
  scale: fc.constantFrom(...SCALES),
  base: fc.constantFrom(...BASES),
};

/** Parts share most of their parameters, because otherwise one scale would dominate the others. */
export const summaryScenarios = fc.record({
  common: fc.record(chunkParameters),
  parts: fc.array(
    fc.record(
      {
        ...chunkParameters,
        length: fc.constantFrom(0, 1, 1, 2, 2, 3, 5, 40, 700, 9000),
        seed: fc.nat(),
        method: fc.constantFrom('add', 'oneByOne', 'mergeInto', 'twice', 'stored'),
      },
      { requiredKeys: ['length', 'seed', 'method'] },
    ),
    { minLength: 1, maxLength: 4 },
  ),
  isUniform: fc.boolean(),
});

/** Yields the summary after each part of a scenario. */
export function* buildSummaries(Summary, { common, parts, isUniform }) {
  let total = new Summary();
  for (const part of parts) {
    const chunk = generateChunk(isUniform ? { ...part, ...common } : { ...common, ...part });
    if (part.method === 'oneByOne')
      for (let i = 0; i < Math.min(chunk.length, 700); i++) total.add(chunk.subarray(i, i + 1));
    else if (part.method === 'mergeInto') total = new Summary().add(chunk).merge(total);
    else total.add(chunk);
    if (part.method === 'twice') total.merge(total);
    if (part.method === 'stored') total = Summary.fromJSON(JSON.stringify(total));
    yield total;
  }
}
