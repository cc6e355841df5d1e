// The count of each group.
import { GROUP_COUNT_BINARY, type GroupCountKernels } from '../../../build/kernels';
import {
  type GroupAccumulator,
  type GroupFold,
  GroupStateBuffer,
  type GroupStatistic,
} from '../../execution/group/group-states';
import { SPARE_SLOTS } from '../../execution/group/layout';
import { addToInt64, getStateIndex, readInt64 } from '../../execution/group/state-words';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { Arena } from '../../runtime/memory/arena';
import { COUNT_BYTES } from './state';

const KERNELS: KernelModule<GroupCountKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_COUNT_BINARY,
  ({ words }) => ({
    addCounts(codes, n, states) {
      for (let i = 0; i < n; i++) addToInt64(words, getStateIndex(words, codes, i, states, COUNT_BYTES), 1);
      return n;
    },
  }),
);

function createCountAccumulator(arena: Arena): GroupAccumulator {
  const states = new GroupStateBuffer(arena, COUNT_BYTES);
  const getKernels = (): GroupCountKernels => arena.workspace.getKernels(KERNELS);
  return {
    ignoresValues: true,
    ensureCapacity: (slotCount) => states.ensureCapacity(slotCount),
    add: ({ tile, codes, firstCode }) =>
      getKernels().addCounts(codes, tile.length, states.getBaseAddress(firstCode), firstCode - SPARE_SLOTS, -1),
    addUnvalidated(tile, { load, firstCode, codeCount }) {
      // Loading checks that each element of a list is a number.
      if (tile.task.x.list) tile.load(0, 1, tile.start, tile.length, false);
      const codes = load(tile);
      return codes < 0
        ? 0
        : getKernels().addCounts(codes, tile.length, states.getBaseAddress(firstCode), firstCode, codeCount);
    },
    finish: (slotCount) => states.getStates(slotCount),
  };
}

export const COUNTS: GroupFold = {
  bytes: COUNT_BYTES,
  createAccumulator: createCountAccumulator,
};

export const COUNT_GROUP_KERNELS: GroupStatistic = {
  folds: [COUNTS],
  write([{ words, stride = 2 }], { order }, values) {
    // A branch in this loop would make V8 reload the arrays for each group.
    let upperWords = 0;
    for (let i = 0, { length } = order; i < length; i++) {
      const index = Math.imul(order[i], stride);
      values[i] = words[index] >>> 0;
      upperWords |= words[index | 1];
    }
    for (let i = 0; upperWords !== 0 && i < order.length; i++) values[i] = readInt64(words, order[i] * stride);
  },
};
