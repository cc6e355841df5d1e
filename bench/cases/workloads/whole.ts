import * as w from 'wasmfold';
import { toPlainArray } from '../../harness/data.js';
import { type Columns, PARAMETERS, PRICE_RANGE, withNulls } from '../../peers/columns.js';
import { IS_VALID, loadArrow } from '../grid/inputs.js';
import * as loops from '../loops/statistics.js';
import { createFoldLoop, type Workload } from './workload.js';

function createNullableVector(columns: Columns) {
  const { vectorFromArray, Float64 } = loadArrow();
  return vectorFromArray(withNulls(columns), new Float64());
}

const readCounts = (result: w.Histogram | Int32Array): unknown => ('counts' in result ? result.counts : result);
const sliceShortPair = ({ left, right }: Columns) => ({
  x: left.slice(0, PARAMETERS.short),
  y: right.slice(0, PARAMETERS.short),
});
const sumLoop = createFoldLoop(loops.sum, 'price');
const dotLoop = createFoldLoop(loops.dot, 'price', { constants: ({ cost }) => ({ y: cost }) });

export const whole = {
  sum: { call: (x) => () => w.sum(x.price), loop: sumLoop },
  'sum of float32': { call: (x) => () => w.sum(x.left), loop: createFoldLoop(loops.sum, 'left'), isFloat32: true },
  'sum of a non-resident array': { call: (x) => () => w.sum(x.price), loop: sumLoop, isNonResident: true },
  'sum of a plain Array': {
    call(x) {
      const list = toPlainArray(x.price);
      return () => w.sum(list);
    },
    loop: createFoldLoop(loops.sum, 'price', { constants: ({ price }) => ({ x: toPlainArray(price) }) }),
    isNonResident: true,
  },
  'sum of every third value': {
    call: (x) => () => w.sum({ data: x.price, shape: [x.price.length / 3], strides: [3], offset: 0 }),
    loop: createFoldLoop(loops.sum, 'price', { stride: 3 }),
  },
  'sum with nulls': {
    call(x) {
      const vector = createNullableVector(x);
      return () => w.sum(vector);
    },
    loop: createFoldLoop(loops.sum, 'price', {
      condition: IS_VALID,
      constants: (columns) => ({ valid: createNullableVector(columns).data[0].nullBitmap }),
    }),
    isNonResident: true,
  },
  product: { call: (x) => () => w.product(x.growth), loop: createFoldLoop(loops.product, 'growth') },
  mean: { call: (x) => () => w.mean(x.price), loop: createFoldLoop(loops.mean, 'price') },
  'mean skipping NaN': {
    call: (x) => () => w.mean(x.priceWithNaN, { skipNaN: true }),
    loop: createFoldLoop(loops.mean, 'priceWithNaN', { condition: 'v === v' }),
  },
  variance: { call: (x) => () => w.variance(x.price), loop: createFoldLoop(loops.variance, 'price') },
  min: { call: (x) => () => w.min(x.price), loop: createFoldLoop(loops.min, 'price') },
  argmin: { call: (x) => () => w.argmin(x.price), loop: createFoldLoop(loops.argmin, 'price') },
  dot: { call: (x) => () => w.dot(x.price, x.cost), loop: dotLoop },
  'dot of arrays allocated together': {
    call(x) {
      const { price, cost } = w.allocTogether({ price: 'float64', cost: 'float64' }, x.price.length);
      price.set(x.price);
      cost.set(x.cost);
      return () => w.dot(price, cost);
    },
    loop: dotLoop,
  },
  'dot of float32': {
    call: (x) => () => w.dot(x.left, x.right),
    loop: createFoldLoop(loops.dot, 'left', { constants: ({ right }) => ({ y: right }) }),
    isFloat32: true,
  },
  'dot of 96 non-resident float32': {
    call(columns) {
      const { x, y } = sliceShortPair(columns);
      return () => w.dot(x, y);
    },
    loop: createFoldLoop(loops.dot, 'left', { constants: sliceShortPair }),
    isNonResident: true,
    isFloat32: true,
  },
  histogram: {
    call: (x) => () => w.histogram(x.price, { bins: PARAMETERS.bins, range: PRICE_RANGE }),
    loop: createFoldLoop((access) => loops.histogram(access, PARAMETERS.bins, PRICE_RANGE), 'price'),
    read: readCounts,
  },
  'histogram of bytes': {
    call: (x) => () => w.histogram(x.pixels, { bins: 256, range: [0, 256] }),
    loop: createFoldLoop((access) => loops.histogram(access, 256), 'pixels'),
    read: readCounts,
  },
  'mean, variance, min and max': {
    call: (x) => () => w.summarize(x.price),
    loop: createFoldLoop((access) => loops.summary(access, ['$mean', loops.VARIANCE, '$min', '$max']), 'price'),
    read: (result: w.SummaryResult | number[]) =>
      Array.isArray(result) ? result : [result.mean, result.variance, result.min, result.max],
  },
} satisfies Record<string, Workload>;
