// Random expressions over every kind of input, with their expected values from a plain loop.
import { inspect } from 'node:util';
import { makeVector } from 'apache-arrow';
import * as w from 'wasmfold';
import { createArrowChunk } from './arrow.js';
import {
  captureOutcome,
  chooseRandom,
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  generateValues,
  REAL_DTYPES,
} from './grid.js';
import { isIdentical } from './oracle.js';

/** Returns `exact` if it is a nonzero bigint that rounds to `rounded`, and otherwise `rounded`. */
const selectExact = (rounded, exact) =>
  typeof exact === 'bigint' && exact && Number(exact) === rounded ? exact : rounded;
const isLess = (a, b) => a < b;
const isTrue = (a) => Number(a) !== 0;

/** Each gives null if an operand is null. A 64-bit integer stays a bigint until arithmetic rounds it. */
const STRICT = {
  add: (a, b) => Number(a) + Number(b),
  sub: (a, b) => Number(a) - Number(b),
  mul: (a, b) => Number(a) * Number(b),
  div: (a, b) => Number(a) / Number(b),
  mod: (a, b) => Number(a) % Number(b),
  min: (a, b) => selectExact(Math.min(Number(a), Number(b)), isLess(a, b) ? a : b),
  max: (a, b) => selectExact(Math.max(Number(a), Number(b)), isLess(b, a) ? a : b),
  neg: (a) => selectExact(-Number(a), -a),
  abs: (a) => selectExact(Math.abs(Number(a)), a < 0 ? -a : a),
  square: (a) => Number(a) * Number(a),
  sqrt: (a) => Math.sqrt(Number(a)),
  floor: (a) => selectExact(Math.floor(Number(a)), a),
  ceil: (a) => selectExact(Math.ceil(Number(a)), a),
  lt: (a, b) => +(a < b),
  le: (a, b) => +(a <= b),
  gt: (a, b) => +(a > b),
  ge: (a, b) => +(a >= b),
  eq: (a, b) => +(a <= b && a >= b),
  ne: (a, b) => +!(a <= b && a >= b),
  isNaN: (a) => +Number.isNaN(a),
  not: (a) => +!isTrue(a),
  re: (a) => a,
  im: (_) => 0,
};

/** What each method but `exp` and `log` does to one element. */
export const METHODS = {
  ...Object.fromEntries(
    Object.entries(STRICT).map(([name, f]) => [
      name,
      f.length === 1 ? (a) => (a === null ? null : f(a)) : (a, b) => (a === null || b === null ? null : f(a, b)),
    ]),
  ),
  and: (a, b) => ([a, b].some((x) => x !== null && !isTrue(x)) ? 0 : a === null || b === null ? null : 1),
  or: (a, b) => ([a, b].some((x) => x !== null && isTrue(x)) ? 1 : a === null || b === null ? null : 0),
  isNull: (a) => +(a === null),
  fillNull: (a, b) => a ?? b,
  choose: (test, a, b) => (test === null ? null : isTrue(test) ? a : b),
};

const countElements = (shape) => shape.reduce((a, b) => a * b, 1);

function getStrides(shape, order) {
  return shape.map((_, axis) => countElements(order === 'row-major' ? shape.slice(axis + 1) : shape.slice(0, axis)));
}

/** The subscripts of each element, in `order`. */
function listSubscripts(shape, order) {
  const strides = getStrides(shape, order);
  return Array.from({ length: countElements(shape) }, (_, i) =>
    shape.map((size, axis) => Math.floor(i / strides[axis]) % size),
  );
}

/** Returns an input that broadcasts to `fullShape`, and `at`, which returns its value at subscripts of `fullShape`. */
function generateInput(random, fullShape, hasFullShape) {
  const shape = hasFullShape
    ? fullShape
    : fullShape.slice(Math.floor(random() * fullShape.length)).map((size) => (random() < 0.2 ? 1 : size));
  const kind = chooseRandom(random, ['array', 'array', 'array', 'list', 'Arrow']);
  const dtype =
    kind === 'list'
      ? 'float64'
      : chooseRandom(
          random,
          ['float64', 'float32', ...REAL_DTYPES.filter((name) => name !== 'uint8c')].slice(
            0,
            random() < 0.5 ? 2 : undefined,
          ),
        );
  const step = chooseRandom(random, [1, 1, 1, 2, -1]);
  const length = countElements(shape) * Math.abs(step);
  const values = generateValues(dtype, length, chooseRandom(random, DISTRIBUTIONS), Math.floor(random() * 1e6));
  const valid = values.map(() => kind === 'array' || random() < 0.8);
  const stored = values.map((value, i) => (valid[i] ? value : null));
  const resident = random() < 0.5;
  const splitIndex = Math.floor(random() * length);
  const createSlice = (from, to) => createArrowChunk(dtype, values.slice(from, to), valid.slice(from, to), resident);
  const data =
    kind === 'array'
      ? createPaddedArray(dtype, values, { resident, offset: splitIndex % 5 })
      : kind === 'list'
        ? stored
        : makeVector([createSlice(0, splitIndex), createSlice(splitIndex)]);
  const order = chooseRandom(random, ['row-major', 'column-major']);
  const strides = getStrides(shape, chooseRandom(random, [order, order, 'row-major'])).map((stride) => stride * step);
  const offset = step < 0 ? Math.max(length - 1, 0) : 0;
  const missingAxisCount = fullShape.length - shape.length;
  return {
    input: shape.length === 1 && step === 1 ? data : { data, shape, strides, offset, order },
    at: (subscripts) =>
      stored[
        shape.reduce(
          (index, size, axis) => index + (size > 1 ? subscripts[axis + missingAxisCount] * strides[axis] : 0),
          offset,
        )
      ],
  };
}

const FOLDS = ['sum', 'mean', 'variance', 'max', 'argmin', 'product', 'cumsum', 'cummax'];

/** Checks the expression generated from `seed`. Returns a description of the failure, or undefined. */
export function runExpressionTrial(seed) {
  const random = createRandom(seed);
  const rank = chooseRandom(random, [1, 1, 2, 2, 3]);
  const shape = Array.from({ length: rank }, () => chooseRandom(random, [1, 2, 3, 7, 17]));
  shape[Math.floor(random() * rank)] = Math.floor(
    (random() * chooseRandom(random, [20, 300, 300, 2000, random() < 0.2 ? 30_000 : 9])) / countElements(shape) ** 0.8,
  );
  const first = generateInput(random, shape, true);
  const order = rank > 1 ? first.input.order : 'row-major';
  const subscripts = listSubscripts(shape, order);
  const nodes = [{ input: w.lazy(first.input), values: subscripts.map(first.at) }];
  const generateOperand = () => {
    if (random() < 0.3) return chooseRandom(random, nodes);
    const number = chooseRandom(random, [0, -0, 1, -2.5, 7, NaN, Infinity]);
    const { input, at } = random() < 0.3 ? { input: number, at: () => number } : generateInput(random, shape, false);
    return { input, values: subscripts.map(at) };
  };
  const names = Array.from({ length: Math.floor(random() * 6) }, () =>
    chooseRandom(random, [...Object.keys(METHODS), 'add', 'choose', 'fillNull', 'and', 'or']),
  );
  for (const name of names) {
    const operands = [nodes.at(-1), ...Array.from({ length: METHODS[name].length - 1 }, generateOperand)];
    nodes.push({
      input: operands[0].input[name](...operands.slice(1).map(({ input }) => input)),
      values: subscripts.map((_, i) => METHODS[name](...operands.map(({ values }) => values[i]))),
    });
  }

  const expression = nodes.at(-1).input;
  const values = nodes.at(-1).values.map((value) => (value === null ? null : Number(value)));
  const toNdarray = (data) => ({ data, shape, strides: getStrides(shape, order), offset: 0, order });
  const fold = w[chooseRandom(random, FOLDS)];
  const axisOption = rank > 1 && random() < 0.7 ? { axis: Math.floor(random() * rank) } : {};
  const mask = toNdarray(Uint8Array.from(values, (value) => value !== null && value !== 0));
  const other = {
    data: Float64Array.from(values, random),
    shape,
    order: chooseRandom(random, ['row-major', 'column-major']),
  };
  other.strides = getStrides(shape, other.order);
  const getData = (result) => result?.data ?? result;
  for (const backend of ['js', 'wasm']) {
    const options = { ...axisOption, backend };
    const checks = {
      evaluate: [() => w.evaluate(expression, { backend }), () => Float64Array.from(values, (value) => value ?? NaN)],
      [fold.name]: [() => fold(expression, options), () => fold(toNdarray(values), options)],
      where: [() => w.sum(other, { ...options, where: expression }), () => w.sum(other, { ...options, where: mask })],
      dot: [() => w.dot(other, expression, options), () => w.dot(other, toNdarray(values), options)],
    };
    for (const [name, calls] of Object.entries(checks)) {
      const [actual, expected] = calls.map((call) => getData(captureOutcome(call)));
      if (!isIdentical(actual, expected))
        return `seed ${seed}: ${name} of ${names} over [${shape}] (${backend}) gave ${inspect(actual)}, not ${inspect(expected)}`;
    }
  }
  return undefined;
}
