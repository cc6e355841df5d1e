// `median` and `quantile` with no axis. Each of the two passes of aggregates/quantile/long-line.ts is a job, and the
// calling thread selects the quantiles from the brackets. Selection is exact, so the sample cannot change the result.
import type { QuantileStatistic } from '../../aggregates/quantile/fold';
import {
  type Bracket,
  COUNTS_PER_BRACKET,
  createBrackets,
  fillBrackets,
  findInBrackets,
  INSIDE_COUNT,
  type RangeSample,
  sampleRange,
} from '../../aggregates/quantile/long-line';
import { planReduction, type ReductionCall } from '../../calls/reduction-call';
import { BLOCK } from '../../core/abi';
import { MAX_BRACKETS } from '../../core/thresholds';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { createJob, type JobSequence, type JobType, type Operation } from '../operation';
import { createTiling, getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { checkInputSize, checkSharedInputs } from './eligibility';
import { WHOLE_REDUCTION } from './whole-reduction';

const MIN_SYNCHRONOUS_BYTES = 6000000;

type SampleJob = readonly [Task, Tiling];
type BracketJob = readonly [Task, Tiling, brackets: (readonly [low: number, high: number, capacity: number])[]];
/** The counts of `fillBrackets` for one span, and the values inside each bracket. */
type BracketContents = readonly [counts: Float64Array, insides: Float64Array[]];

const SAMPLE_SPANS: JobType<SampleJob, SampleJob> = {
  name: 'sample spans',
  prepare: (job) => job,
  createRunner([task, tiling], { workspace }) {
    const tile = new Tile(task, workspace);
    return {
      runUnit(unit): RangeSample {
        const { from, to } = getUnitRange(tiling, unit);
        return sampleRange(tile, 0, from, to);
      },
    };
  },
};

const FILL_BRACKETS: JobType<BracketJob, BracketJob> = {
  name: 'fill brackets',
  prepare: (job) => job,
  createRunner([task, tiling, bounds], { workspace }) {
    const tile = new Tile(task, workspace);
    const brackets = bounds.map(
      ([low, high, capacity]): Bracket => [low, high, new Float64Array(Math.min(capacity, tiling.span))],
    );
    return {
      runUnit(unit): BracketContents {
        const { from, to } = getUnitRange(tiling, unit);
        const counts = fillBrackets(tile, 0, from, to, brackets).slice(0, COUNTS_PER_BRACKET * brackets.length);
        return [counts, brackets.map(([, , inside], i) => inside.slice(0, getInsideCount(counts, i)))];
      },
    };
  },
};

function getInsideCount(counts: Float64Array, bracketIndex: number): number {
  return counts[COUNTS_PER_BRACKET * bracketIndex + INSIDE_COUNT];
}

function mergeSamples(spans: readonly RangeSample[]): RangeSample {
  const sample = new Float64Array(spans.reduce((total, [{ length }]) => total + length, 0));
  let offset = 0;
  for (const [values] of spans) {
    sample.set(values, offset);
    offset += values.length;
  }
  const sumField = (index: 1 | 2 | 3): number => spans.reduce((total, span) => total + span[index], 0);
  return [sample, sumField(1), sumField(2), sumField(3)];
}

/** Copies the values of `spans` to `brackets`, except those that overflow, and returns the total counts. */
function mergeBracketContents(spans: readonly BracketContents[], brackets: readonly Bracket[]): Float64Array {
  const totals = new Float64Array(COUNTS_PER_BRACKET * brackets.length);
  for (const [counts, insides] of spans) {
    for (const [i, [, , inside]] of brackets.entries()) {
      const offset = getInsideCount(totals, i);
      if (offset + insides[i].length <= inside.length) inside.set(insides[i], offset);
    }
    for (let i = 0; i < totals.length; i++) totals[i] += counts[i];
  }
  return totals;
}

/** Writes the quantiles to the `results` of the statistic's selector. Returns false if the brackets do not give them. */
function* findQuantiles(call: ReductionCall, tiling: Tiling): JobSequence<boolean> {
  const { task } = call;
  const { quantiles } = call.statistic as QuantileStatistic;
  const jobSettings = { backend: planReduction(call).backend, unitCount: getUnitCount(tiling) };
  const sampleJob: SampleJob = [task, tiling];
  const samples = yield createJob({ type: SAMPLE_SPANS, input: sampleJob, local: sampleJob, ...jobSettings });
  const [sample, count, negativeCount, validCount] = mergeSamples(samples.units as RangeSample[]);
  if (count === 0 || count < validCount) {
    quantiles.results.fill(NaN);
    return true;
  }
  if (count <= BLOCK) return false;
  const brackets = createBrackets(quantiles.qs, sample, count);
  const bracketJob: BracketJob = [task, tiling, brackets.map(([low, high, inside]) => [low, high, inside.length])];
  const contents = yield createJob({ type: FILL_BRACKETS, input: bracketJob, local: bracketJob, ...jobSettings });
  const counts = mergeBracketContents(contents.units as BracketContents[], brackets);
  return findInBrackets(quantiles, brackets, counts, count, negativeCount);
}

export function hasBracketedQuantiles({ statistic }: ReductionCall): boolean {
  return 'quantiles' in statistic && (statistic as QuantileStatistic).quantiles.qs.length <= MAX_BRACKETS;
}

export const QUANTILES: Operation<ReductionCall> = {
  jobTypes: [SAMPLE_SPANS, FILL_BRACKETS],
  partition: ({ task }, context) =>
    checkInputSize(task, context, MIN_SYNCHRONOUS_BYTES) ??
    checkSharedInputs(task) ?? { tiling: createTiling(1, task.x.length, context.threadCount, 1, false) },
  *run(call, { tiling }, context) {
    // The fallback is one unit, which covers the whole input.
    if (!(yield* findQuantiles(call, tiling)))
      return yield* WHOLE_REDUCTION.run(call, { tiling: { ...tiling, span: tiling.length } }, context);
    const { results } = (call.statistic as QuantileStatistic).quantiles;
    return typeof call.options.q === 'object' ? results : results[0];
  },
};
