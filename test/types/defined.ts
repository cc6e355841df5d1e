import { defineAggregate, grouped, kurtosis, reduceSegments, rolling, skewness } from 'wasmfold';
import type { Pool } from 'wasmfold/threads';

const longestRun = defineAggregate({
  name: 'longestRun',
  initialize: () => ({ run: 0, best: 0 }),
  update: ({ run, best }, value) => (value > 0 ? { run: run + 1, best: Math.max(best, run + 1) } : { run: 0, best }),
  finalize: (state) => state.best,
});
const joined = defineAggregate({ initialize: () => '', update: (text, value: string) => text + value });
const x = new Float64Array(2);

grouped(x, longestRun, [1, 2]).values satisfies number[];
grouped(['a', 'b'], joined, [1, 2]).values satisfies string[];
rolling(x, longestRun, 2) satisfies (number | null)[];
reduceSegments(x, longestRun, { count: 1 }) satisfies number[];
// @ts-expect-error: a window with too few values gives null
rolling(x, longestRun, 2) satisfies number[];
// @ts-expect-error: the results are numbers
grouped(x, longestRun, [1, 2]).values satisfies string[];
// @ts-expect-error: update is required
defineAggregate({ initialize: () => 0 });

const { values } = grouped(x, ['max', longestRun, joined], [1, 2]);
values.max satisfies Float64Array;
values.longestRun satisfies number[];
values[2] satisfies string[];
// @ts-expect-error: a named aggregate is not keyed by its index
values[1];

declare const pool: Pool;
skewness(x, { bias: false }) satisfies number;
kurtosis(x, { axis: 0 }).data satisfies Float64Array;
pool.kurtosis(x, { bias: false, signal: AbortSignal.abort() }) satisfies Promise<number>;
