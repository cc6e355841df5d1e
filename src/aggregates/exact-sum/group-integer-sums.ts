// The exact sum of each group of integers of up to 32 bits, which needs no bins. It requires WASM kernels.
import { GROUP_INTEGER_SUM_BINARY, type GroupIntegerSumKernels } from '../../../build/kernels';
import { BLOCK, UINT32 } from '../../core/abi';
import { type GroupAccumulator, GroupStateBuffer } from '../../execution/group/group-states';
import { KEY_KERNELS } from '../../execution/group/kernels';
import { SPARE_SLOTS } from '../../execution/group/layout';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';
import type { Arena } from '../../runtime/memory/arena';
import type { Tile } from '../../runtime/tiles/tile';
import { getFusedStates, getSumStates, type SumStates } from './group-records';
import { createSpillStore } from './group-spills';
import { COUNTED_RECORD_BYTES, RECORD_COUNT, SUM_BYTES } from './group-state';

const KERNELS: KernelModule<GroupIntegerSumKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_INTEGER_SUM_BINARY,
  throwWasmOnly,
);

/** The sum of fewer integers fits in a signed 64-bit one. */
export const INTEGER_SUM_LENGTH_LIMIT = 2147483648;

/** With `hasCounts`, it also gives the states of the fused `COUNTS`. */
export function createIntegerSumAccumulator(arena: Arena, hasCounts: boolean): GroupAccumulator<SumStates> {
  // Until `finish`, each state takes only `SUM_BYTES`, so that more of them fit in the cache.
  const states = new GroupStateBuffer(arena, hasCounts ? COUNTED_RECORD_BYTES : SUM_BYTES);
  /** Adds the loaded `tile`. `spareCount` is the number of spare slots that `codes` may refer to. */
  const addRows = (tile: Tile, codes: number, firstCode: number, codeCount: number, spareCount: number): number => {
    const { workspace, length, x } = tile;
    let { address } = x;
    if (x.dtype.bytes < 4) {
      address = workspace.allocateScratch('spill values', 8 * BLOCK);
      workspace.getKernels(KEY_KERNELS).toCodes(x.dtype.code, x.address, length, address);
    }
    const firstState = states.getBaseAddress() - spareCount * SUM_BYTES;
    return workspace
      .getKernels(KERNELS)
      .addIntegerSums(codes, length, firstState, address, x.dtype.code !== UINT32, firstCode - spareCount, codeCount);
  };
  return {
    ensureCapacity: (slotCount) => states.ensureCapacity(slotCount),
    add: ({ tile, codes, firstCode }) => addRows(tile, codes, firstCode, -1, SPARE_SLOTS),
    addUnvalidated(tile, { load, firstCode, codeCount }) {
      const codes = load(tile);
      return codes < 0 ? 0 : addRows(tile.load(0, 1, tile.start, tile.length, false), codes, firstCode, codeCount, 0);
    },
    finish(slotCount) {
      arena.workspace.getKernels(KERNELS).finishIntegerSums(states.getBaseAddress(), slotCount, states.bytes);
      return getSumStates(states, slotCount, createSpillStore());
    },
    finishFused: (slotCount) => getFusedStates(states, slotCount, RECORD_COUNT),
  };
}
