// The errors of `exp`, `log` and complex `abs`, against BigInt arithmetic with 160 bits after the point.
import { expect, test } from 'vitest';
import { complex, evaluate, lazy } from 'wasmfold';
import { createRandom } from '../support/grid.js';
import { expectSame } from '../support/paths.js';

const BITS = 160n;
const ONE = 1n << BITS;
const SAMPLES = Number(process.env.STRESS_CASES ?? 20_000) / 10;

/** A finite float as `[m, e]`, which stands for m * 2^e. */
function decomposeFloat(value) {
  const [bits] = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer);
  const [field, fraction] = [bits >> 52n, bits & (2n ** 52n - 1n)];
  const m = field === 0n ? fraction : fraction + 2n ** 52n;
  return [value < 0 ? -m : m, (field === 0n ? 1n : field) - 1075n];
}

const getBitLength = (m) => BigInt((m < 0n ? -m : m).toString(2).length);

/** The natural logarithm of the fixed-point value `x`, which is from 1 to 2. */
function computeFixedLog(x) {
  const s = ((x - ONE) << BITS) / (x + ONE);
  let total = 0n;
  for (let power = s, n = 1n; power > 0n; power = (power * s * s) >> (2n * BITS), n += 2n) total += power / n;
  return 2n * total;
}

const LN2 = computeFixedLog(2n * ONE);

function computeExactLog(value) {
  const [m, e] = decomposeFloat(value);
  const top = getBitLength(m) - 1n;
  return [computeFixedLog(m << (BITS - top)) + (e + top) * LN2, -BITS];
}

function computeExactExp(value) {
  const [m, e] = decomposeFloat(value);
  const x = m << (e + BITS);
  const k = x / LN2;
  let total = 0n;
  for (let term = ONE, n = 1n; term !== 0n; term = (term * (x - k * LN2)) / (ONE * n), n++) total += term;
  return [total, k - BITS];
}

function getUlpError(actual, [m, e]) {
  const last = getBitLength(m) + e - 53n;
  const ulp = last < -1074n ? -1074n : last;
  const [mantissa, exponent] = decomposeFloat(actual);
  return Math.abs(Number((mantissa << (exponent - ulp + 20n)) - (m << (e - ulp + 20n)))) / 2 ** 20;
}

/** Applies the method `name` to `x`, and asserts that both backends give the same bits. */
function evaluateOnBothBackends(name, x) {
  const [jsResults, wasmResults] = ['js', 'wasm'].map((backend) => evaluate(lazy(x)[name](), { backend }));
  expectSame(wasmResults, jsResults, name);
  return wasmResults;
}

function getMaxError(name, oracle, values) {
  const results = evaluateOnBothBackends(name, values);
  return values.reduce((maxError, value, i) => Math.max(maxError, getUlpError(results[i], oracle(value))), 0);
}

const random = createRandom(5);
const drawSamples = (draw) => Array.from({ length: SAMPLES }, draw);
const drawUniform = (low, high) => low + (high - low) * random();
const timeout = 30_000 + 5 * SAMPLES;

test('the oracle has the constants that JS has, and detects an error of one ulp', () => {
  expect(getUlpError(Math.LN10, computeExactLog(10))).toBeLessThan(0.5);
  expect(getUlpError(Math.E, computeExactExp(1))).toBeLessThan(0.5);
  expect(getUlpError(Math.E + 2 ** -51, computeExactExp(1))).toBeGreaterThan(0.5);
});

test.each([
  ['the whole range', () => drawUniform(-746, 709.78)],
  ['values near 0', () => drawUniform(-1, 1) * 2 ** -drawUniform(0, 70)],
  [
    'the ends of each reduced range',
    () => (Math.round(drawUniform(-1000, 1000)) + 0.5) * Math.LN2 + drawUniform(-0.02, 0.02),
  ],
  ['subnormal results', () => drawUniform(-745.2, -707)],
  ['results near overflow', () => drawUniform(709, 709.782712893384)],
])('exp is within 1.5 ulp for %s', { timeout }, (_, draw) => {
  expect(getMaxError('exp', computeExactExp, drawSamples(draw))).toBeLessThan(1.5);
});

test.each([
  ['the whole range', () => 2 ** drawUniform(-1074, 1023.999)],
  ['values from a half to two', () => drawUniform(0.5, 2)],
  ['values near 1', () => 1 + Math.sign(drawUniform(-1, 1)) * 2 ** -drawUniform(1, 52)],
  ['subnormals', () => 2 ** drawUniform(-1074, -1021)],
])('log is within 1 ulp for %s', { timeout }, (_, draw) => {
  expect(getMaxError('log', computeExactLog, drawSamples(draw))).toBeLessThan(1);
});

test('special values are those of Math', () => {
  const { MIN_VALUE, MAX_VALUE } = Number;
  const specialValues = [0, -0, NaN, Infinity, -Infinity, MIN_VALUE, -MIN_VALUE, MAX_VALUE, -MAX_VALUE];
  const powers = [...specialValues, 709.782712893385, 750, 1e10, -745.1332191019411, -745.1332191019412, -1e10];
  expectSame(evaluateOnBothBackends('exp', powers), Float64Array.from(powers, Math.exp));
  expectSame(
    evaluateOnBothBackends('log', [...specialValues, 1, -1, 2]),
    Float64Array.from([...specialValues, 1, -1, 2], Math.log),
  );
  expect(evaluateOnBothBackends('exp', [709.782712893384])[0]).toBeLessThan(Infinity);
});

test('a magnitude overflows or underflows only if the true one does', () => {
  const scales = [1, 2 ** 1020, 2 ** 399, 2 ** -402, 2 ** -1074];
  const parts = [...scales.flatMap((scale) => [3 * scale, -4 * scale]), NaN, -Infinity, NaN, 1, -0, 0];
  expectSame(
    evaluateOnBothBackends('abs', complex(Float64Array.from(parts))),
    Float64Array.of(...scales.map((scale) => 5 * scale), Infinity, NaN, 0),
  );
});
