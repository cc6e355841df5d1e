// `reduceSegments`. Each segment is a line of the tiling, so a unit computes the results of consecutive segments.
import { getAggregate } from '../../aggregates/registry';
import { allocateColumn, createMeasure, type SegmentCall, type SegmentSettings } from '../../api/segments';
import { BLOCK } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { MAX_SPAN_BLOCKS } from '../../core/thresholds';
import { computeSegmentColumns, type SegmentColumn } from '../../execution/segment/columns';
import { MAX_ARRAY_BYTES } from '../../runtime/memory/allocate';
import type { Task } from '../../runtime/task';
import { createJob, type JobType, type Operation } from '../operation';
import { getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { checkInputSize, checkSharedInputs } from './eligibility';
import { shareArray } from './shared-output';

const MIN_SYNCHRONOUS_BYTES = 6000000;
/** Each unit has a setup cost, so there are fewer than for a reduction. */
const UNITS_PER_THREAD = 4;

/** A unit writes the results that are float64 to its range of `floatColumns`, and returns the other columns. */
type SegmentJob = readonly [task: Task, settings: SegmentSettings, tiling: Tiling, floatColumns: Float64Array[]];

const FOLD_SEGMENTS: JobType<SegmentJob, SegmentJob> = {
  name: 'fold segments',
  prepare: (job) => job,
  createRunner([task, settings, tiling, floatColumns], { workspace, isStopped }) {
    const { names, segmentation, aggregateOptions } = settings;
    const measures = names.map((name) => createMeasure(getAggregate(task.caller, name), settings));
    return {
      runUnit(unit) {
        const { firstLine, endLine } = getUnitRange(tiling, unit);
        const range = { segmentation, first: firstLine, end: endLine, isStopped };
        let columnIndex = 0;
        const getNextColumn = (): Float64Array => floatColumns[columnIndex++].subarray(firstLine, endLine);
        const columns = computeSegmentColumns(task, workspace, range, measures, aggregateOptions, getNextColumn);
        return columns.map((column) => (Array.isArray(column) ? column : undefined));
      },
    };
  },
};

export const SEGMENTS: Operation<SegmentCall> = {
  jobTypes: [FOLD_SEGMENTS],
  partition({ task, measures, settings }, context) {
    const { count } = settings.segmentation;
    const reason = checkInputSize(task, context, MIN_SYNCHRONOUS_BYTES) ?? checkSharedInputs(task);
    if (reason) return reason;
    if (measures.some(({ aggregate }) => aggregate.hasObjectResults))
      return 'a defined aggregate runs on the calling thread';
    if (count < 2) return 'a segment is never split among workers';
    if (8 * count > MAX_ARRAY_BYTES) return 'the result cannot be a resident array';
    const unitCount = Math.max(context.threadCount * UNITS_PER_THREAD, task.x.length / (MAX_SPAN_BLOCKS * BLOCK));
    return { tiling: { lines: count, length: 1, panel: Math.ceil(count / unitCount), span: 1 } };
  },
  *run(call, { tiling }, context) {
    const { task, settings, measures } = call;
    const floatColumns = measures.filter(({ readResult }) => !readResult).map(() => allocateColumn(tiling.lines));
    const workerColumns = floatColumns.map(
      ({ length }) => context.allocateShared(task.caller, DTYPES.float64, length) as Float64Array,
    );
    let { segmentation } = settings;
    if (segmentation.kind === 'offsets')
      segmentation = { ...segmentation, offsets: shareArray(task.caller, segmentation.offsets, context) };
    const results = yield createJob({
      type: FOLD_SEGMENTS,
      input: [task, { ...settings, segmentation }, tiling, workerColumns],
      local: [task, settings, tiling, floatColumns],
      backend: call.plan().backend,
      unitCount: getUnitCount(tiling),
      collect(unit, result) {
        const { firstLine, endLine } = getUnitRange(tiling, unit);
        for (const [i, column] of floatColumns.entries())
          column.set(workerColumns[i].subarray(firstLine, endLine), firstLine);
        return result;
      },
    });
    const units = results.units as unknown[][][];
    let floatIndex = 0;
    const columns = measures.map(
      ({ readResult }, i): SegmentColumn =>
        readResult ? units.flatMap((unit) => unit[i]) : floatColumns[floatIndex++],
    );
    return call.createResult(columns);
  },
};
