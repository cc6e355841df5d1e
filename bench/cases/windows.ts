// Every stat of `rolling`, against a running sum or a monotonic deque. All write into an `out` made beforehand.
import { rolling } from 'wasmfold';
import { type Case, type Fixture, LOOP } from '../harness/case.js';
import { getElementBytes, REAL_DTYPES, uniform } from '../harness/data.js';
import { createLibraryImplementations } from '../harness/library.js';
import { type Combination, createGridCases, type GridShape } from './grid/grid.js';
import { createOperand, getElementAccess } from './grid/inputs.js';
import { getLanes } from './grid/shapes.js';
import { compileWindowLoop, MIN_COUNT, WINDOW_RECURRENCES, type WindowStatistic } from './loops/sliding.js';

interface Span extends GridShape {
  window: number;
  /** Whether the window is a span of irregular times, which are at least 1 apart. */
  isTimed?: boolean;
}

const SHAPES: Span[] = [
  { name: 'window-10', window: 10 },
  { name: 'window-1000', window: 1000, hasAllInputs: true },
  { name: 'span-800', window: 800, isTimed: true },
];

function prepare(
  stat: WindowStatistic,
  { dtype, input, shape: { window, isTimed } }: Combination<Span>,
  size: number,
): Fixture {
  const operand = createOperand(input, dtype, uniform(dtype, size), [size], getLanes([size]));
  const times = Float64Array.from(uniform('uint8', size) as Uint8Array, (byte) => 1 + (byte & 15));
  for (let i = 1; i < size; i++) times[i] += times[i - 1];
  const subjects = createLibraryImplementations({
    fold: rolling,
    arrays: () => ({ ...operand.arrays, out: new Float64Array(size) }),
    bind(arrays) {
      const { x, options } = operand.bind(arrays);
      return {
        args: [x, stat, window],
        options: { ...options, ...(isTimed && { on: times }), minCount: MIN_COUNT, out: arrays.out },
      };
    },
    canBeResident: !input.wrap,
  });
  const constants = { ...operand.constants, ...(isTimed && { times }) };
  const run = compileWindowLoop(stat, getElementAccess(input, dtype), size, window, constants);
  return { implementations: [...subjects, { name: LOOP, run }] };
}

export const windows: Case[] = (Object.keys(WINDOW_RECURRENCES) as WindowStatistic[]).flatMap((stat) =>
  createGridCases({
    family: 'windows',
    operation: `rolling-${stat}`,
    dtypes: REAL_DTYPES,
    shapes: SHAPES,
    unsupportedInputs: ['where'],
    // The loop's sums drift.
    tolerance: 1e-6,
    bytesPerElement: ({ dtype }) => getElementBytes(dtype) + 8,
    prepare: (combination, size) => prepare(stat, combination, size),
  }),
);
