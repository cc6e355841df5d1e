// Each statistic as a programmer who cares about speed would write it by hand. These loops do less than the library
// must: their sums drift, and they compare (Math.min and Math.max are slower) with no care for NaN or the sign of zero.
import { type Dtype, getElementBytes, getValueRange, isBigInt, isComplex, isInteger } from '../../harness/data.js';
import { asNumber, type ElementAccess, literal, type Pass, type Recurrence } from './recurrence.js';

export type DescribeLoop = (access: ElementAccess) => Recurrence;
type Direction = 'min' | 'max';

function getAccumulatorDtype(dtype: Dtype): Dtype {
  if (isComplex(dtype)) return 'complex128';
  return isBigInt(dtype) ? dtype : 'float64';
}

/** A statistic whose results are its variables. */
function createSinglePass(dtype: Dtype, pass: Pass): Recurrence {
  return {
    passes: [pass],
    results: Object.keys(pass.start).map((name) => `$${name}`),
    resultDtype: getAccumulatorDtype(dtype),
  };
}

function mergePasses(...passes: Pass[]): Pass {
  return {
    start: Object.assign({}, ...passes.map(({ start }) => start)),
    step: passes.map(({ step }) => step).join(' '),
    unguarded: passes.every(({ unguarded }) => unguarded),
  };
}

function createSumPass({ dtype, condition }: ElementAccess, term: string): Pass {
  const start = { total: literal(0, dtype) };
  // Multiplying is faster than a branch, but only for integers: it would turn a skipped NaN or infinity into a wrong answer.
  const multiplies = condition && isInteger(dtype) && !isBigInt(dtype);
  return multiplies
    ? { start, step: `$total += ${term} * (${condition});`, unguarded: true }
    : { start, step: `$total += ${term};` };
}

const createComplexSumPass = (re: string, im: string): Pass => ({
  start: { re: '0', im: '0' },
  step: `$re += ${re}; $im += ${im};`,
});

export const sum: DescribeLoop = (access) =>
  createSinglePass(
    access.dtype,
    isComplex(access.dtype) ? createComplexSumPass('v', 'vi') : createSumPass(access, 'v'),
  );

export const product: DescribeLoop = ({ dtype }) =>
  createSinglePass(
    dtype,
    isComplex(dtype)
      ? { start: { re: '1', im: '0' }, step: 'const next = $re * v - $im * vi; $im = $re * vi + $im * v; $re = next;' }
      : { start: { total: literal(1, dtype) }, step: '$total *= v;' },
  );

export const ALPHA = 0.125;

/** `initial` is the expression of the initial value. */
export const ewma = ({ dtype }: ElementAccess, alpha = ALPHA, initial = '0'): Recurrence =>
  createSinglePass(dtype, { start: { total: initial }, step: `$total = ${1 - alpha} * $total + v * ${alpha};` });

export const count: DescribeLoop = () => ({
  passes: [{ start: {}, step: '', unguarded: true }],
  results: ['$count'],
  resultDtype: 'float64',
});

export const mean: DescribeLoop = (access) => {
  const { passes, results } = sum(access);
  const resultDtype = isComplex(access.dtype) ? 'complex128' : 'float64';
  return { passes, results: results.map((total) => `${asNumber(total, access.dtype)} / $count`), resultDtype };
};

/** A second pass, since a sum of squares in the first loses everything to a large offset. */
const createDeviationPass = ({ dtype }: ElementAccess): Pass => ({
  start: { mean: `${asNumber('$total', dtype)} / $count`, squares: '0' },
  step: `const gap = ${asNumber('v', dtype)} - $mean; $squares += gap * gap;`,
});

export const VARIANCE = '$squares / ($count - 1)';
const STD = `Math.sqrt(${VARIANCE})`;

export const variance: DescribeLoop = (access) => ({
  passes: [createSumPass(access, 'v'), createDeviationPass(access)],
  results: [VARIANCE],
  resultDtype: 'float64',
});

export const std: DescribeLoop = (access) => ({ ...variance(access), results: [STD] });

const COMPARISON_OPERATORS = { min: '<', max: '>' };

/** Returns the identity of `direction` for `dtype`. */
function getIdentity(direction: Direction, dtype: Dtype): string {
  if (!isBigInt(dtype)) return direction === 'min' ? 'Infinity' : '-Infinity';
  const lowest = dtype === 'int64' ? -(2n ** 63n) : 0n;
  return `${direction === 'min' ? lowest + 2n ** 64n - 1n : lowest}n`;
}

function createExtremumPass(direction: Direction, { dtype, skipsNaN, scattered }: ElementAccess, also = ''): Pass {
  const operator = COMPARISON_OPERATORS[direction];
  if (isComplex(dtype)) {
    const step = `if (v ${operator} $re || (v === $re && vi ${operator} $im)) { $re = v; $im = vi; ${also} }`;
    return { start: { re: 'v', im: 'vi' }, step };
  }
  return {
    start: { [direction]: scattered ? getIdentity(direction, dtype) : 'v' },
    step: `if (v ${operator} $${direction}) { $${direction} = v; ${also} }`,
    unguarded: skipsNaN,
  };
}

export const min: DescribeLoop = (access) => createSinglePass(access.dtype, createExtremumPass('min', access));
export const max: DescribeLoop = (access) => createSinglePass(access.dtype, createExtremumPass('max', access));

export const extent: DescribeLoop = (access) =>
  createSinglePass(access.dtype, mergePasses(createExtremumPass('min', access), createExtremumPass('max', access)));

function createArgExtremum(direction: Direction, access: ElementAccess): Recurrence {
  const pass = createExtremumPass(direction, access, '$index = k;');
  return { passes: [{ ...pass, start: { ...pass.start, index: '0' } }], results: ['$index'], resultDtype: 'float64' };
}

export const argmin: DescribeLoop = (access) => createArgExtremum('min', access);
export const argmax: DescribeLoop = (access) => createArgExtremum('max', access);

export const maxByMagnitude: DescribeLoop = ({ dtype, skipsNaN }) => ({
  ...createSinglePass(dtype, {
    start: { re: 'v', im: 'vi', largest: '-1' },
    step: 'const square = v * v + vi * vi; if (square > $largest) { $largest = square; $re = v; $im = vi; }',
    unguarded: skipsNaN,
  }),
  results: ['$re', '$im'],
});

export const dot: DescribeLoop = (access) => ({
  ...createSinglePass(
    access.dtype,
    isComplex(access.dtype)
      ? createComplexSumPass('v * u - vi * ui', 'v * ui + vi * u')
      : createSumPass(access, 'v * u'),
  ),
  secondOperand: 'i',
});

export const conjugateDot: DescribeLoop = ({ dtype }) => ({
  ...createSinglePass(dtype, createComplexSumPass('v * u + vi * ui', 'v * ui - vi * u')),
  secondOperand: 'i',
});

export const dotWithVector: DescribeLoop = (access) => ({ ...dot(access), secondOperand: 'k' });

const SUMMARY_RESULTS = ['$count', '$total', '$mean', VARIANCE, STD, '$min', '$max'];

export const summary = (access: ElementAccess, results = SUMMARY_RESULTS): Recurrence => ({
  passes: [
    mergePasses({ start: { total: literal(0, access.dtype) }, step: '$total += v;' }, ...extent(access).passes),
    createDeviationPass(access),
  ],
  results,
  resultDtype: getAccumulatorDtype(access.dtype),
});

/** A power of two, like the range, so that finding a bin rounds nothing. */
export const BINS = 32;

export const histogram = (
  { dtype, condition }: ElementAccess,
  bins = BINS,
  [low, high] = getValueRange(dtype),
): Recurrence => {
  const width = (high - low) / bins;
  const weight = condition ?? 1;
  // The range of a narrow integer is that of its type, so it needs no test.
  const step =
    getElementBytes(dtype) <= 2
      ? `counts[(v + ${-low}) >> ${Math.log2(width)}] += ${weight};`
      : `const bin = (${asNumber('v', dtype)} + ${-low}) * ${1 / width};
        if (bin >= 0 && bin <= ${bins}) counts[Math.min(bin | 0, ${bins - 1})] += ${weight};`;
  return {
    before: `const counts = new Int32Array(${bins});`,
    passes: [{ start: {}, step, unguarded: true }],
    results: ['counts'],
    resultDtype: 'float64',
  };
};

/** Bounds that about half of the values lie between. */
export function getInterquartileBounds(dtype: Dtype): [low: number, high: number] {
  const [low, high] = getValueRange(dtype);
  return [low + (high - low) / 4, high - (high - low) / 4];
}

export const between: DescribeLoop = ({ dtype, condition }) => {
  const [low, high] = getInterquartileBounds(dtype).map((bound) => literal(bound, dtype));
  const step = `$inside = (v >= ${low}) & (v < ${high})${condition ? ` & (${condition})` : ''};`;
  return createSinglePass('uint8', { start: { inside: '0' }, step, unguarded: true });
};
