import { WINDOW_FIRST_LAST_BINARY } from '../../../build/kernels';
import type { WindowKernels } from '../../execution/aggregate';
import { defineKernelModule, throwWasmOnly } from '../../runtime/kernels/module';

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_FIRST_LAST_BINARY, throwWasmOnly);

export function createFirstLastWindowKernels(isLast: boolean): WindowKernels {
  return {
    kernelModule: KERNEL_MODULE,
    isWasmOnly: true,
    createKernel({ workspace }) {
      const { slideFirstWindows, slideLastWindows } = workspace.getKernels(KERNEL_MODULE);
      const slideWindows = isLast ? slideLastWindows : slideFirstWindows;
      return () => slideWindows(workspace.workArea);
    },
  };
}
