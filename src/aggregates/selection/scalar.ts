import type { SelectionKernels } from '../../../build/kernels';
import { WORK_ROW_BYTES } from '../../core/abi';
import { isNegative } from '../../math/select';
import type { Heap } from '../../runtime/kernels/module';

export function createScalarSelectionKernels({ floats, words }: Heap): SelectionKernels {
  return {
    countNonNaN(x, length, totals) {
      for (let i = 0; i < length; i++) {
        const value = floats[(x >> 3) + i];
        floats[totals >> 3] += +!Number.isNaN(value);
        floats[(totals >> 3) + 1] += +isNegative(value);
      }
    },

    filterRange(x, length, low, high, out, totals) {
      let count = 0;
      for (let i = 0; i < length; i++) {
        const value = floats[(x >> 3) + i];
        floats[totals >> 3] += +(value < low);
        floats[(totals >> 3) + 1] += +(value <= low);
        floats[(totals >> 3) + 2] += +(value <= high);
        floats[(out >> 3) + count] = value;
        count += +(value > low) & +(value < high);
      }
      return count;
    },

    filterAtLeast(x, _, from, to, sign, threshold, out) {
      let count = 0;
      for (let i = from; i < to; i++) {
        const value = sign * floats[(x >> 3) + i];
        if (value >= threshold) {
          floats[(out >> 3) + count] = value;
          words[((out + WORK_ROW_BYTES) >> 2) + 2 * count++] = i;
        }
      }
      return count;
    },
  };
}
