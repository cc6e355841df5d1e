// The default executors, which run a statistic's scalar definition, against loops with that statistic written in.
import { defineAggregate, extent, grouped, reduceSegments, resident, rolling, skewness } from 'wasmfold';
import { CASE_DEFAULTS, type Case, type Implementation, LOOP, WHOLE } from '../harness/case.js';
import { compileClosure } from '../harness/compile.js';
import { createRandom, factors, uniform } from '../harness/data.js';
import { createLibraryImplementations, type LibraryFunction } from '../harness/library.js';
import {
  compileSkewnessLoop,
  emitDistinctGroupLoop,
  emitDistinctWindowLoop,
  emitGroupLoop,
  emitRangeLoop,
  emitSegmentExtentLoop,
  STATE_LOOPS,
} from './loops/partitions.js';

/** The implementation that reduces the whole array, as a bound on the speed of its segments. */
export const WHOLE_EXTENT = 'extent of the whole array';

const GROUP_COUNT = 50;
const WINDOW_LENGTH = 10;
const SEGMENT_LENGTH = 8;
const PIXEL_COUNT = 1920;

const LONGEST_RUN = defineAggregate({
  initialize: () => ({ run: 0, best: 0 }),
  update(state, value: number) {
    state.run = value > 1 ? state.run + 1 : 0;
    if (state.run > state.best) state.best = state.run;
    return state;
  },
  finalize: (state) => state.best,
});

type StatisticName = keyof typeof STATE_LOOPS | 'countDistinct';
type Columns = { x: Float64Array; y?: Float64Array };

function createColumns(stat: StatisticName, size: number): Columns {
  if (stat === 'countDistinct') return { x: Float64Array.from(uniform('uint8', size) as Uint8Array) };
  const x = (stat === 'product' || stat === 'defined' ? factors : uniform)('float64', size) as Float64Array;
  return stat === 'correlation' ? { x, y: x.toReversed() } : { x };
}

/** Returns the library's call `fold(x, stat, ...args, options)`, and the loop whose source is `loop`. */
function createImplementations(
  fold: LibraryFunction,
  stat: StatisticName,
  columns: Columns & { keys?: Int32Array },
  call: { args?: unknown[]; options?: object; answer?: Implementation['answer'] },
  loop: string,
): Implementation[] {
  const subjects = createLibraryImplementations({
    fold,
    arrays: () => ({ ...columns }),
    bind: ({ x, y, keys }) => ({
      args: [x, stat === 'defined' ? LONGEST_RUN : stat, ...(keys ? [keys] : []), ...(call.args ?? [])],
      options: { ...call.options, ...(y && { y }) },
    }),
    canBeResident: true,
    answer: call.answer,
  });
  return [...subjects, { name: LOOP, run: compileClosure(columns, loop) }];
}

function prepareGroups(stat: StatisticName, size: number): Implementation[] {
  // Every group has at least five elements, so that its moments are defined.
  const groupCount = Math.min(GROUP_COUNT, Math.ceil(size / 5));
  const random = createRandom(7);
  const keys = new Int32Array(size).map((_, i) => (i < 5 * groupCount ? i % groupCount : groupCount * random()));
  const call = { options: { groups: groupCount }, answer: (result: unknown) => (result as { values: unknown }).values };
  const loop =
    stat === 'countDistinct' ? emitDistinctGroupLoop(groupCount) : emitGroupLoop(STATE_LOOPS[stat], groupCount);
  return createImplementations(grouped, stat, { ...createColumns(stat, size), keys }, call, loop);
}

function prepareWindows(stat: StatisticName, size: number): Implementation[] {
  const call = {
    args: [WINDOW_LENGTH],
    answer: (result: unknown) => (result as Float64Array).slice(WINDOW_LENGTH - 1),
  };
  // The loops for `first` and `last` are copies.
  const start = stat === 'first' ? 0 : WINDOW_LENGTH - 1;
  let loop = `return x.slice(${start}, ${start + size - WINDOW_LENGTH + 1});`;
  if (stat === 'countDistinct') loop = emitDistinctWindowLoop(WINDOW_LENGTH);
  else if (stat !== 'first' && stat !== 'last') loop = emitRangeLoop(STATE_LOOPS[stat], WINDOW_LENGTH, 1);
  return createImplementations(rolling, stat, createColumns(stat, size), call, loop);
}

/** Each group has its own window, which the loop keeps in a ring buffer with a running sum. */
function prepareKeyedWindows(size: number): Implementation[] {
  const random = createRandom(7);
  const keys = new Int32Array(size).map(() => GROUP_COUNT * random());
  const x = uniform('float64', size);
  const subjects = createLibraryImplementations({
    fold: rolling,
    arrays: () => ({ x, keys, out: new Float64Array(size) }),
    bind: (arrays) => ({ args: [arrays.x, 'mean', WINDOW_LENGTH], options: { keys: arrays.keys, out: arrays.out } }),
    canBeResident: true,
  });
  const loop = `const rings = new Float64Array(${GROUP_COUNT * WINDOW_LENGTH});
    const sums = new Float64Array(${GROUP_COUNT}), counts = new Int32Array(${GROUP_COUNT});
    for (let i = 0; i < x.length; i++) {
      const g = keys[i], count = counts[g]++, slot = ${WINDOW_LENGTH} * g + (count % ${WINDOW_LENGTH});
      const sum = (sums[g] += x[i] - rings[slot]);
      rings[slot] = x[i];
      out[i] = count >= ${WINDOW_LENGTH - 1} ? sum / ${WINDOW_LENGTH} : NaN;
    }
    return out;`;
  return [...subjects, { name: LOOP, run: compileClosure({ x, keys, out: new Float64Array(size) }, loop) }];
}

function prepareShortSegments(stat: keyof typeof STATE_LOOPS, size: number): Implementation[] {
  const loop = emitRangeLoop(STATE_LOOPS[stat], SEGMENT_LENGTH, SEGMENT_LENGTH);
  const call = { options: { size: SEGMENT_LENGTH } };
  return createImplementations(reduceSegments, stat, createColumns(stat, size), call, loop);
}

function preparePixelExtents(size: number): Implementation[] {
  const x = uniform('float64', size) as Float64Array;
  const count = Math.min(PIXEL_COUNT, size);
  const subjects = createLibraryImplementations({
    fold: reduceSegments,
    arrays: () => ({ x }),
    bind: (arrays) => ({ args: [arrays.x, ['min', 'max']], options: { count } }),
    canBeResident: true,
  });
  return [
    ...subjects,
    { name: LOOP, run: compileClosure({ x }, emitSegmentExtentLoop(count)) },
    {
      name: WHOLE_EXTENT,
      run: compileClosure({ extent, x: resident(x) }, 'return extent(x);'),
      skipsAnswerCheck: true,
    },
  ];
}

function prepareSkewness(size: number): Implementation[] {
  const x = uniform('float64', size) as Float64Array;
  const subjects = createLibraryImplementations({
    fold: skewness,
    arrays: () => ({ x }),
    bind: (arrays) => ({ args: [arrays.x] }),
    canBeResident: true,
  });
  return [...subjects, { name: LOOP, run: compileSkewnessLoop(x) }];
}

const createCase = (operation: string, shape: string, prepare: (size: number) => Implementation[]): Case => ({
  ...CASE_DEFAULTS,
  family: 'executors',
  operation,
  dtype: 'float64',
  shape,
  bytesPerElement: operation.endsWith('correlation') ? 16 : 8,
  tolerance: 1e-8,
  prepare: (size) => ({ implementations: prepare(size) }),
});

const DEFAULT_STATISTICS = ['product', 'argmax', 'correlation', 'skewness', 'countDistinct', 'first', 'last'] as const;

export const executors: Case[] = [
  ...[...DEFAULT_STATISTICS, 'defined' as const].map((stat) =>
    createCase(`grouped-${stat}`, `codes-${GROUP_COUNT}`, (size) => prepareGroups(stat, size)),
  ),
  ...DEFAULT_STATISTICS.map((stat) =>
    createCase(`rolling-${stat}`, `window-${WINDOW_LENGTH}`, (size) => prepareWindows(stat, size)),
  ),
  { ...createCase('keyed-rolling-mean', `window-${WINDOW_LENGTH}`, prepareKeyedWindows), bytesPerElement: 20 },
  ...(['sum', 'max', 'argmax', 'skewness'] as const).map((stat) =>
    createCase(`segments-${stat}`, `size-${SEGMENT_LENGTH}`, (size) => prepareShortSegments(stat, size)),
  ),
  { ...createCase('segments-extent', `count-${PIXEL_COUNT}`, preparePixelExtents), size: 2_000_000 },
  createCase('skewness', WHOLE, prepareSkewness),
];
