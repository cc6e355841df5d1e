// Real data that takes a slow path. Each case also times the same call on typical data.
import { argmax, dot, max, mean, product, sum, sumPrecise, variance } from 'wasmfold';
import { type Case, DEFAULT_SIZE, type Fixture, LOOP, RESIDENT, TYPED, TYPICAL_DATA } from '../harness/case.js';
import {
  createRandom,
  type Data,
  type Dtype,
  factors,
  getElementBytes,
  getSlotCount,
  uniform,
} from '../harness/data.js';
import { INPUTS, type Input } from './grid/inputs.js';
import { AXIS_SHAPES, type Shape, WHOLE_ARRAY } from './grid/shapes.js';
import { prepareStatistic, type Statistic } from './grid/statistic.js';
import * as loops from './loops/statistics.js';

/** Returns the replacement of a typical `value`. `remaining` counts the slots to the end of a block. */
type Transform = (value: number, random: number, slot: number, remaining: number) => number;

const KINDS: Record<string, Transform> = {
  sentinel: (value, _, __, remaining) => (remaining === 1 ? 1e308 : value),
  sentinels: (value, random) => (random < 0.1 ? Math.sign(random - 0.05) * 1e308 : value),
  nan: (value, _, __, remaining) => (remaining === 1 ? NaN : value),
  nans: (value, random) => (random < 0.5 ? NaN : value),
  constant: () => 0.1,
  sorted: (_, __, slot) => slot / 7,
  huge: (value) => value * 1e160,
  decades: (value, random) => value * 10 ** (40 * random - 30),
  exponents: (value, random) => value * 2 ** Math.floor(2000 * random - 1000),
  subnormal: (value) => value * 1e-312,
};

const BLOCK = 8192;

function transformValues(data: Data, dtype: Dtype, kind: Transform): Data {
  const random = createRandom(5);
  const period = Math.min(BLOCK * getSlotCount(dtype), data.length);
  return (data as Float64Array).map((value, slot) => kind(value, random(), slot, period - (slot % period)));
}

interface Entry extends Statistic {
  dtypes: Dtype[];
  /** The kind of data that the default run has, as a whole array of the first dtype. */
  defaultInput: string;
}

const BOTH: Dtype[] = ['float64', 'complex128'];
const byMagnitude = { variant: 'magnitude', options: () => ({ by: 'magnitude' }) };

const ENTRIES: Entry[] = [
  { fold: sum, loop: loops.sum, dtypes: BOTH, defaultInput: 'nans' },
  { fold: sumPrecise, loop: loops.sum, dtypes: ['float64'], defaultInput: 'exponents' },
  { fold: mean, loop: loops.mean, dtypes: BOTH, defaultInput: 'decades' },
  { fold: product, loop: loops.product, values: factors, dtypes: ['complex128', 'float64'], defaultInput: 'nan' },
  { fold: dot, loop: loops.dot, dtypes: BOTH, defaultInput: 'sentinel' },
  { fold: dot, variant: 'self', loop: loops.dot, isSelfPaired: true, dtypes: BOTH, defaultInput: 'huge' },
  { fold: variance, loop: loops.variance, dtypes: ['float64'], defaultInput: 'huge' },
  { fold: argmax, loop: loops.argmax, dtypes: BOTH, defaultInput: 'sorted' },
  { fold: max, loop: loops.maxByMagnitude, ...byMagnitude, dtypes: ['complex128'], defaultInput: 'sorted' },
];

const SHAPES = [WHOLE_ARRAY, ...AXIS_SHAPES.filter(({ name }) => /^(rows-3|rows-100|columns-700)$/.test(name))];

function prepare(entry: Entry, dtype: Dtype, shape: Shape, kind: Transform, size: number): Fixture {
  const { values = uniform } = entry;
  const combination = { dtype, shape, input: INPUTS.find(({ name }) => name === TYPED) as Input };
  const createValues = (_: Dtype, count: number): Data => transformValues(values(dtype, count), dtype, kind);
  const fixture = prepareStatistic({ ...entry, values: createValues }, combination, size);
  const typical = prepareStatistic(entry, combination, size).implementations.filter(({ name }) => name === RESIDENT);
  return {
    ...fixture,
    implementations: [
      // The loop overflows and ignores NaN, so its answer is often wrong here.
      ...fixture.implementations.map((implementation) => ({
        ...implementation,
        skipsAnswerCheck: implementation.name === LOOP,
      })),
      ...typical.map((implementation) => ({ ...implementation, name: TYPICAL_DATA, skipsAnswerCheck: true })),
    ],
  };
}

export const worstCase: Case[] = ENTRIES.flatMap((entry) =>
  entry.dtypes.flatMap((dtype) =>
    SHAPES.flatMap((shape) =>
      Object.entries(KINDS).map(([input, kind]) => ({
        family: 'worst-case',
        operation: entry.variant ? `${entry.fold.name}-${entry.variant}` : entry.fold.name,
        dtype,
        shape: shape.name,
        input,
        size: DEFAULT_SIZE,
        isDefault: input === entry.defaultInput && dtype === entry.dtypes[0] && shape === WHOLE_ARRAY,
        bytesPerElement: getElementBytes(dtype) * (entry.fold === dot ? 2 : 1),
        tolerance: 0,
        baseline: LOOP,
        prepare: (size: number) => prepare(entry, dtype, shape, kind, size),
      })),
    ),
  ),
);
