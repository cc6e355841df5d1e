import { WINDOW_PRODUCT_BINARY } from '../../../build/kernels';
import type { WindowKernels } from '../../execution/aggregate';
import { defineKernelModule, throwWasmOnly } from '../../runtime/kernels/module';

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_PRODUCT_BINARY, throwWasmOnly);

export const PRODUCT_WINDOW_KERNELS: WindowKernels = {
  kernelModule: KERNEL_MODULE,
  isWasmOnly: true,
  identity: 1,
  getTableBytes: (tableLength) => 16 * (tableLength + 1),
  createKernel({ workspace }) {
    const kernels = workspace.getKernels(KERNEL_MODULE);
    return () => kernels.slideProductWindows(workspace.workArea);
  },
};
