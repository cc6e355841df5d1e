// A new reduction is an entry here, and its loop in loops/statistics.ts.
import * as d3 from 'd3-array';
import { argmax, argmin, dot, extent, max, mean, min, product, std, sum, sumPrecise, variance } from 'wasmfold';
import type { Case } from '../harness/case.js';
import { COMPLEX_DTYPES, factors, REAL_DTYPES } from '../harness/data.js';
import { AXIS_SHAPES } from './grid/shapes.js';
import { createStatisticCases } from './grid/statistic.js';
import * as loops from './loops/statistics.js';

export const reductions: Case[] = createStatisticCases('reductions', [
  { fold: sum, loop: loops.sum, native: true },
  { fold: product, loop: loops.product, values: factors, native: true },
  { fold: min, loop: loops.min, exact: true, native: true },
  { fold: max, loop: loops.max, exact: true, native: true },
  {
    fold: max,
    variant: 'magnitude',
    loop: loops.maxByMagnitude,
    dtypes: COMPLEX_DTYPES,
    options: () => ({ by: 'magnitude' }),
    exact: true,
  },
  { fold: sumPrecise, loop: loops.sum, dtypes: REAL_DTYPES, d3: (x) => d3.fsum(x) },
  { fold: mean, loop: loops.mean, d3: (x) => d3.mean(x) },
  { fold: variance, loop: loops.variance, dtypes: REAL_DTYPES, d3: (x) => d3.variance(x) },
  { fold: std, loop: loops.std, dtypes: REAL_DTYPES, d3: (x) => d3.deviation(x) },
  { fold: extent, loop: loops.extent, dtypes: REAL_DTYPES, exact: true, d3: (x) => d3.extent(x) },
  { fold: argmin, loop: loops.argmin, exact: true, d3: (x) => d3.minIndex(x) },
  { fold: argmax, loop: loops.argmax, exact: true, d3: (x) => d3.maxIndex(x) },
  { fold: dot, loop: loops.dot },
  {
    fold: dot,
    variant: 'conjugate',
    loop: loops.conjugateDot,
    dtypes: COMPLEX_DTYPES,
    options: () => ({ conjugate: true }),
  },
  { fold: dot, variant: 'vector', loop: loops.dotWithVector, shapes: AXIS_SHAPES },
]);
