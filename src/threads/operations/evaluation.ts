// `evaluate`. Each unit writes the elements of one span.
import { DTYPES, type Dtype } from '../../core/dtypes';
import { type EvaluationCall, writeElements } from '../../expressions/evaluate';
import { EXP, LOG, MOD } from '../../expressions/layout';
import { Program } from '../../expressions/program';
import type { Source } from '../../input/source';
import { MAX_ARRAY_BYTES } from '../../runtime/memory/allocate';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { createJob, type JobType, type Operation } from '../operation';
import { createTiling, getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { checkInputSize, checkSharedInputs } from './eligibility';
import { canWriteDirectly, checkOutput, shareOutput } from './shared-output';

const MIN_SYNCHRONOUS_BYTES = 4000000;
const MIN_EXPENSIVE_STEP_COUNT = 16;

/** `out` is undefined in a dry run. */
type EvaluationJob = readonly [task: Task, dtype: Dtype, tiling: Tiling, out: Source | undefined];

const EVALUATE_SPANS: JobType<EvaluationJob, EvaluationJob> = {
  name: 'evaluate spans',
  prepare: (job) => job,
  createRunner([task, dtype, tiling, out], { workspace }) {
    const tile = new Tile(task, workspace);
    return {
      runUnit(unit) {
        const { from, to } = getUnitRange(tiling, unit);
        writeElements(tile, dtype, from, to, out);
      },
    };
  },
};

function isExpensive({ x: { formula } }: Task): boolean {
  const steps = formula instanceof Program ? formula.steps : [];
  return steps.length >= MIN_EXPENSIVE_STEP_COUNT || steps.some(({ op }) => op === EXP || op === LOG || op === MOD);
}

export const EVALUATION: Operation<EvaluationCall> = {
  jobTypes: [EVALUATE_SPANS],
  partition({ task, dtype, out, isInPlace }, context) {
    const inputReason = checkInputSize(task, context, MIN_SYNCHRONOUS_BYTES) ?? checkSharedInputs(task);
    if (inputReason) return inputReason;
    const isDirect = canWriteDirectly(out?.elements, false, context);
    const outputReason = checkOutput(out?.elements, isDirect, context);
    if (outputReason) return outputReason;
    if (!isDirect && !isExpensive(task))
      return 'copying the results of a worker would take as long as the expression; pass a resident out';
    if (isInPlace) return 'the results overwrite an input, so no unit could be repeated';
    if (task.x.length * dtype.bytes > MAX_ARRAY_BYTES) return 'the result cannot be a resident array';
    return { tiling: createTiling(1, task.x.length, context.threadCount, 1, false) };
  },
  *run(call, { tiling }, context) {
    const { task, dtype, out } = call;
    const common = { type: EVALUATE_SPANS, backend: call.plan().backend, unitCount: getUnitCount(tiling) };
    const dryRun: EvaluationJob = [task, dtype, tiling, undefined];
    // A cast is validated first, so that a failure leaves `out` unchanged.
    if (out && dtype !== DTYPES.float64) yield createJob({ ...common, input: dryRun, local: dryRun });
    const { result, elements } = call.getOutput();
    const isDirect = canWriteDirectly(out?.elements, false, context);
    const { workerLines, ...outputHandling } = shareOutput(task.caller, elements, tiling, isDirect, context);
    yield createJob({
      ...common,
      input: [task, dtype, tiling, workerLines],
      local: [task, dtype, tiling, elements],
      ...outputHandling,
    });
    return result;
  },
};
