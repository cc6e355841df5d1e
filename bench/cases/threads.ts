// `enableThreads` and a pool, against the plain call on one thread and the same resident array. The cases of
// `enableThreads` also time a plain loop.
import {
  alloc,
  explain,
  type Groups,
  grouped,
  type Histogram,
  histogram,
  max,
  mean,
  rolling,
  type SummaryResult,
  sum,
  summarize,
  sumPrecise,
  variance,
} from 'wasmfold';
import { createPool, type ThreadsHandle } from 'wasmfold/threads';
import { CASE_DEFAULTS, type Case, type Implementation, LOOP, RESIDENT, THREADS } from '../harness/case.js';
import { createRandom } from '../harness/data.js';
import type { LibraryFunction } from '../harness/library.js';
import { startThreads } from '../harness/threads.js';
import { getLanes } from './grid/shapes.js';
import { compileLaneLoop } from './loops/lanes.js';
import { compileGroupLoop } from './loops/scatter.js';
import { compileWindowLoop } from './loops/sliding.js';
import * as loops from './loops/statistics.js';

const WORKER_WARM_UP_MS = 500;
const ACCESS = { dtype: 'float64', stride: 1 } as const;
const LOOP_TOLERANCE = 1e-8;
const WINDOW_LENGTH = 100;
const BIN_COUNT = 256;

type Loop = Pick<Implementation, 'run' | 'answer'>;

interface Workload {
  fold: (...args: never[]) => unknown;
  /** Distinguishes workloads that have the same `fold`. */
  suffix?: string;
  /** The bytes read or written per element besides those of the input. */
  extraBytes?: number;
  /** Returns a function that lists the arguments after the input. Each list has its own `out`. */
  prepareArguments?: (size: number) => () => unknown[];
  answer?: Implementation['answer'];
  /** Returns the plain loop over `x`, which is a non-resident copy of the input. */
  createLoop?: (x: Float64Array) => Loop;
}

const createFoldLoop =
  (describe: loops.DescribeLoop) =>
  (x: Float64Array): Loop => {
    const lanes = getLanes([x.length], undefined);
    return {
      run: compileLaneLoop(
        { recurrence: describe(ACCESS), access: ACCESS, lanes, output: 'value', hasOut: false },
        { x },
      ),
    };
  };

function fillRandom<Values extends Float64Array | Int32Array>(values: Values, limit: number): Values {
  const random = createRandom();
  for (let i = 0; i < values.length; i++) values[i] = limit * random();
  return values;
}

const createGroupedWorkload = (groupCount: number): Workload => ({
  fold: grouped,
  suffix: `-${groupCount}`,
  extraBytes: 4,
  prepareArguments(size) {
    const keys = fillRandom(alloc('int32', size), groupCount);
    return () => ['mean', keys];
  },
  answer: (result) => (result as Groups<number>).values,
  createLoop(x) {
    const keys = fillRandom(new Int32Array(x.length), groupCount);
    return {
      run: compileGroupLoop(loops.mean, ACCESS, keys, groupCount, { x }),
      // The loop's values are indexed by key, and those of `grouped` are in order of first appearance.
      answer: (result) => Array.from(new Set(keys), (key) => (result as Groups<number>).values[key]),
    };
  },
});

const readFullWindows = (result: unknown): unknown => (result as Float64Array).subarray(WINDOW_LENGTH - 1);

const MEAN: Workload = { fold: mean, createLoop: createFoldLoop(loops.mean) };

const COMMON_WORKLOADS: Workload[] = [
  { fold: sum, createLoop: createFoldLoop(loops.sum) },
  MEAN,
  { fold: variance, createLoop: createFoldLoop(loops.variance) },
  {
    fold: summarize,
    answer: (result) => (['mean', 'variance', 'min', 'max'] as const).map((name) => (result as SummaryResult)[name]),
    createLoop: createFoldLoop((access) => loops.summary(access, ['$mean', loops.VARIANCE, '$min', '$max'])),
  },
  createGroupedWorkload(24),
  {
    fold: rolling,
    extraBytes: 8,
    prepareArguments: (size) => () => ['mean', WINDOW_LENGTH, { out: alloc('float64', size) }],
    answer: readFullWindows,
    createLoop: (x) => ({
      run: compileWindowLoop('mean', ACCESS, x.length, WINDOW_LENGTH, { x }),
      answer: readFullWindows,
    }),
  },
];

const HISTOGRAM: Workload = {
  fold: histogram,
  prepareArguments: () => () => [{ bins: BIN_COUNT, range: [0, 1] }],
  answer: (result) => (result as Histogram).counts,
  createLoop: createFoldLoop((access) => loops.histogram(access, BIN_COUNT, [0, 1])),
};

/** Returns the arguments of the threaded call and of the baseline, which share their inputs. */
function createArgumentLists({ prepareArguments }: Workload, size: number): never[][] {
  const x = fillRandom(alloc('float64', size), 1);
  const listArguments = prepareArguments?.(size);
  return [0, 1].map(() => [x, ...(listArguments?.() ?? [])] as never[]);
}

function describeCase(prefix: string, { fold, suffix = '', extraBytes = 0 }: Workload): Omit<Case, 'prepare'> {
  return {
    ...CASE_DEFAULTS,
    family: 'threads',
    operation: `${prefix}.${fold.name}${suffix}`,
    dtype: 'float64',
    bytesPerElement: 8 + extraBytes,
    tolerance: 0,
    baseline: RESIDENT,
  };
}

function describeThreads(threadCount: number): Pick<Implementation, 'threadCount' | 'note'> {
  return { threadCount, note: threadCount > 1 ? undefined : 'ran on one thread' };
}

function createSynchronousCase(workload: Workload): Case {
  const { fold, answer } = workload;
  return {
    ...describeCase('threads', workload),
    size: 1_000_000,
    prepare(size) {
      const [args, baselineArgs] = createArgumentLists(workload, size);
      const baseline: Implementation = { name: RESIDENT, run: () => fold(...baselineArgs), answer };
      let handle: ThreadsHandle | undefined;
      const threaded: Implementation = {
        name: THREADS,
        run: () => fold(...args),
        answer,
        async setUp() {
          handle = await startThreads(fold.name, baseline, threaded, WORKER_WARM_UP_MS);
          Object.assign(threaded, describeThreads(explain(fold, ...args).threads));
          return handle.close;
        },
      };
      const loop = workload.createLoop?.(Float64Array.from(args[0]));
      const loopImplementations = loop ? [{ name: LOOP, ...loop, tolerance: LOOP_TOLERANCE }] : [];
      return { implementations: [threaded, baseline, ...loopImplementations], close: () => handle?.close() };
    },
  };
}

function createPoolCase(workload: Workload): Case {
  const { fold, answer } = workload;
  return {
    ...describeCase('pool', workload),
    size: 32_000_000,
    isDefault: false,
    async prepare(size) {
      const [args, baselineArgs] = createArgumentLists(workload, size);
      const pool = await createPool();
      const method = pool[fold.name as 'sum'] as LibraryFunction as Workload['fold'];
      const threadUsage = describeThreads(pool.explain(fold, ...args).threads);
      return {
        implementations: [
          { name: THREADS, run: () => method(...args), async: true, answer, ...threadUsage },
          { name: RESIDENT, run: () => fold(...baselineArgs), answer },
        ],
        close: pool.close,
      };
    },
  };
}

export const threads: Case[] = [
  ...[...COMMON_WORKLOADS, createGroupedWorkload(100_000), HISTOGRAM].map(createSynchronousCase),
  { ...createSynchronousCase(MEAN), shape: 'short-10000', size: 10_000 },
  ...[...COMMON_WORKLOADS, { fold: max }, { fold: sumPrecise }].map(createPoolCase),
];
