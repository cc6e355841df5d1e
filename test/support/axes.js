// Random trials along an axis. Each result must be bit-identical to that of the scalar kernels on a copy of its line.
import { inspect } from 'node:util';
import * as w from 'wasmfold';
import { CHECKS } from './checks.js';
import { ARRAYS, captureOutcome, chooseRandom, createRandom, DTYPES, generateMask, isBig, isComplex } from './grid.js';
import {
  countElements,
  createArrowVector,
  createBuffer,
  createDenseLayout,
  generateLayout,
  generateLine,
  getLineOffsets,
  getPoisonValue,
  writeLines,
} from './lines.js';
import { applyMask, isIdentical } from './oracle.js';

export const SCANS = ['cumsum', 'cumprod', 'cummin', 'cummax'];
export const PAIRED = ['dot', 'covariance', 'correlation'];
export const AXIS_NAMES = [...Object.keys(CHECKS), ...PAIRED, ...SCANS];

const STEPS = [[1], [1], [1, 1, -1], [1, 1, 1, -1, 2, -3, 0], [1, 1, 2, 9]];
const REAL_ONLY = /^(extent|median|sumPrecise|variance|std|covariance|correlation)$/;
/** The oracles are slow, so they check at most this many values per trial. */
const MAX_CHECKED_VALUES = 300;

const isError = (result) => typeof result === 'string';

/** An ndarray of a few distinct lines in a random pattern, so that a large one has few lines to check. */
function createOperand(random, dtype, shape, axis, distinct, lineIds) {
  const { layout, size } = generateLayout(
    random,
    shape,
    chooseRandom(random, STEPS).filter((step) => step !== 0 || !lineIds),
  );
  const canBeArrow = !isComplex(dtype) && dtype !== 'uint8c';
  const container = chooseRandom(random, [
    ...['non-resident', 'non-resident', 'resident', 'resident', 'resident'],
    ...(canBeArrow ? ['Arrow'] : []),
    ...(dtype === 'float64' ? ['list'] : []),
  ]);
  const nullFraction = /Arrow|list/.test(container) ? chooseRandom(random, [0, 0.1, 0.9]) : 0;
  const typicalFraction = chooseRandom(random, isBig(dtype) ? [0.5, 1, 1] : [0, 0.5, 0.9, 1]);
  const lines = Array.from({ length: distinct }, () => {
    const line = generateLine(random, dtype, shape[axis], typicalFraction).map((value) =>
      random() < nullFraction ? null : value,
    );
    return layout.strides[axis] === 0 ? line.fill(line[0]) : line;
  });
  // Lines that alias through a stride of 0 must have the same values.
  const lineIdByOffset = new Map();
  const resolvedLineIds =
    lineIds ??
    getLineOffsets(layout, axis).map((start) => {
      if (!lineIdByOffset.has(start)) lineIdByOffset.set(start, Math.floor(random() * distinct));
      return lineIdByOffset.get(start);
    });
  const stored = writeLines(
    new Array(size).fill(getPoisonValue(dtype)),
    layout,
    axis,
    (i) => lines[resolvedLineIds[i]],
  );
  const isResident = container === 'resident' || (container === 'Arrow' && random() < 0.5);
  const data =
    container === 'list'
      ? stored
      : container === 'Arrow'
        ? createArrowVector(random, dtype, stored, isResident)
        : createBuffer(dtype, stored, isResident);
  const label = `${container} ${dtype} ${JSON.stringify(layout)}`;
  return { x: { data, ...layout }, dtype, container, stored, lines, lineIds: resolvedLineIds, label };
}

/** A contiguous copy of a line. */
function copyLine(random, dtype, line) {
  return line.includes(null) ? createArrowVector(random, dtype, line, false) : createBuffer(dtype, line, false);
}

function createSecondOperand(random, { dtype, lines, lineIds }, shape, axis) {
  const compatibleDtypes = DTYPES.filter((other) => isComplex(other) === isComplex(dtype));
  const other = random() < 0.5 ? dtype : chooseRandom(random, compatibleDtypes);
  if (random() < 0.4) return createOperand(random, other, shape, axis, lines.length, lineIds);
  const vector = createOperand(random, other, [shape[axis]], 0, 1);
  const isFlat = random() < 0.5;
  const [line] = vector.lines;
  const x = isFlat ? (vector.container === 'list' ? line : copyLine(random, other, line)) : vector.x;
  return { ...vector, x, lines: lines.map(() => line), label: isFlat ? `flat ${other}` : vector.label };
}

function generateOptions(random, name, dtype) {
  const choices = {
    skipNaN: true,
    ...(/^(variance|std)$/.test(name) && { ddof: 0 }),
    ...(isComplex(dtype) && /m(in|ax)$/.test(name) && { by: 'magnitude' }),
    ...(name === 'norm' && { ord: chooseRandom(random, [1, Infinity]) }),
    ...(name === 'dot' && { conjugate: true }),
  };
  return Object.fromEntries(Object.entries(choices).filter(() => random() < 0.35));
}

function describeDifference(actual, expected) {
  const index = expected.findIndex((value, i) => !isIdentical(actual[i], value));
  if (index < 0 && actual.length === expected.length) return undefined;
  return `element ${index} of ${actual.length} is ${inspect(actual[index])}, not ${inspect(expected[index])}`;
}

function describeErrorDifference(actual, error) {
  return actual === error ? undefined : `gave ${inspect(actual, { depth: 0 })}, not ${error ?? 'a result'}`;
}

function runReductionTrial(random, name, input, axis, options, callOptions) {
  const { x, dtype, lines, lineIds } = input;
  const { shape } = x;
  const secondOperand = PAIRED.includes(name) ? createSecondOperand(random, input, shape, axis) : undefined;
  const isSwapped = random() < 0.5;
  const pair = (a, b) => (!secondOperand ? [a] : isSwapped ? [b, a] : [a, b]);
  const masks = random() < 0.3 ? lines.map(() => generateMask(shape[axis], Math.floor(random() * 1e6))) : undefined;
  // The bytes follow the declared order of the first ndarray of the full shape.
  const { order } = isSwapped && secondOperand?.x.shape?.length === shape.length ? secondOperand.x : x;
  const bytes =
    masks &&
    writeLines(new Uint8Array(countElements(shape)), createDenseLayout(shape, order), axis, (i) => masks[lineIds[i]]);
  const where = masks && createBuffer('uint8', bytes, random() < 0.5);
  const actual = captureOutcome(() => w[name](...pair(x, secondOperand?.x), { ...callOptions, where }));
  const context = `${masks ? 'with where, ' : ''}${secondOperand ? `${isSwapped ? 'after' : 'before'} ${secondOperand.label}, ` : ''}`;

  const lineResults = [];
  let checked = 0;
  for (const lineId of new Set(lineIds)) {
    const lineOptions = { ...options, backend: 'js', where: masks?.[lineId] };
    const copies = pair(
      copyLine(random, dtype, lines[lineId]),
      secondOperand && copyLine(random, secondOperand.dtype, secondOperand.lines[lineId]),
    );
    lineResults[lineId] = captureOutcome(() => w[name](...copies, lineOptions));
    checked += shape[axis];
    if (
      !secondOperand &&
      checked <= MAX_CHECKED_VALUES &&
      !CHECKS[name](lineResults[lineId], applyMask(lines[lineId], lineOptions), dtype, lineOptions)
    )
      return `${context}the oracle rejects ${inspect(lineResults[lineId])} for ${inspect(lines[lineId])}`;
  }
  const ResultArray = !secondOperand || secondOperand.dtype === dtype ? ARRAYS[dtype] : BigInt64Array;
  const overflows = (lineResult) => typeof lineResult === 'bigint' && ResultArray.of(lineResult)[0] !== lineResult;
  const error = lineResults.find(isError) ?? (lineResults.some(overflows) ? 'RangeError' : undefined);
  if (error || isError(actual)) return describeErrorDifference(actual, error)?.replace(/^/, context);
  for (const [end, result] of (name === 'extent' ? actual : [actual]).entries()) {
    if (!isIdentical(result.shape, shape.toSpliced(axis, 1))) return `${context}the shape is [${result.shape}]`;
    const expectedValues = lineIds.map((lineId) =>
      name === 'extent' ? lineResults[lineId][end] : lineResults[lineId],
    );
    const difference = describeDifference([...result.data], expectedValues);
    if (difference) return context + difference;
  }
  return undefined;
}

/** An `out` with poison around and between its elements, or the input itself. */
function createOut(random, input, dtype) {
  const { x, container, stored } = input;
  const canBeInPlace = dtype === input.dtype && /resident/.test(container) && !x.strides.includes(0);
  if (canBeInPlace && random() < 0.35) return { out: x, before: stored, label: 'in place' };
  const { layout, size } = generateLayout(random, x.shape, chooseRandom(random, [[1], [1], [1, 1, -1, 2]]));
  const before = new Array(size).fill(getPoisonValue(dtype));
  const isResident = random() < 0.7;
  const label = `into ${isResident ? 'resident' : 'non-resident'} ${JSON.stringify(layout)}`;
  return { out: { data: createBuffer(dtype, before, isResident), ...layout }, before, label };
}

function getScanDtype(name, { dtype, container, stored }) {
  const keepsDtype = container !== 'Arrow' || (isBig(dtype) && !stored.includes(null));
  if (/min|max/.test(name)) return keepsDtype ? dtype : 'float64';
  return isBig(dtype) ? dtype : isComplex(dtype) ? 'complex128' : 'float64';
}

function runScanTrial(random, name, input, axis, options, callOptions) {
  const { x, dtype, lines, lineIds } = input;
  const outDtype = getScanDtype(name, input);
  const lineResults = [];
  for (const lineId of new Set(lineIds)) {
    const scanned = () => [...w[name](copyLine(random, dtype, lines[lineId]), { ...options, backend: 'js' })];
    // The running extrema of a single line may keep a dtype that those of the ndarray do not.
    lineResults[lineId] = captureOutcome(() => (outDtype === 'float64' ? scanned().map(Number) : scanned()));
  }
  const { out, before, label = 'with no out' } = random() < 0.6 ? createOut(random, input, outDtype) : {};
  const actual = captureOutcome(() => w[name](x, { ...callOptions, out }));
  const error = lineResults.find(isError);
  let difference;
  if (error || isError(actual))
    difference = describeErrorDifference(actual, error) ?? (out && describeDifference([...out.data], before));
  else if (out ? actual !== out : !isIdentical(actual.shape, x.shape)) difference = 'gave another array';
  else
    difference = describeDifference(
      [...actual.data],
      writeLines([...(before ?? [])], actual, axis, (i) => lineResults[lineIds[i]]),
    );
  return difference && `${label}, ${difference}`;
}

/** Runs the trial for `seed`. Returns a description of the failure, or undefined. */
export function runAxisTrial(seed, name, shape, axis) {
  const random = createRandom(seed);
  const dtypes = DTYPES.filter((dtype) => !(isComplex(dtype) && REAL_ONLY.test(name)));
  const chosenDtype =
    random() < 0.4 ? chooseRandom(random, ['float64', 'float64', 'float32']) : chooseRandom(random, dtypes);
  // Long exact products take seconds, and never fit an element of the result.
  const dtype = name === 'product' && isBig(chosenDtype) && shape[axis] > 100 ? 'int32' : chosenDtype;
  const distinct = Math.min(
    countElements(shape.toSpliced(axis, 1)),
    Math.max(3, Math.min(24, Math.ceil(400 / shape[axis]))),
  );
  const input = createOperand(random, dtype, shape, axis, distinct);
  const options = generateOptions(random, name, dtype);
  const backend = chooseRandom(random, ['auto', 'auto', 'wasm', 'wasm', 'wasm', 'js']);
  const callOptions = { ...options, backend, axis: random() < 0.5 ? axis : axis - shape.length };
  const failure = (SCANS.includes(name) ? runScanTrial : runReductionTrial)(
    random,
    name,
    input,
    axis,
    options,
    callOptions,
  );
  return failure && `seed ${seed}: ${name} of ${input.label} ${JSON.stringify(callOptions)}: ${failure}`;
}

/** Sizes on both sides of every vector, lane, packing, panel, leaf and block size. */
const SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129, 1023, 1024, 1025, 2047, 2048, 2049];
const LONG_SIZES = [8191, 8192, 8193, 16_400, 25_001];

/** Returns a shape of two to four axes and at most `maxElements` elements. */
export function generateShape(random, maxElements) {
  const shape = [];
  for (let axes = chooseRandom(random, [2, 2, 2, 3, 3, 4]); axes > 0; axes--) {
    const fitting = [...SIZES, ...LONG_SIZES].filter(
      (size) => size * countElements(shape) * (axes > 1 ? 2 : 1) <= maxElements,
    );
    const size = fitting.length === 0 ? 1 : chooseRandom(random, fitting);
    shape.splice(Math.floor(random() * (shape.length + 1)), 0, size);
  }
  return shape;
}
