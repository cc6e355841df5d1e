// The reduce kernel of min, max, argmin and argmax for complex values.
import { COMPLEX_EXTREME_BINARY, type ComplexExtremeKernels } from '../../../build/kernels';
import { MAX_COMPLEX_EXTREMUM_RESULT_LENGTH } from '../../core/thresholds';
import { createComplexResult, createFloatResult, writeField } from '../../execution/reduce/results';
import type { Statistic } from '../../execution/reduce/statistic';
import { comparesBefore } from '../../math/complex';
import { defineKernelModule, type Kernel, type KernelModule } from '../../runtime/kernels/module';
import type { Tile } from '../../runtime/tiles/tile';
import { offsetIndices } from '../extreme/fold';
import { FINDS_INDEX } from '../extreme/state';
import { createScalarComplexExtremeKernels } from './scalar';
import { COMPLEX_EXTREME_FIELDS, IM, INDEX, RE } from './state';

const COMPLEX_EXTREME_KERNELS: KernelModule<ComplexExtremeKernels> = /* @__PURE__ */ defineKernelModule(
  COMPLEX_EXTREME_BINARY,
  createScalarComplexExtremeKernels,
);

export function createComplexExtremumStatistic(flags: number): Statistic {
  const runKernel = (tile: Tile, state: number): number =>
    tile.workspace
      .getKernels(COMPLEX_EXTREME_KERNELS)
      .findExtremes(tile.writeArguments(state, tile.x, flags, tile.getMask()));
  return {
    fold: {
      requiredKernels: COMPLEX_EXTREME_KERNELS,
      fields: COMPLEX_EXTREME_FIELDS,
      foldRuns(tile, state) {
        runKernel(tile, state);
        offsetIndices(tile.workspace, state + INDEX, tile.lines, tile.start);
      },
      foldColumns(panel, state) {
        panel.accumulateRows((tile) => runKernel(tile, state));
        offsetIndices(panel.tile.workspace, state + INDEX, panel.lines, panel.start);
        return 0;
      },
      merge({ floats }, left, right) {
        if (floats[right + INDEX] < 0) return;
        const isLeftEmpty = floats[left + INDEX] < 0;
        if (
          isLeftEmpty ||
          comparesBefore(floats[right + RE], floats[right + IM], floats[left + RE], floats[left + IM], flags)
        )
          for (const field of [RE, IM, INDEX]) floats[left + field] = floats[right + field];
      },
      isEmpty: ({ floats }, state) => floats[state + INDEX] < 0,
    },
    results: [flags & FINDS_INDEX ? createFloatResult(writeField, INDEX) : createComplexResult(writeField, IM)],
    computeResults: (tile, slot) =>
      tile.getMask() === 0 &&
      (tile.workspace.getKernels(COMPLEX_EXTREME_KERNELS).computeResults as Kernel)(
        tile.writeArguments(slot, tile.getWidened(), flags),
      ),
    maxResultLength: MAX_COMPLEX_EXTREMUM_RESULT_LENGTH,
  };
}
