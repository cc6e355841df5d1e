import { WINDOW_VARIANCE_BINARY } from '../../../../build/kernels';
import type { WindowKernels } from '../../../execution/aggregate';
import { defineKernelModule } from '../../../runtime/kernels/module';
import { VARIANCE_BYTES } from './layout';
import { createScalarWindowVarianceKernels } from './scalar';

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_VARIANCE_BINARY, createScalarWindowVarianceKernels);

export function createVarianceWindowKernels(isStd: boolean): WindowKernels {
  return {
    kernelModule: KERNEL_MODULE,
    getTableBytes: (tableLength) => VARIANCE_BYTES * (tableLength + 3),
    createKernel({ workspace, options }) {
      const kernels = workspace.getKernels(KERNEL_MODULE);
      return () => kernels.slideVarianceWindows(workspace.workArea, options.ddof, isStd);
    },
  };
}
