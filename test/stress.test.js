// A differential test of generated cases against the oracles. STRESS_CASES and STRESS_SEED make it longer or different.
import { inspect } from 'node:util';
import { makeVector } from 'apache-arrow';
import { expect, test } from 'vitest';
import { lazy } from 'wasmfold';
import { createArrowChunk } from './support/arrow.js';
import { AXIS_NAMES, generateShape, runAxisTrial } from './support/axes.js';
import { runExpressionTrial } from './support/expressions.js';
import {
  captureOutcome,
  chooseRandom,
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  DTYPES,
  generateValues,
  isComplex,
  PATHS,
  REAL_DTYPES,
} from './support/grid.js';
import { isIdentical } from './support/oracle.js';
import { ANALYTICS, TRIALS } from './support/trials.js';

const CASE_COUNT = Number(process.env.STRESS_CASES ?? 20_000);
const AXIS_CASE_COUNT = Math.ceil(CASE_COUNT / 5);
const EXPRESSION_CASE_COUNT = Math.ceil(CASE_COUNT / 40);
const FIRST_SEED = Number(process.env.STRESS_SEED ?? 0);

/** Each function stores `values` in one kind of input, and returns that input and its logical values. */
const CONTAINERS = {
  array: (dtype, values, placement) => [createPaddedArray(dtype, values, placement), values],

  'strided ndarray'(dtype, values, placement, random) {
    const stride = chooseRandom(random, [-1, 2]);
    const stored = stride === 2 ? values.flatMap((value) => [value, values[0]]) : values.toReversed();
    const offset = stride === 2 ? 0 : Math.max(values.length - 1, 0);
    return [
      { data: createPaddedArray(dtype, stored, placement), shape: [values.length], strides: [stride], offset },
      values,
    ];
  },

  'Arrow vector'(dtype, values, { resident }, random) {
    const valid = values.map(() => random() < 0.8);
    const splitIndex = Math.floor(random() * values.length);
    const createChunk = (from, to) => createArrowChunk(dtype, values.slice(from, to), valid.slice(from, to), resident);
    return [
      makeVector([createChunk(0, splitIndex), createChunk(splitIndex)]),
      values.map((value, i) => (valid[i] ? value : null)),
    ];
  },

  list(_dtype, values, _placement, random) {
    const fraction = chooseRandom(random, [0, 0.2]);
    const list = values.map((value) => (random() < fraction ? null : value));
    return [list, list];
  },

  expression(dtype, values, placement, random) {
    const [x, operandValues] = CONTAINERS[chooseRandom(random, ['array', 'strided ndarray', 'Arrow vector'])](
      dtype,
      values,
      placement,
      random,
    );
    return [lazy(x).neg(), operandValues.map((value) => (value === null ? null : -value))];
  },
};

function listContainers(dtype) {
  const withNulls = isComplex(dtype) || dtype === 'uint8c' ? [] : ['Arrow vector'];
  return [
    'array',
    'array',
    'array',
    'strided ndarray',
    ...withNulls,
    ...(dtype === 'float64' ? ['list', 'expression'] : []),
  ];
}

/** Runs the case of `seed`, and returns a failure message or undefined. */
function runCase(seed) {
  const random = createRandom(seed);
  const [name, distribution, path] = [Object.keys(TRIALS), DISTRIBUTIONS, PATHS].map((choices) =>
    chooseRandom(random, choices),
  );
  const dtype = chooseRandom(random, ['float64', 'float64', ...(name in ANALYTICS ? REAL_DTYPES : DTYPES)]);
  const maxLength = random() < 0.002 ? 20_000 : random() < 0.03 ? 1100 : chooseRandom(random, [5, 20, 70, 140]);
  const length = Math.floor(random() * maxLength);
  // Two distributions are mixed, which puts NaN, zeros, infinities, subnormals and extremes side by side.
  const other = generateValues(dtype, length, chooseRandom(random, DISTRIBUTIONS), seed + 1);
  const fraction = chooseRandom(random, [0, 0.05, 0.5]);
  const mixedValues = generateValues(dtype, length, distribution, seed).map((value, i) =>
    random() < fraction ? other[i] : value,
  );
  const container = chooseRandom(random, listContainers(dtype));
  const placement = { resident: path.resident, offset: Math.floor(random() * 9) };
  const [x, values] = CONTAINERS[container](dtype, mixedValues, placement, random);

  const { options, call, isCorrect } = TRIALS[name]({ random, seed, dtype, values });
  const callOptions = { ...options, ...(path.backend && { backend: path.backend }) };
  // A call with no options at all has a path of its own.
  const result = captureOutcome(() => call(x, Object.keys(callOptions).length > 0 ? callOptions : undefined));
  const scalarResult = captureOutcome(() => call(x, { ...options, backend: 'js' }));
  if (isIdentical(result, scalarResult) && captureOutcome(() => isCorrect(result)) === true) return undefined;
  return `seed ${seed}: ${name} of ${length} ${dtype} (${container}, ${path.name}) gave ${inspect(result)}`;
}

function runAxisCase(seed) {
  const random = createRandom(~seed);
  const shape = generateShape(random, random() < 0.03 ? 70_000 : chooseRandom(random, [100, 600, 3000]));
  return runAxisTrial(seed, chooseRandom(random, AXIS_NAMES), shape, Math.floor(random() * shape.length));
}

function collectFailures(runOneCase, caseCount) {
  const failures = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + caseCount && failures.length < 10; seed++) {
    const failure = runOneCase(seed);
    if (failure) failures.push(failure);
  }
  return failures;
}

const timeout = 60_000 + CASE_COUNT * 5;

test(`${CASE_COUNT} generated cases agree with the oracles and the scalar kernels`, { timeout }, () => {
  expect(collectFailures(runCase, CASE_COUNT)).toEqual([]);
});

test(`${AXIS_CASE_COUNT} generated cases along an axis agree with their lines`, { timeout }, () => {
  expect(collectFailures(runAxisCase, AXIS_CASE_COUNT)).toEqual([]);
});

test(`${EXPRESSION_CASE_COUNT} generated expressions agree with a plain loop, and fold as their values do`, {
  timeout,
}, () => {
  expect(collectFailures(runExpressionTrial, EXPRESSION_CASE_COUNT)).toEqual([]);
});
