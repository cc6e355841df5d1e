// Summaries, histograms and masks. They have no axis, and no use for `skipNaN`.
import { between, type Histogram, histogram, resident, type SummaryResult, summarize } from 'wasmfold';
import { CASE_DEFAULTS, type Case, type Implementation, LOOP, RESIDENT, STAGED } from '../harness/case.js';
import { compileClosure } from '../harness/compile.js';
import { getValueRange, isBigInt, REAL_DTYPES, uniform } from '../harness/data.js';
import { ALLOCATING, FLAT_SHAPES } from './grid/shapes.js';
import { createStatisticCases } from './grid/statistic.js';
import * as loops from './loops/statistics.js';

const FLAT = { dtypes: REAL_DTYPES, shapes: FLAT_SHAPES, unsupportedInputs: ['skipNaN'] };

/** One step of a brush: half the rows pass a range on one column, and another column is counted. */
function brush(size: number): Implementation[] {
  const x = uniform('float32', size) as Float32Array;
  const y = x.toReversed();
  const step = (name: string, [a, b]: Float32Array[], out: Uint8Array): Implementation => ({
    name,
    run: () => histogram(b, { bins: 50, range: [-250, 750], where: between(a, 0, 500, { out }) }).counts,
  });
  const body = `for (let i = 0; i < x.length; i++) mask[i] = (x[i] >= 0) & (x[i] < 500);
    const counts = new Uint32Array(50);
    for (let i = 0; i < y.length; i++) {
      const v = y[i];
      if (v >= -250 && v <= 750) counts[Math.min(((v + 250) * 0.05) | 0, 49)] += mask[i];
    }
    return counts;`;
  return [
    step(RESIDENT, [resident(x), resident(y)], new Uint8Array(size)),
    step(STAGED, [x, y], new Uint8Array(size)),
    { name: LOOP, run: compileClosure({ x, y, mask: new Uint8Array(size) }, body) },
  ];
}

export const analytics: Case[] = [
  ...createStatisticCases('analytics', [
    {
      ...FLAT,
      fold: summarize,
      loop: loops.summary,
      answer: ({ count, sum, mean, variance, std, min, max }: SummaryResult) => [
        count,
        sum,
        mean,
        variance,
        std,
        min,
        max,
      ],
    },
    {
      ...FLAT,
      fold: histogram,
      loop: loops.histogram,
      options: (dtype) => ({ bins: loops.BINS, range: getValueRange(dtype) }),
      answer: ({ counts }: Histogram) => counts,
      exact: true,
    },
    {
      ...FLAT,
      fold: between,
      loop: loops.between,
      shapes: [...FLAT_SHAPES, ALLOCATING],
      parameters: (dtype) =>
        loops.getInterquartileBounds(dtype).map((bound) => (isBigInt(dtype) ? BigInt(bound) : bound)),
      running: () => 'uint8',
      exact: true,
    },
  ]),
  {
    ...CASE_DEFAULTS,
    family: 'analytics',
    operation: 'brush',
    dtype: 'float32',
    bytesPerElement: 10,
    // The loop may put a value that lies on an edge into the bin below.
    tolerance: 1e-3,
    prepare: (size) => ({ implementations: brush(size) }),
  },
];
