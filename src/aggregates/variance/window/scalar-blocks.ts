// The scalar kernel for assembly/common/window-deviations.ts.
import type { ScalarWindowStep } from '../../../execution/window/scalar-step';
import { CENTER_SAMPLE_SHIFT, MAX_COUNT_PER_SAMPLE } from './layout';

export function slideBlocks(step: ScalarWindowStep, ddof: number, isStd: boolean): void {
  const { floats, length, x, out } = step;
  for (let from = 0, to = 1; from < length; from = to++) {
    if (step.getCount(from) === 0) continue;
    const start = step.getStart(from);
    const end = step.getEnd(from);
    const sampleCount = ((step.getCount(from) - 1) >> CENTER_SAMPLE_SHIFT) + 1;
    let sampleStart = end;
    let last = 0;
    let sampleSum = 0;
    for (let found = 0; found < sampleCount;) {
      if (step.isSkipped(--sampleStart)) continue;
      if (found++ === 0) last = floats[x + sampleStart];
      sampleSum += floats[x + sampleStart] - last;
    }
    const center = last + sampleSum / sampleCount;
    while (to < length && step.getStart(to) <= sampleStart && step.getCount(to) <= sampleCount * MAX_COUNT_PER_SAMPLE)
      to++;
    const pivot = end - ((end - start) & 1);
    const records = step.table - 2 * start;
    for (let direction = -1; direction < 2; direction += 2) {
      const stop = direction < 0 ? start : step.getEnd(to - 1);
      for (let bound = pivot, sum = 0, squares = 0; ; bound += direction) {
        floats[records + 2 * bound] = sum;
        floats[records + 2 * bound + 1] = squares;
        if (bound === stop) break;
        const index = bound + (direction >> 1);
        const deviation = step.isSkipped(index) ? 0 : floats[x + index] - center;
        sum += deviation;
        squares += deviation * deviation;
      }
    }
    for (let i = from; i < to; i++) {
      const suffix = records + 2 * step.getStart(i);
      const prefix = records + 2 * step.getEnd(i);
      const count = step.getCount(i);
      const sum = floats[suffix] + floats[prefix];
      const variance = ((floats[suffix + 1] + floats[prefix + 1]) * count - sum * sum) / ((count - ddof) * count);
      floats[out + i] = count > ddof && variance >= 0 ? (isStd ? Math.sqrt(variance) : variance) : NaN;
    }
  }
}
