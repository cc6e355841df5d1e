// Seeded lines of worst-case values, and ndarrays that hold them in every layout and container.
import * as arrow from 'apache-arrow';
import { complex } from 'wasmfold';
import { createArrowChunk } from './arrow.js';
import { ARRAYS, chooseRandom, DISTRIBUTIONS, generateValues, isBig, isComplex, isFloat } from './grid.js';
import { allocInMemory } from './resident.js';

const CONSTANTS = [NaN, Infinity, -Infinity, 0, -0, 0.1, 1e308, -1e308, 5e-324, 3e38];

/** Each creates a float generator. Column kernels send most of these values to the slow path. */
const WORST_CASE_FLOATS = [
  (random) => {
    const value = chooseRandom(random, CONSTANTS);
    return () => value;
  },
  (random) => () => chooseRandom(random, [0, -0]),
  (random) => () => (random() < 0.5 ? NaN : random()),
  (random) => () => chooseRandom(random, [1e308, -1e308, 1e308, 1]),
  (random) => () => Math.floor(random() * 9 - 3) * 5e-324,
  (random) => () => 1e9 + random(),
  (random) => () => chooseRandom(random, [1e30, -1e30, 1, 1e-30, random()]),
  // Neighboring floats, whose mean is often a tie.
  (random) => () => 1 + Math.floor(random() * 4) * Number.EPSILON,
];

/** Returns a line of typical values with probability `typicalFraction`, and otherwise of worst-case values. */
export function generateLine(random, dtype, length, typicalFraction) {
  const seed = Math.floor(random() * 2 ** 30);
  if (random() < typicalFraction) return generateValues(dtype, length, 'typical', seed);
  if (dtype.includes('int') || random() < 0.45)
    return generateValues(dtype, length, chooseRandom(random, DISTRIBUTIONS), seed);
  const round = ARRAYS[dtype] === Float32Array ? Math.fround : Number;
  const [re, im] = [0, 1].map(() => chooseRandom(random, WORST_CASE_FLOATS)(random));
  return Array.from({ length }, () => (isComplex(dtype) ? { re: round(re()), im: round(im()) } : round(re())));
}

export const countElements = (shape) => shape.reduce((a, b) => a * b, 1);

/** A layout with the `size` of its storage. The axes are nested in any order, and each has one of `steps`. */
export function generateLayout(random, shape, steps) {
  const nesting = [...shape.keys()].reverse();
  if (random() < 0.4)
    nesting.push(...nesting.splice(Math.floor(random() * nesting.length), 1).concat(nesting.splice(0)));
  if (random() < 0.3) nesting.reverse();
  const strides = [];
  let size = 1;
  for (const axis of nesting) {
    const step = size * countElements(shape) > 1e7 ? 1 : chooseRandom(random, steps);
    strides[axis] = size * step;
    size = size * Math.max(shape[axis] * Math.abs(step), 1) + (steps.length > 1 && random() < 0.15 ? 3 : 0);
  }
  const margin = Math.floor(random() * 4);
  const offset = shape.reduce((start, length, axis) => start + Math.max(0, -strides[axis] * (length - 1)), margin);
  const order = random() < 0.7 ? 'row-major' : 'column-major';
  return { layout: { shape, strides, offset, order }, size: size + margin + 17 };
}

export function createDenseLayout(shape, order = 'row-major') {
  const strides = shape.map((_, axis) =>
    countElements(order === 'row-major' ? shape.slice(axis + 1) : shape.slice(0, axis)),
  );
  return { shape, strides, offset: 0, order };
}

/** Returns the start offset of each line along `axis`, in the order of the results. */
export function getLineOffsets({ shape, strides, offset }, axis) {
  let starts = [offset];
  for (const [other, size] of shape.entries()) {
    if (other !== axis)
      starts = starts.flatMap((start) => Array.from({ length: size }, (_, i) => start + i * strides[other]));
  }
  return starts;
}

/** Writes `getLine(i)` to line `i` of `layout` in `stored`. */
export function writeLines(stored, layout, axis, getLine) {
  const stride = layout.strides[axis];
  for (const [index, start] of getLineOffsets(layout, axis).entries()) {
    const line = getLine(index);
    for (let i = 0; i < line.length; i++) stored[start + i * stride] = line[i];
  }
  return stored;
}

/** Returns the sentinel that must not affect any result and that no scan may overwrite. */
export const getPoisonValue = (dtype) =>
  isComplex(dtype) ? { re: NaN, im: 77 } : isBig(dtype) ? 77n : isFloat(dtype) ? 7 * 2 ** 100 : 77;

export function createBuffer(dtype, values, isResident) {
  const allocated = isResident
    ? allocInMemory(dtype, values.length)
    : new ARRAYS[dtype](values.length * (isComplex(dtype) ? 2 : 1));
  const data = allocated.data ?? allocated;
  if (!isComplex(dtype)) {
    data.set(values);
    return data;
  }
  for (let i = 0; i < values.length; i++) {
    data[2 * i] = values[i].re;
    data[2 * i + 1] = values[i].im;
  }
  return complex(data);
}

/** An Arrow vector in up to three chunks. */
export function createArrowVector(random, dtype, values, isResident) {
  const boundaries = [0, random(), random(), 1]
    .map((fraction) => Math.floor(fraction * values.length))
    .sort((a, b) => a - b);
  const hasNulls = values.includes(null);
  const chunks = boundaries.slice(1).map((to, i) => {
    const slice = values.slice(boundaries[i], to);
    const stale = slice.map((value) => value ?? getPoisonValue(dtype));
    return createArrowChunk(dtype, stale, hasNulls ? slice.map((value) => value !== null) : undefined, isResident);
  });
  return arrow.makeVector(chunks);
}
