import { VARIANCE_BINARY, type VarianceKernels } from '../../../build/kernels';
import type { Dtype } from '../../core/dtypes';
import { Panel } from '../../execution/reduce/panel';
import { countEqual, createFloatResult } from '../../execution/reduce/results';
import { memoizeByDtype, type ReduceKernel, type ResultReader, type Statistic } from '../../execution/reduce/statistic';
import { computeVarianceOrStd, mergeMoments } from '../../math/moments';
import { MOMENTS_LENGTH } from '../../math/moments-layout';
import { defineKernelModule, type Kernel, type KernelModule } from '../../runtime/kernels/module';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { createBlockMerge } from './block-states';
import { createScalarVarianceKernels } from './scalar';
import { COUNT, EXPONENT, IS_SAMPLE, IS_STD, SAMPLE_SIZE, SQUARES } from './state';

export const VARIANCE_KERNELS: KernelModule<VarianceKernels> = /* @__PURE__ */ defineKernelModule(
  VARIANCE_BINARY,
  createScalarVarianceKernels,
);

export const mergeMomentStates: ReduceKernel['merge'] = /* @__PURE__ */ createBlockMerge(MOMENTS_LENGTH, mergeMoments);

const INT64_MOMENTS_KERNEL: ReduceKernel = {
  requiredKernels: VARIANCE_KERNELS,
  fields: MOMENTS_LENGTH,
  foldRuns(tile, state) {
    tile.workspace.getKernels(VARIANCE_KERNELS).foldRuns(tile.writeMaskedArguments(state));
  },
  merge: mergeMomentStates,
};

const foldColumns: ReduceKernel['foldColumns'] = (panel, state) => {
  const kernel = panel.tile.workspace.getKernels(VARIANCE_KERNELS).foldColumns as Kernel;
  const sampleSize = Math.min(panel.length, SAMPLE_SIZE);
  const readsInPlace = panel.tile.x.dtype.kind === 'float';
  const sampleStart = panel.start + ((panel.length - sampleSize) >> 1);
  const sample = new Panel(panel.tile, panel.firstLine, panel.lines, sampleStart, sampleSize);
  sample.accumulateRows((tile) => kernel(tile.writeMaskedArguments(state, IS_SAMPLE)), readsInPlace);
  return panel.accumulateRows((tile) => kernel(tile.writeMaskedArguments(state)), readsInPlace);
};

const foldShort: ReduceKernel['foldShort'] = (tile, state) =>
  (tile.workspace.getKernels(VARIANCE_KERNELS).foldShort as Kernel)(
    tile.writeArguments(state, tile.getWidened(), 0, tile.getMask()),
  );

/** Columns of 64-bit integers are copied into runs, which costs little beside their scalar conversion. */
export function createMomentsKernel({ kind }: Dtype): ReduceKernel {
  return kind === 'bigint' ? INT64_MOMENTS_KERNEL : { ...INT64_MOMENTS_KERNEL, foldColumns, foldShort };
}

function writeVariances(
  states: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  ddof: number,
  isStd: boolean,
): void {
  const { floats } = states;
  for (let i = 0; i < count; i++) {
    const state = first + i;
    output[outputIndex + i] = computeVarianceOrStd(
      floats[state + SQUARES],
      floats[state + EXPONENT],
      floats[state + COUNT] - ddof,
      isStd,
    );
  }
}

function createVarianceResult(ddof: number, isStd: boolean): ResultReader {
  return createFloatResult(
    (states, first, count, output, outputIndex) =>
      writeVariances(states, first, count, output, outputIndex, ddof, isStd),
    0,
    (workspace, first, count) => {
      if (countEqual(workspace, first + EXPONENT, count, 0) < count) return undefined;
      workspace.getKernels(VARIANCE_KERNELS).computeVariances?.(first << 3, count, ddof, isStd, workspace.workArea);
      return workspace.workArea >> 3;
    },
  );
}

const getMomentsKernel = /* @__PURE__ */ memoizeByDtype(createMomentsKernel);

function createVarianceStatistic(dtype: Dtype, ddof: number, isStd: boolean): Statistic {
  return {
    fold: getMomentsKernel(dtype),
    results: [createVarianceResult(ddof, isStd)],
    computeResults: (tile, slot) =>
      dtype.kind !== 'bigint' &&
      tile.length > ddof &&
      tile.getMask() === 0 &&
      !!tile.workspace
        .getKernels(VARIANCE_KERNELS)
        .computeResults?.(tile.writeArguments(slot, tile.getWidened(), isStd ? IS_STD : 0), tile.length - ddof),
  };
}

/** The statistics for a `ddof` of 0 or 1, at index `2 * ddof`, and the following index for `std`. */
const getCachedStatistics = /* @__PURE__ */ memoizeByDtype((): Statistic[] => []);

export function getVarianceStatistic(dtype: Dtype, ddof: number, isStd: boolean): Statistic {
  if (ddof !== 0 && ddof !== 1) return createVarianceStatistic(dtype, ddof, isStd);
  const statistics = getCachedStatistics(dtype);
  const index = 2 * ddof + (isStd ? 1 : 0);
  statistics[index] ??= createVarianceStatistic(dtype, ddof, isStd);
  return statistics[index];
}
