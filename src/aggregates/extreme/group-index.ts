// The WASM form of the extreme reducers' update, for the `argmin` and `argmax` of groups.
import { GROUP_EXTREME_INDEX_BINARY, type GroupExtremeIndexKernels } from '../../../build/kernels';
import { SPARE_SLOTS } from '../../execution/group/layout';
import type { GroupUpdateKernel } from '../../execution/group/reducer-fold';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';

const KERNELS: KernelModule<GroupExtremeIndexKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_EXTREME_INDEX_BINARY,
  throwWasmOnly,
);

export function createExtremeUpdateKernel(isMax: boolean): GroupUpdateKernel {
  return ({ tile, codes, firstCode, firstIndex }, states, values, _start, codeCount) => {
    const { selectExtremes } = tile.workspace.getKernels(KERNELS);
    const minCode = codeCount < 0 ? firstCode - SPARE_SLOTS : firstCode;
    return selectExtremes(codes, tile.length, states, values, minCode, codeCount, firstIndex, isMax);
  };
}
