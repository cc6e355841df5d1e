import { WINDOWS_BINARY, type WindowsKernels } from '../../../build/kernels';
import { defineKernelModule, type Heap, type KernelModule } from '../../runtime/kernels/module';
import { BOUNDS } from './layout';
import { ScalarWindowStep } from './scalar-step';

function createScalarWindowKernels(heap: Heap): WindowsKernels {
  const step = new ScalarWindowStep(heap);
  return {
    copyBytes: (to, from, count) => heap.bytes.copyWithin(to, from, from + count),
    writeCountBounds(workArea, count, start, end, minStart, maxEnd) {
      for (let i = 0, index = (workArea + BOUNDS) >> 2; i < count; i++) {
        heap.words[index + 2 * i] = Math.max(start + i, minStart);
        heap.words[index + 2 * i + 1] = Math.min(end + i, maxEnd);
      }
    },
    writeValueCounts(workArea) {
      step.begin(workArea);
      heap.floats.copyWithin(step.out, step.counts, step.counts + step.length);
      step.finish();
    },
  };
}

export const WINDOW_KERNELS: KernelModule<WindowsKernels> = /* @__PURE__ */ defineKernelModule(
  WINDOWS_BINARY,
  createScalarWindowKernels,
);
