// The kernels of the exact sum of each group. assembly/aggregates/group-sum.ts documents them.
import { GROUP_SUM_BINARY, type GroupSumKernels } from '../../../build/kernels';
import { UPPER_WORD } from '../../core/abi';
import { addToInt64, getStateIndex } from '../../execution/group/state-words';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import { SUM_BYTES } from './group-state';

export const GROUP_SUM_KERNELS: KernelModule<GroupSumKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_SUM_BINARY,
  ({ words, floats }) => ({
    addSums(codes, n, states, x, unit, width, firstCode, spillValues, spillCodes) {
      const ratio = 2 ** width;
      let count = 0;
      for (let i = 0; i < n; i++) {
        const value = floats[x / 8 + i];
        const coarse = Math.floor(value / (unit * ratio));
        const fine = (value - coarse * unit * ratio) / unit;
        const isRepresentable =
          Math.abs(coarse) < ratio && Number.isInteger(fine) && Object.is((coarse * ratio + fine) * unit + 0, value);
        if (isRepresentable) {
          const state = getStateIndex(words, codes, i, states, SUM_BYTES);
          addToInt64(words, state, coarse - 1);
          addToInt64(words, state + 2, fine + ratio);
        } else if (((words[codes / 4 + i] - firstCode) | 0) >= 0) {
          floats[spillValues / 8 + count] = value;
          words[spillCodes / 4 + count++] = words[codes / 4 + i];
        }
      }
      return count;
    },

    finishSums(states, slotCount, unit, width) {
      const ratio = 2 ** width;
      for (let index = states / 4, end = index + 4 * slotCount; index < end; index += 4) {
        const isEmpty = words[index + 2] === 0 && words[index + 3] === 0;
        const upper = words[index + 3] * UPPER_WORD;
        const rest = (upper % ratio) + ((words[index + 2] >>> 0) % ratio);
        addToInt64(words, index, Math.floor(upper / ratio) + Math.floor((words[index + 2] >>> 0) / ratio));
        const hi = (words[index + 1] * UPPER_WORD + ((words[index] & ~1023) >>> 0)) * (ratio * unit);
        const lo = ((words[index] & 1023) * ratio + rest) * unit;
        floats[index / 2] = isEmpty ? -0 : hi + lo;
        floats[index / 2 + 1] = hi - (hi + lo) + lo;
      }
    },
  }),
);
