// The WASM form of the product reducer's update, for groups.
import { GROUP_PRODUCT_BINARY, type GroupProductKernels } from '../../../build/kernels';
import type { GroupUpdateKernel } from '../../execution/group/reducer-fold';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';

const KERNELS: KernelModule<GroupProductKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_PRODUCT_BINARY,
  throwWasmOnly,
);

export const multiplyGroups: GroupUpdateKernel = ({ tile, codes }, states, values, start) =>
  tile.workspace.getKernels(KERNELS).multiplyGroups(codes, start, tile.length, states, values);
