import { rolling } from 'wasmfold';
import { PARAMETERS } from '../../peers/columns.js';
import { compileWindowLoop, MIN_COUNT, type WindowStatistic } from '../loops/sliding.js';
import { compileMedianLoop } from '../loops/sliding-median.js';
import { type Workload, withOut } from './workload.js';

const { window, span } = PARAMETERS;
const ACCESS = { dtype: 'float64', stride: 1 } as const;

const createRollingWorkload = (stat: WindowStatistic): Workload => ({
  call: withOut((x, out) => rolling(x.price, stat, window, { out })),
  loop: ({ price }) => compileWindowLoop(stat, ACCESS, price.length, window, { x: price }),
  partialWindowCount: window - 1,
});

function createMedianWorkload(windowLength: number): Workload {
  // A short dataset shortens the window. Its row count is even, so the window's length stays odd.
  const fitWindow = (price: Float64Array): number => Math.min(windowLength, price.length - 1);
  return {
    call: withOut((x, out) => rolling(x.price, 'median', fitWindow(x.price), { out })),
    loop: ({ price }) => compileMedianLoop(price, fitWindow(price)),
    partialWindowCount: windowLength - 1,
  };
}

export const windows = {
  'rolling sum': createRollingWorkload('sum'),
  'rolling mean': createRollingWorkload('mean'),
  'rolling std': createRollingWorkload('std'),
  'rolling min': createRollingWorkload('min'),
  'rolling median of 11': createMedianWorkload(11),
  'rolling median of 101': createMedianWorkload(101),
  'rolling median of 10,001': createMedianWorkload(10_001),
  'rolling mean over time': {
    call: withOut((x, out) => rolling(x.price, 'mean', span, { on: x.time, out })),
    loop: ({ price, time }) => compileWindowLoop('mean', ACCESS, price.length, span, { x: price, times: time }),
    partialWindowCount: MIN_COUNT - 1,
  },
} satisfies Record<string, Workload>;
