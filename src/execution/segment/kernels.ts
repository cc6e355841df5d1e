import { SEGMENTS_BINARY, type SegmentsKernels } from '../../../build/kernels';
import { defineKernelModule, type Heap, type KernelModule } from '../../runtime/kernels/module';

function createScalarSegmentKernels({ bytes, words }: Heap): SegmentsKernels {
  return {
    gatherRuns(elementBytes, from, runs, count, to) {
      for (let run = runs >> 2; count > 0; count--, run += 2) {
        const source = from + words[run] * elementBytes;
        const byteCount = words[run + 1] * elementBytes;
        if (elementBytes % 4 !== 0) bytes.copyWithin(to, source, source + byteCount);
        else for (let i = 0; i < byteCount >> 2; i++) words[(to >> 2) + i] = words[(source >> 2) + i];
        to += byteCount;
      }
    },
  };
}

export const SEGMENT_KERNELS: KernelModule<SegmentsKernels> = /* @__PURE__ */ defineKernelModule(
  SEGMENTS_BINARY,
  createScalarSegmentKernels,
);
