// The minimum and the maximum of windows, from a table of suffix extremes and a running extreme.
import { WINDOW_EXTREME_BINARY, type WindowExtremeKernels } from '../../../build/kernels';
import type { WindowKernels } from '../../execution/aggregate';
import { ScalarWindowStep } from '../../execution/window/scalar-step';
import { defineKernelModule, type Heap } from '../../runtime/kernels/module';

function createScalarKernels(heap: Heap): WindowExtremeKernels {
  const { floats } = heap;
  const step = new ScalarWindowStep(heap);
  let runningMin = Infinity;
  return {
    slideExtremeWindows(workArea, sign) {
      step.begin(workArea);
      const { length, x, table, out } = step;
      let minimum = step.shouldReset ? Infinity : runningMin;
      floats[table] = Infinity;
      for (let i = 0, head = step.previousEnd; i < length; i++) {
        const start = step.getStart(i);
        const end = step.getEnd(i);
        if (start > step.pivot) {
          step.pivot = head = end;
          for (let count = 1; count <= end - start; count++)
            floats[table + count] = Math.min(floats[table + count - 1], sign * floats[x + end - count]);
          minimum = Infinity;
        }
        while (head < end) minimum = Math.min(minimum, sign * floats[x + head++]);
        const result = sign * Math.min(floats[table + step.pivot - start], minimum);
        floats[out + i] = Number.isNaN(result) ? NaN : result;
      }
      runningMin = minimum;
      step.finish();
    },
  };
}

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_EXTREME_BINARY, createScalarKernels);

export function createExtremeWindowKernels(isMax: boolean): WindowKernels {
  const sign = isMax ? -1 : 1;
  return {
    kernelModule: KERNEL_MODULE,
    identity: sign * Infinity,
    // The vector loops access up to three records beyond those of a window.
    getTableBytes: (tableLength) => 8 * (tableLength + 3),
    createKernel({ workspace }) {
      const kernels = workspace.getKernels(KERNEL_MODULE);
      return () => kernels.slideExtremeWindows(workspace.workArea, sign);
    },
  };
}
