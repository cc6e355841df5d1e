// The first and last value of each group.
import { GROUP_FIRST_LAST_BINARY, type GroupFirstLastKernels } from '../../../build/kernels';
import {
  type GroupFold,
  GroupStateBuffer,
  type GroupStatistic,
  loadWideValues,
} from '../../execution/group/group-states';
import { SPARE_SLOTS } from '../../execution/group/layout';
import { getStateIndex } from '../../execution/group/state-words';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { Tile } from '../../runtime/tiles/tile';
import { createSelectionStatistic, type ValueSelector } from '../group-selection';
import { FIRST_LAST_BYTES } from './state';

const KERNELS: KernelModule<GroupFirstLastKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_FIRST_LAST_BINARY,
  ({ words }) => ({
    addFirstLast(codes, n, states, x) {
      for (let i = 0, index = x / 4; i < n; i++, index += 2) {
        const state = getStateIndex(words, codes, i, states, FIRST_LAST_BYTES);
        for (let end = 2 * words[state + 4]; end <= 2; end += 2) {
          words[state + end] = words[index];
          words[state + end + 1] = words[index + 1];
        }
        words[state + 4] = 1;
      }
      return n;
    },
  }),
);

export const FIRST_LAST: GroupFold = {
  bytes: FIRST_LAST_BYTES,
  createAccumulator(arena) {
    const states = new GroupStateBuffer(arena, FIRST_LAST_BYTES);
    const addRows = (
      tile: Tile,
      x: number,
      codes: number,
      firstCode: number,
      minCode: number,
      codeCount: number,
    ): number =>
      tile.workspace
        .getKernels(KERNELS)
        .addFirstLast(codes, tile.length, states.getBaseAddress(firstCode), x, minCode, codeCount);
    return {
      ensureCapacity: (slotCount) => states.ensureCapacity(slotCount),
      add: ({ tile, codes, firstCode }) =>
        addRows(tile, tile.getWidened().address, codes, firstCode, firstCode - SPARE_SLOTS, -1),
      addUnvalidated(tile, { load, firstCode, codeCount }) {
        const x = loadWideValues(tile);
        const codes = load(tile);
        return codes < 0 ? 0 : addRows(tile, x, codes, firstCode, firstCode, codeCount);
      },
      finish: (slotCount) => states.getStates(slotCount),
    };
  },
};

function createFirstLastSelector(word: number): ValueSelector {
  return (words, slot, _, bits, outIndex) => {
    bits[outIndex] = words[6 * slot + word];
    bits[outIndex + 1] = words[6 * slot + word + 1];
    return words[6 * slot + 4] !== 0;
  };
}

export const FIRST_GROUP_KERNELS: GroupStatistic = /* @__PURE__ */ createSelectionStatistic(
  FIRST_LAST,
  /* @__PURE__ */ createFirstLastSelector(0),
);
export const LAST_GROUP_KERNELS: GroupStatistic = /* @__PURE__ */ createSelectionStatistic(
  FIRST_LAST,
  /* @__PURE__ */ createFirstLastSelector(2),
);
