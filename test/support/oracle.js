// Reference results from BigInt arithmetic and plain loops. Nothing here uses the library.

const view = new DataView(new ArrayBuffer(8));

/** Converts a finite number or a bigint to [m, e], which represents m * 2^e. */
function toDyadic(value) {
  if (typeof value === 'bigint') return [value, 0];
  view.setFloat64(0, value);
  const bits = view.getBigUint64(0);
  const biasedExponent = Number((bits >> 52n) & 0x7ffn);
  const mantissa = (bits & ((1n << 52n) - 1n)) | (biasedExponent ? 1n << 52n : 0n);
  return [bits >> 63n ? -mantissa : mantissa, Math.max(biasedExponent, 1) - 1075];
}

const ZERO = [0n, 0];
const multiply = ([a, e], [b, f]) => [a * b, e + f];
const negate = ([m, e]) => [-m, e];
const abs = ([m, e]) => [m < 0n ? -m : m, e];

function add([a, e], [b, f]) {
  if (a === 0n) return [b, f];
  if (b === 0n) return [a, e];
  return e < f ? [a + (b << BigInt(f - e)), e] : [(a << BigInt(e - f)) + b, f];
}

const sumTerms = (terms) => terms.reduce(add, ZERO);

/** Rounds m * 2^e / divisor to the nearest float64. The engine's own decimal parser does the rounding. */
export function roundToNearest([m, e], divisor = 1n) {
  if (m === 0n) return 0;
  const [numerator, denominator] = e < 0 ? [m, divisor << BigInt(-e)] : [m << BigInt(e), divisor];
  // 1,100 decimal digits represent every tie between two doubles, and the last digit is a sticky digit for the
  // remainder.
  const scaled = (numerator < 0n ? -numerator : numerator) * 10n ** 1100n;
  return Number(`${numerator < 0n ? '-' : ''}${scaled / denominator}${scaled % denominator === 0n ? 0 : 1}e-1101`);
}

/** Returns the sum of the infinities and NaNs in `values`, or undefined if there are none. */
function sumNonFinite(values) {
  const special = values.filter((value) => typeof value === 'number' && !Number.isFinite(value));
  return special.length === 0 ? undefined : special.reduce((a, b) => a + b);
}

export function computeExactSum(values) {
  if (values.every((value) => Object.is(value, -0))) return -0;
  return sumNonFinite(values) ?? roundToNearest(sumTerms(values.map(toDyadic)));
}

/** Whether `actual` is the rounding of something within `tolerance` of `exact`. */
function isWithin(actual, exact, tolerance) {
  return actual >= roundToNearest(add(exact, negate(tolerance))) && actual <= roundToNearest(add(exact, tolerance));
}

/** The error bound for float sums: an error of at most 2^-44 of the sum of magnitudes. */
export function isAccurateSum(actual, values) {
  const special = sumNonFinite(values);
  if (special !== undefined) return Object.is(actual, special);
  const terms = values.map(toDyadic);
  return isWithin(actual, sumTerms(terms), multiply(sumTerms(terms.map(abs)), [1n, -44]));
}

/** Keeps about 200 bits, far more than any bound under test needs. */
function limitPrecision([m, e]) {
  const excess = (m < 0n ? -m : m).toString(16).length * 4 - 200;
  return excess > 0 ? [m >> BigInt(excess), e + excess] : [m, e];
}

/** Clamps the exponent to a range that rounds identically, so that extreme overflow needs no huge integers. */
const clampExponent = ([m, e]) => [m, Math.min(Math.max(e, -4000), 4000)];

/** The error bound for products: a relative error of at most n * 2^-52. */
export function isAccurateProduct(actual, values) {
  if (values.some((value) => value === 0 || !Number.isFinite(value))) {
    const signs = values.map((value) => (Number.isFinite(value) ? Math.sign(value) : value));
    return Object.is(
      actual,
      signs.reduce((a, b) => a * b),
    );
  }
  const exact = clampExponent(
    values.reduce((product, value) => limitPrecision(multiply(product, toDyadic(value))), [1n, 0]),
  );
  return isWithin(actual, exact, multiply(abs(exact), [BigInt(values.length), -52]));
}

/** The error bound for complex products of finite values: an error of at most n * 2^-50 of the result's size. */
export function isAccurateComplexProduct(actual, values) {
  const [re, im] = values.reduce(
    ([a, b], z) => {
      const [c, d] = [toDyadic(z.re), toDyadic(z.im)];
      return [
        limitPrecision(add(multiply(a, c), negate(multiply(b, d)))),
        limitPrecision(add(multiply(a, d), multiply(b, c))),
      ];
    },
    [[1n, 0], ZERO],
  );
  const tolerance = clampExponent(multiply(add(abs(re), abs(im)), [BigInt(values.length), -50]));
  return isWithin(actual.re, clampExponent(re), tolerance) && isWithin(actual.im, clampExponent(im), tolerance);
}

const hasNaN = (z) => Number.isNaN(z.re) || Number.isNaN(z.im);

function isComplexLess(a, b, by) {
  if (by !== 'magnitude') return a.re < b.re || (a.re === b.re && a.im < b.im);
  const size = Math.max(...[a.re, a.im, b.re, b.im].map(Math.abs));
  const scale = size > 1e100 ? 2 ** -600 : size < 1e-100 ? 2 ** 600 : 1;
  const square = ({ re, im }) => re * scale * (re * scale) + im * scale * (im * scale);
  return square(a) < square(b);
}

function selectExtremum(a, b, isMin, by) {
  if (typeof a === 'number') return isMin ? Math.min(a, b) : Math.max(a, b);
  if (typeof a === 'bigint') return (isMin ? b < a : b > a) ? b : a;
  if (hasNaN(a) || hasNaN(b)) return hasNaN(a) ? a : b;
  return (isMin ? isComplexLess(b, a, by) : isComplexLess(a, b, by)) ? b : a;
}

/** One step of each plain loop, for numbers, bigints and complex values. */
export const STEPS = {
  sum: (a, b) => (typeof a === 'object' ? { re: a.re + b.re, im: a.im + b.im } : a + b),
  product: (a, b) => (typeof a === 'object' ? { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re } : a * b),
  min: (a, b, by) => selectExtremum(a, b, true, by),
  max: (a, b, by) => selectExtremum(a, b, false, by),
};

/** The plain loop that starts from the first value. A null repeats the running value, or shows `placeholder`. */
export function computeReferenceScan(values, step, placeholder, by) {
  let running;
  return values.map((value) => {
    if (value !== null) running = running === undefined ? value : step(running, value, by);
    return running ?? placeholder;
  });
}

/** Deep equality by Object.is, fast enough for long arrays. */
export function isIdentical(a, b) {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (ArrayBuffer.isView(a) || Array.isArray(a)) {
    if (a.constructor.name !== b.constructor.name || a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (!isIdentical(a[i], b[i])) return false;
    return true;
  }
  return Object.keys(a).length === Object.keys(b).length && Object.keys(a).every((key) => isIdentical(a[key], b[key]));
}

export function computeExactMean(values) {
  if (values.length === 0) return NaN;
  if (values.every((value) => Object.is(value, -0))) return -0;
  return sumNonFinite(values) ?? roundToNearest(sumTerms(values.map(toDyadic)), BigInt(values.length));
}

/** (n * the sum of squares - the squared sum) / (n * (n - ddof)), times 2^shift. */
export function computeExactVariance(values, ddof = 1, shift = 0) {
  if (values.length <= ddof || sumNonFinite(values) !== undefined) return NaN;
  const terms = values.map(toDyadic);
  const n = BigInt(values.length);
  const sum = sumTerms(terms);
  const numerator = add(
    multiply([n, 0], sumTerms(terms.map((term) => multiply(term, term)))),
    negate(multiply(sum, sum)),
  );
  return roundToNearest(multiply(numerator, [1n, shift]), n * (n - BigInt(ddof)));
}

export function computeExactStd(values, ddof = 1) {
  const variance = computeExactVariance(values, ddof);
  const shift = variance > 1e300 ? -1100 : variance < 1e-300 ? 1200 : 0;
  return Math.sqrt(computeExactVariance(values, ddof, shift)) * 2 ** (-shift / 2);
}

/** Whether `actual` is `expected` to a relative `tolerance`. Zero, infinities and NaN must be met exactly. */
export function isNear(actual, expected, tolerance) {
  return (
    Object.is(actual, expected) ||
    (expected !== 0 &&
      Math.abs(actual - expected) <= tolerance * Math.abs(expected) + 1e-323 &&
      Number.isFinite(expected))
  );
}

const isNaNValue = (value) => (typeof value === 'object' ? hasNaN(value) : Number.isNaN(value));

/** The values with null in place of those that the options skip. */
export function applyMask(values, { where, skipNaN } = {}) {
  return values.map((value, i) =>
    value === null || where?.[i] === 0 || (skipNaN && isNaNValue(value)) ? null : value,
  );
}

/** The error bound for float sums, over the products of `[a, b, isNegated?]`. */
export function isAccurateDot(actual, pairs) {
  const special = sumNonFinite(pairs.filter((pair) => !pair.every(Number.isFinite)).map(([a, b]) => a * b));
  if (special !== undefined) return Object.is(actual, special);
  const terms = pairs.map(([a, b, sign]) => (sign ? negate : (term) => term)(multiply(toDyadic(a), toDyadic(b))));
  // A product may underflow.
  return isWithin(
    actual,
    sumTerms(terms),
    sumTerms([multiply(sumTerms(terms.map(abs)), [1n, -44]), [BigInt(pairs.length), -1074]]),
  );
}

/** The sum of exact products of finite values, truncated to a multiple of 2^-1074 and then rounded. */
export function computeExactDot(pairs) {
  const [m, e] = sumTerms(pairs.map(([a, b]) => multiply(toDyadic(a), toDyadic(b))));
  return roundToNearest(e < -1074 ? [m / (1n << BigInt(-1074 - e)), -1074] : [m, e]);
}

/** Counts the values in each bin. The last bin is closed. */
export function computeReferenceCounts(edges, values) {
  const counts = new Float64Array(edges.length - 1);
  for (const value of values.filter((item) => item !== null).map(Number)) {
    const bin = edges.findLastIndex((edge) => edge <= value);
    if (bin >= 0 && value <= edges.at(-1)) counts[Math.min(bin, counts.length - 1)]++;
  }
  return counts;
}

/** Ascending as float64, with -0 before 0. */
export function computeReferenceQuantile(values, q) {
  const sorted = Float64Array.from(values, Number).sort();
  if (sorted.length === 0 || Number.isNaN(sorted.at(-1))) return NaN;
  const position = (sorted.length - 1) * q;
  const [low, high, fraction] = [sorted[Math.floor(position)], sorted[Math.ceil(position)], position % 1];
  if (Object.is(low, high)) return low;
  if (!Number.isFinite(high - low)) return low * (1 - fraction) + high * fraction;
  return fraction < 0.5 ? low + (high - low) * fraction : high - (high - low) * (1 - fraction);
}

/** Returns the indices of the top `k` values, by a stable sort. Null marks a skipped value. */
export function computeReferenceTopK(values, k, smallest) {
  const indices = [...values.keys()].filter((i) => values[i] !== null && !Number.isNaN(values[i]));
  const order = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
  return indices.sort((i, j) => (smallest ? order(values[i], values[j]) : order(values[j], values[i]))).slice(0, k);
}

/** The quotient of two dyadic values. The second is above 0. */
const divide = ([m, e], [divisor, f]) => roundToNearest([m, e - f], divisor);

/** The root of a quotient, which may itself be out of range. */
function computeSquareRoot([m, e], [divisor, f] = [1n, 0]) {
  if (m === 0n) return 0;
  const half = (m.toString(2).length + e - divisor.toString(2).length - f) >> 1;
  return roundToNearest(multiply(toDyadic(Math.sqrt(divide([m, e - 2 * half], [divisor, f]))), [1n, half]));
}

/** Rounds to 53 bits, with no limit on the exponent. */
function toFloatWidth([m, e]) {
  const shift = m.toString(2).length;
  return multiply(toDyadic(roundToNearest([m, -shift])), [1n, e + shift]);
}

/** Splits a 64-bit integer into its rounded value and the remainder, which are weighted separately. */
const splitIntoFloats = (value) =>
  typeof value === 'bigint' ? [Number(value), Number(value - BigInt(Number(value)))] : [value];

/** `pairs` are `[value, weight]` with weights above 0. Each product is rounded. */
export function computeExactWeightedMean(pairs) {
  if (pairs.length === 0 || pairs.some(([, weight]) => !Number.isFinite(weight))) return NaN;
  if (pairs.every(([value]) => Object.is(value, -0))) return -0;
  const special = sumNonFinite(pairs.map(([value]) => value));
  if (special !== undefined) return special;
  const products = pairs.flatMap(([value, weight]) =>
    splitIntoFloats(value).map((part) => toFloatWidth(multiply(toDyadic(part), toDyadic(weight)))),
  );
  return divide(sumTerms(products), sumTerms(pairs.map(([, weight]) => toDyadic(weight))));
}

/**
 * For `[x, y, weight]` rows, returns the total weight, and its product with the weighted sum of the deviation products.
 */
function sumCrossProducts(rows) {
  const terms = rows.map((row) => row.map(toDyadic));
  const sumProducts = (...columns) =>
    sumTerms(terms.map((row) => columns.map((column) => row[column]).reduce(multiply)));
  return [
    sumProducts(2),
    add(multiply(sumProducts(2), sumProducts(0, 1, 2)), negate(multiply(sumProducts(0, 2), sumProducts(1, 2)))),
  ];
}

/** Returns the covariance of `[x, y, weight]` rows, or with `isRoot` its square root. */
export function computeExactCovariance(rows, ddof = 1, isRoot = false) {
  if (sumNonFinite(rows.flat()) !== undefined) return NaN;
  const [weight, sum] = sumCrossProducts(rows);
  const divisor = multiply(weight, add(weight, toDyadic(-ddof)));
  return divisor[0] > 0n ? (isRoot ? computeSquareRoot : divide)(sum, divisor) : NaN;
}

export function computeExactCorrelation(pairs) {
  if (sumNonFinite(pairs.flat()) !== undefined) return NaN;
  const sumProducts = (a, b) => sumCrossProducts(pairs.map((pair) => [pair[a], pair[b], 1]))[1];
  const [sum, squares] = [sumProducts(0, 1), multiply(sumProducts(0, 0), sumProducts(1, 1))];
  return squares[0] === 0n ? NaN : (sum[0] < 0n ? -1 : 1) * computeSquareRoot(multiply(sum, sum), squares);
}

/** `values` are real, or `{ re, im }`. */
export function computeExactNorm(values, ord = 2) {
  const getParts = (value) => (typeof value === 'object' ? [value.re, value.im] : [Number(value)]);
  const parts = values.flatMap(getParts);
  const special = sumNonFinite(parts.map(Math.abs));
  if (special !== undefined) return special;
  const computeLength = (terms) => computeSquareRoot(sumTerms(terms.map(toDyadic).map((term) => multiply(term, term))));
  if (ord === 2) return computeLength(parts);
  const magnitudes = values.map((value) =>
    typeof value === 'object' ? computeLength(getParts(value)) : Math.abs(Number(value)),
  );
  return ord === 1 ? computeExactSum([0, ...magnitudes]) : magnitudes.reduce((a, b) => Math.max(a, b), 0);
}
