// One random trial per operation: the call, its options and a predicate for its result.
import * as w from 'wasmfold';
import { CHECKS, isCorrectStat, isCorrectWeightedStat, PAIR_CHECKS, STATS } from './checks.js';
import {
  ARRAYS,
  captureOutcome,
  chooseRandom,
  createPaddedArray,
  DISTRIBUTIONS,
  DTYPES,
  generateMask,
  generateValues,
  isBig,
  isComplex,
  isFloat,
  REAL_DTYPES,
} from './grid.js';
import {
  applyMask,
  computeReferenceCounts,
  computeReferenceQuantile,
  computeReferenceScan,
  computeReferenceTopK,
  isAccurateDot,
  isIdentical,
  STEPS,
} from './oracle.js';

const dropNulls = (values) => values.filter((value) => value !== null);

/** Includes each of the options in `names` with probability 0.35. */
function generateOptions({ random, values, seed }, ...names) {
  const generators = {
    skipNaN: () => true,
    where: () => generateMask(values.length, seed),
    by: () => 'magnitude',
    ddof: () => 0,
    ord: () => chooseRandom(random, [1, Infinity]),
  };
  return Object.fromEntries(names.filter(() => random() < 0.35).map((name) => [name, generators[name]()]));
}

const getExtraOptionNames = (name, dtype) =>
  name === 'norm'
    ? ['ord']
    : /^(variance|std)$/.test(name)
      ? ['ddof']
      : isComplex(dtype) && /^(cum|arg)?m(in|ax)$/.test(name)
        ? ['by']
        : [];

const defineReductionTrial = (name) => (input) => {
  const { values, dtype } = input;
  const options = generateOptions(input, 'skipNaN', 'where', ...getExtraOptionNames(name, dtype));
  return {
    options,
    call: w[name],
    isCorrect: (result) => CHECKS[name](result, applyMask(values, options), dtype, options),
  };
};

const defineScanTrial = (name, step, first) => (input) => {
  const { values, dtype } = input;
  const options = generateOptions(input, 'skipNaN', ...getExtraOptionNames(name, dtype));
  const checkedStep = (a, b) => {
    const next = step(a, b, options.by);
    if (isBig(dtype) && ARRAYS[dtype].of(next)[0] !== next) throw new RangeError('overflow');
    return next;
  };
  // A 64-bit integer has no NaN to show at a null, so its running extrema are then rounded to float64.
  const rounds = Number.isNaN(first) && isBig(dtype) && values.includes(null);
  const placeholder = isComplex(dtype)
    ? { re: first, im: first * 0 }
    : isBig(dtype) && first >= 0
      ? BigInt(first)
      : first;
  const expected = captureOutcome(() =>
    computeReferenceScan(applyMask(values, options), checkedStep, placeholder).map((value) =>
      rounds ? Number(value) : value,
    ),
  );
  return {
    options,
    call: w[name],
    isCorrect: (result) => isIdentical(typeof result === 'string' ? result : [...result], expected),
  };
};

function createDotTrial(input) {
  const { random, values, dtype, seed } = input;
  const yDtype = chooseRandom(
    random,
    DTYPES.filter((other) => isComplex(other) === isComplex(dtype)),
  );
  const yValues = generateValues(yDtype, values.length, chooseRandom(random, DISTRIBUTIONS), seed + 2);
  const y = createPaddedArray(yDtype, yValues, { resident: random() < 0.5, offset: seed % 3 });
  const options = generateOptions(input, 'skipNaN', 'where');
  const yKept = applyMask(yValues, options);
  const pairs = applyMask(values, options)
    .map((a, i) => [a, yKept[i]])
    .filter((pair) => !pair.includes(null));
  const terms = (toTerms) => pairs.flatMap(([a, b]) => toTerms(a, b));
  function isCorrect(result) {
    if (isBig(dtype) && isBig(yDtype)) return result === pairs.reduce((all, [a, b]) => all + a * b, 0n);
    if (!isComplex(dtype))
      return isAccurateDot(
        result,
        terms((a, b) => [[Number(a), Number(b)]]),
      );
    const re = terms((a, b) => [
      [a.re, b.re],
      [-a.im, b.im],
    ]);
    return (
      isAccurateDot(result.re, re) &&
      isAccurateDot(
        result.im,
        terms((a, b) => [
          [a.re, b.im],
          [a.im, b.re],
        ]),
      )
    );
  }
  return { options, call: (x, callOptions) => w.dot(x, y, callOptions), isCorrect };
}

/** A real second operand, and the pairs that are kept, each with its index. */
function generateSecondOperand({ random, values, seed }, options, change = (value) => value) {
  const dtype = chooseRandom(random, ['float64', ...REAL_DTYPES]);
  const operandValues = generateValues(dtype, values.length, chooseRandom(random, DISTRIBUTIONS), seed + 2).map(
    (value) => change(value, dtype),
  );
  const kept = applyMask(operandValues, options);
  const rows = applyMask(values, options).map((value, i) => [value, kept[i], i]);
  return [
    createPaddedArray(dtype, operandValues, { resident: random() < 0.5, offset: seed % 3 }),
    rows.filter((row) => !row.includes(null)),
  ];
}

const definePairTrial = (name) => (input) => {
  const options = generateOptions(input, 'skipNaN', 'where', ...(name === 'covariance' ? ['ddof'] : []));
  const [y, rows] = generateSecondOperand(input, options);
  const pairs = rows.map((row) => row.slice(0, 2));
  return {
    options,
    call: (x, callOptions) => w[name](x, y, callOptions),
    isCorrect: (result) => PAIR_CHECKS[name](result, pairs, options.ddof),
  };
};

/** A weighted variance requires weights within a factor of 1e300 of each other. */
const createWeightConverter = (stat) => (value, dtype) => {
  const size = isFloat(dtype) ? Math.abs(value) : value < 0 ? ~value : value;
  const isOutOfRange = stat !== 'mean' && Number.isFinite(size) && Math.abs(Math.log2(size)) > 100;
  return isOutOfRange ? 0 : size;
};

const defineWeightedTrial = (stat) => (input) => {
  const options = { ...generateOptions(input, 'skipNaN', 'where'), ...(stat !== 'mean' && { ddof: 0 }) };
  const [weights, pairs] = generateSecondOperand(input, options, createWeightConverter(stat));
  const isCorrect = (result) =>
    isComplex(input.dtype) && stat !== 'mean' ? result === 'TypeError' : isCorrectWeightedStat(stat, result, pairs, 0);
  return { options: { ...options, weights }, call: w[stat], isCorrect };
};

function createWeightedGroupsTrial(input) {
  const { random, values } = input;
  const chosen = chooseStat(input);
  const stat = /variance|std/.test(chosen) ? chosen : 'mean';
  const keys = Int8Array.from(values, () => random() * 3);
  const options = { ...generateOptions(input, 'skipNaN', 'where'), ddof: 0 };
  const [weights, rows] = generateSecondOperand(input, options, createWeightConverter(stat));
  const getGroupMembers = (key) => rows.filter((row) => keys[row[2]] === key);
  return {
    options: { ...options, weights },
    call: (x, callOptions) => w.grouped(x, stat, keys, callOptions),
    isCorrect: (result) =>
      result.keys.every((key, i) => isCorrectWeightedStat(stat, result.values[i], getGroupMembers(key), 0, 1e-12)),
  };
}

function createSummarizeTrial(input) {
  const { values, dtype } = input;
  const options = generateOptions(input, 'where');
  const kept = applyMask(values, { ...options, skipNaN: true });
  const count = dropNulls(kept).length;
  const fields = ['mean', 'variance', 'std', ...(count > 0 ? ['min', 'max'] : [])];
  const isCorrect = (result) =>
    result.count === count &&
    result.missing === (options.where?.filter(Boolean).length ?? values.length) - count &&
    CHECKS.sumPrecise(result.sum, kept, dtype) &&
    fields.every((name) => CHECKS[name](result[name], kept, dtype));
  return { options, call: w.summarize, isCorrect };
}

function createBetweenTrial(input) {
  const { random, values } = input;
  const options = generateOptions(input, 'where');
  const bounds = [
    -Infinity,
    Infinity,
    0.5,
    -0,
    2n ** 63n,
    ...dropNulls(applyMask(values.slice(0, 9), { skipNaN: true })),
  ];
  const [low, high] = [chooseRandom(random, bounds), chooseRandom(random, bounds)];
  const expected = Uint8Array.from(
    applyMask(values, options),
    (value) => value !== null && low <= value && value < high,
  );
  return {
    options,
    call: (x, callOptions) => w.between(x, low, high, callOptions),
    isCorrect: (result) => isIdentical(result, expected),
  };
}

function createHistogramTrial(input) {
  const { random, values } = input;
  const range = chooseRandom(random, [
    [-2, 3],
    [-0.5, 0.5],
    [-128, 255],
    [-1e19, 2e19],
  ]);
  const options = { ...generateOptions(input, 'where'), bins: chooseRandom(random, [1, 5, 10, 64]), range };
  const isCorrect = ({ edges, counts }) =>
    isIdentical([edges[0], edges[options.bins]], range) &&
    isIdentical(counts, computeReferenceCounts(edges, applyMask(values, options)));
  return { options, call: w.histogram, isCorrect };
}

/** Rolling and grouped variances have no accuracy guarantee where the squares overflow or underflow. */
function chooseStat({ random, values }) {
  const isExtreme = (value) => Number.isFinite(value) && value !== 0 && Math.abs(Math.log2(Math.abs(value))) > 440;
  return chooseRandom(random, values.some(isExtreme) ? ['sum', 'mean', 'min', 'max', 'count'] : STATS);
}

function createRollingTrial(input) {
  const { random, values } = input;
  const [stat, window] = [chooseStat(input), 1 + Math.floor(random() * 40)];
  const options = { ...generateOptions(input, 'skipNaN', 'ddof'), minCount: chooseRandom(random, [0, 1, window]) };
  const kept = applyMask(values, options);
  const isCorrectAt = (result, i) => {
    const inside = dropNulls(kept.slice(Math.max(i - window + 1, 0), i + 1));
    return inside.length < options.minCount
      ? Number.isNaN(result[i])
      : isCorrectStat(stat, result[i], inside, options.ddof);
  };
  const sampleIndices =
    values.length === 0 ? [] : [random(), random(), 0.999999].map((fraction) => Math.floor(fraction * values.length));
  return {
    options,
    call: (x, callOptions) => w.rolling(x, stat, window, callOptions),
    isCorrect: (result) => result.length === values.length && sampleIndices.every((i) => isCorrectAt(result, i)),
  };
}

function createGroupedTrial(input) {
  const { random, values } = input;
  const stat = chooseStat(input);
  const keys = chooseRandom(random, [Int8Array, Float64Array, Array]).from(values, () => Math.floor(random() * 3));
  const options = generateOptions(input, 'skipNaN', 'where', 'ddof');
  const kept = applyMask(values, options);
  const getGroupMembers = (key) => dropNulls(kept.filter((_, i) => keys[i] === key));
  return {
    options,
    call: (x, callOptions) => w.grouped(x, stat, keys, callOptions),
    isCorrect: (result) =>
      isIdentical(result.keys, [...new Set(keys)]) &&
      result.keys.every((key, i) => isCorrectStat(stat, result.values[i], getGroupMembers(key), options.ddof)),
  };
}

function createQuantileTrial(input) {
  const { random, values } = input;
  const options = generateOptions(input, 'skipNaN', 'where');
  const draw = () => chooseRandom(random, [0, 1, 0.25, 0.99, random(), random()]);
  const q = random() < 0.5 ? draw() : Array.from({ length: chooseRandom(random, [0, 1, 3, 12]) }, draw);
  const computeExpected = (probability) => computeReferenceQuantile(dropNulls(applyMask(values, options)), probability);
  return {
    options,
    call: (x, callOptions) => w.quantile(x, q, callOptions),
    isCorrect: (result) =>
      isIdentical(result, Array.isArray(q) ? Float64Array.from(q, computeExpected) : computeExpected(q)),
  };
}

function createTopkTrial(input) {
  const { random, values } = input;
  const options = { ...generateOptions(input, 'skipNaN', 'where'), smallest: random() < 0.5 };
  const k = chooseRandom(random, [0, 1, 3, 10, 100, values.length]);
  const indices = computeReferenceTopK(applyMask(values, options), k, options.smallest);
  const best = indices.map((i) => values[i]);
  return {
    options,
    call: (x, callOptions) => w.topk(x, k, callOptions),
    isCorrect: (result) => isIdentical(result.indices, indices) && isIdentical([...result.values], best),
  };
}

function createPercentileTrial(input) {
  const { random, values } = input;
  const [stat, q] = chooseRandom(random, Object.entries({ median: 0.5, p0: 0, p37: 0.37, 'p99.9': 0.999, p100: 1 }));
  const keys = chooseRandom(random, [Int8Array, Float64Array, Array]).from(values, () => Math.floor(random() * 3) - 1);
  const options = generateOptions(input, 'skipNaN', 'where');
  const kept = applyMask(values, options);
  const expected = (key) => computeReferenceQuantile(dropNulls(kept.filter((_, i) => keys[i] === key)), q);
  return {
    options,
    call: (x, callOptions) => w.grouped(x, stat, keys, callOptions),
    isCorrect: (result) => isIdentical(result.values, Float64Array.from(new Set(keys), expected)),
  };
}

/** These take real values only. */
export const ANALYTICS = {
  quantile: createQuantileTrial,
  topk: createTopkTrial,
  percentile: createPercentileTrial,
  summarize: createSummarizeTrial,
  between: createBetweenTrial,
  histogram: createHistogramTrial,
  rolling: createRollingTrial,
  grouped: createGroupedTrial,
  weightedGroups: createWeightedGroupsTrial,
  covariance: definePairTrial('covariance'),
  correlation: definePairTrial('correlation'),
};

/** Each takes `{ random, seed, dtype, values }`, and gives `{ options, call, isCorrect }`. */
export const TRIALS = {
  ...Object.fromEntries(Object.keys(CHECKS).map((name) => [name, defineReductionTrial(name)])),
  cumsum: defineScanTrial('cumsum', STEPS.sum, 0),
  cumprod: defineScanTrial('cumprod', STEPS.product, 1),
  cummin: defineScanTrial('cummin', STEPS.min, NaN),
  cummax: defineScanTrial('cummax', STEPS.max, NaN),
  dot: createDotTrial,
  weightedMean: defineWeightedTrial('mean'),
  weightedVariance: defineWeightedTrial('variance'),
  weightedStd: defineWeightedTrial('std'),
  ...ANALYTICS,
};
