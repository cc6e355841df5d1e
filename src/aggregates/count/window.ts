import type { WindowKernels } from '../../execution/aggregate';
import { WINDOW_KERNELS } from '../../execution/window/kernels';

/** The executor counts the values of each window for `minCount`, so those counts are the result. */
export const COUNT_WINDOW_KERNELS: WindowKernels = {
  kernelModule: WINDOW_KERNELS,
  ignoresValues: true,
  createKernel({ workspace }) {
    const kernels = workspace.getKernels(WINDOW_KERNELS);
    return () => kernels.writeValueCounts(workspace.workArea);
  },
};
