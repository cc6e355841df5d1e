import { WINDOW_EXTREME_INDEX_BINARY } from '../../../build/kernels';
import type { WindowKernels } from '../../execution/aggregate';
import { STEP_LENGTH, STEP_OUT } from '../../execution/window/layout';
import { defineKernelModule, throwWasmOnly } from '../../runtime/kernels/module';
import type { Workspace } from '../../runtime/memory/workspace';

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_EXTREME_INDEX_BINARY, throwWasmOnly);

/** Converts the results of a step from indices in `inputIndices` to indices in the input. NaN and -1 stay. */
function mapToInputIndices({ floats, words, workArea }: Workspace, inputIndices: Int32Array): void {
  const out = words[(workArea + STEP_OUT) >> 2] >>> 3;
  const end = out + words[(workArea + STEP_LENGTH) >> 2];
  for (let i = out; i < end; i++) if (floats[i] >= 0) floats[i] = inputIndices[floats[i]];
}

export function createExtremeIndexWindowKernels(isMax: boolean): WindowKernels {
  return {
    kernelModule: KERNEL_MODULE,
    isWasmOnly: true,
    getTableBytes: (tableLength) => 16 * (tableLength + 1),
    createKernel({ workspace, position }) {
      const kernels = workspace.getKernels(KERNEL_MODULE);
      return () => {
        kernels.slideExtremeIndexWindows(workspace.workArea, +isMax, position.first);
        if (position.inputIndices) mapToInputIndices(workspace, position.inputIndices);
      };
    },
  };
}
