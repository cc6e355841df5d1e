// A scan's loop is that of its reduction, with a store after each step.
import { cummax, cummin, cumprod, cumsum, ewma } from 'wasmfold';
import type { Case } from '../harness/case.js';
import { factors, isInteger } from '../harness/data.js';
import { ALLOCATING, AXIS_SHAPES, FLAT_SHAPES } from './grid/shapes.js';
import { createStatisticCases, type Statistic } from './grid/statistic.js';
import * as loops from './loops/statistics.js';

const SCAN = {
  shapes: [...FLAT_SHAPES, ALLOCATING, ...AXIS_SHAPES],
  unsupportedInputs: ['where'],
  exact: true,
  native: true,
};

const widened: Statistic['running'] = (_, wide) => wide;

const INEXACT = { ...SCAN, exact: false, native: false, running: widened };
const REGROUPED = {
  ...INEXACT,
  variant: 'regrouped',
  dtypes: ['float64', 'float32', 'complex128', 'complex64'],
  options: () => ({ strict: false }),
} satisfies Partial<Statistic>;

/** Integers with nulls give float64, which has a NaN for the indices before the first value. */
const unchanged: Statistic['running'] = ({ dtype, input }) => (input.skipped && isInteger(dtype) ? 'float64' : dtype);

export const scans: Case[] = createStatisticCases('scans', [
  { ...SCAN, fold: cumsum, loop: loops.sum, running: widened },
  { ...SCAN, fold: cumprod, loop: loops.product, running: widened, values: factors },
  { ...REGROUPED, fold: cumsum, loop: loops.sum },
  { ...REGROUPED, fold: cumprod, loop: loops.product, values: factors },
  {
    ...INEXACT,
    fold: ewma,
    loop: loops.ewma,
    dtypes: ['float64', 'float32', 'int16'],
    options: () => ({ alpha: loops.ALPHA, initial: 0 }),
  },
  { ...SCAN, fold: cummin, loop: loops.min, running: unchanged },
  { ...SCAN, fold: cummax, loop: loops.max, running: unchanged },
]);
