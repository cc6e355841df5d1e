// The WASM form of the reducer's update, for the skewness and kurtosis of groups.
import { GROUP_HIGHER_MOMENTS_BINARY, type GroupHigherMomentsKernels } from '../../../build/kernels';
import type { GroupUpdateKernel } from '../../execution/group/reducer-fold';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';

const KERNELS: KernelModule<GroupHigherMomentsKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_HIGHER_MOMENTS_BINARY,
  throwWasmOnly,
);

export const addHigherMoments: GroupUpdateKernel = ({ tile, codes }, states, values, start) =>
  tile.workspace.getKernels(KERNELS).addHigherMoments(codes, start, tile.length, states, values);
