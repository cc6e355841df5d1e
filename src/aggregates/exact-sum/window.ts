// The sum and the mean of windows. The sum is exact, so a value that leaves the window can be subtracted.
import { WINDOW_SUM_BINARY, type WindowSumKernels } from '../../../build/kernels';
import type { WindowKernels } from '../../execution/aggregate';
import { KERNEL_AREA } from '../../execution/window/layout';
import { ScalarWindowStep } from '../../execution/window/scalar-step';
import { defineKernelModule, type Heap } from '../../runtime/kernels/module';
import { slideColumnSums } from './window-columns';
import { WindowSum } from './window-total';

/** The number of windows after which a sum in limbs is converted back to a pair of floats, if that is exact. */
const SHRINK_INTERVAL = 256;

function createScalarKernels(heap: Heap): WindowSumKernels {
  const { floats } = heap;
  const step = new ScalarWindowStep(heap);
  let total: WindowSum;
  return {
    slideSumWindows(workArea, isMean) {
      step.begin(workArea);
      const { length, x, residues, out } = step;
      if (step.shouldReset) total = new WindowSum(floats, (workArea + KERNEL_AREA) >> 3);
      for (let i = 0, head = step.previousEnd, tail = step.previousStart; i < length; i++) {
        const start = step.getStart(i);
        const end = step.getEnd(i);
        while (head < end || tail < start) {
          const sign = head < end ? 1 : -1;
          const index = sign > 0 ? head++ : tail++;
          if (step.isSkipped(index)) continue;
          total.add(x + index, sign);
          if (residues) total.add(residues + index, sign);
        }
        floats[out + i] = total.divide(isMean ? step.getCount(i) : 1, i % SHRINK_INTERVAL === 0);
      }
      step.finish();
    },
  };
}

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_SUM_BINARY, createScalarKernels);

export function createSumWindowKernels(isMean: boolean): WindowKernels {
  return {
    kernelModule: KERNEL_MODULE,
    slideColumns: (columns) => slideColumnSums(columns, isMean),
    createKernel({ workspace, dtype }) {
      const kernels = workspace.getKernels(KERNEL_MODULE);
      return () => kernels.slideSumWindows(workspace.workArea, +isMean, dtype.kind === 'integer');
    },
  };
}
