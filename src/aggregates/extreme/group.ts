// The minimum and maximum of each group.
import { GROUP_EXTREME_BINARY, type GroupExtremeKernels } from '../../../build/kernels';
import { FLOAT64, INT64 } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import {
  type GroupAccumulator,
  type GroupFold,
  GroupStateBuffer,
  type GroupStates,
  type GroupStatistic,
  loadWideValues,
} from '../../execution/group/group-states';
import { SPARE_SLOTS } from '../../execution/group/layout';
import { getStateIndex } from '../../execution/group/state-words';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { Arena } from '../../runtime/memory/arena';
import { createSelectionStatistic } from '../group-selection';
import { EXTREMES_BYTES } from './group-state';

const SIGN_BIT = -2147483648;

/** Stores the unsigned 64-bit integer (`high`, `low`) at `words[index]` if it is greater than the one there. */
export function storeMaxUint64(words: Int32Array, index: number, high: number, low: number): void {
  if (
    (high ^ SIGN_BIT) < (words[index + 1] ^ SIGN_BIT) ||
    (high === words[index + 1] && (low ^ SIGN_BIT) <= (words[index] ^ SIGN_BIT))
  )
    return;
  words[index] = low;
  words[index + 1] = high;
}

const KERNELS: KernelModule<GroupExtremeKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_EXTREME_BINARY,
  ({ words }) => ({
    addExtremes(codes, n, states, x, dtype) {
      for (let i = 0, index = x / 4; i < n; i++, index += 2) {
        const state = getStateIndex(words, codes, i, states, EXTREMES_BYTES);
        const flip = dtype === FLOAT64 ? words[index + 1] >> 31 : 0;
        const high = words[index + 1] ^ (dtype === FLOAT64 || dtype === INT64 ? flip | SIGN_BIT : 0);
        storeMaxUint64(words, state, high, words[index] ^ flip);
        storeMaxUint64(words, state + 2, ~high, ~words[index] ^ flip);
      }
    },
  }),
);

/** The maximum and the negated minimum of each slot as floats, at `offset` in its record. They require WASM kernels. */
export class FloatExtremes {
  private slotCount = 0;

  constructor(
    private readonly arena: Arena,
    private readonly records: GroupStateBuffer,
    private readonly offset: number,
  ) {}

  /** Makes each new slot below `slotCount` empty. */
  initializeSlots(slotCount: number): void {
    const { floats } = this.arena.workspace;
    const step = this.records.bytes >> 3;
    const first = (this.records.getBaseAddress() + this.offset) >>> 3;
    for (let slot = this.slotCount; slot < slotCount; slot++) {
      floats[first + slot * step] = -Infinity;
      floats[first + slot * step + 1] = -Infinity;
    }
    this.slotCount = slotCount;
  }

  /** Adds the floats to the order keys at `keyOffset` in each record, which may replace them. */
  convertToOrderKeys(keyOffset: number): void {
    const { records, offset } = this;
    this.arena.workspace
      .getKernels(KERNELS)
      .convertFloatExtremes?.(records.getBaseAddress() + offset, this.slotCount, records.bytes, keyOffset - offset);
  }
}

const REPEAT_SAMPLE_SIZE = 256;

/** Whether over an eighth of the first codes at the scratch address `codes` equal their predecessor. */
function areRepeatsFrequent(words: Int32Array, codes: number, length: number): boolean {
  const sampleSize = Math.min(length, REPEAT_SAMPLE_SIZE);
  let repeatCount = 0;
  for (let i = (codes >> 2) + 1; i < (codes >> 2) + sampleSize; i++) if (words[i] === words[i - 1]) repeatCount++;
  return 8 * repeatCount > sampleSize;
}

/**
 * The states are floats, whose update has no branch, until the first NaN or -0. They then become order keys. Those are also
 * faster if codes often repeat, since each update of a float waits for the previous store to its state.
 */
function createExtremesAccumulator(arena: Arena, { kind }: Dtype): GroupAccumulator {
  const states = new GroupStateBuffer(arena, EXTREMES_BYTES);
  let floatExtremes =
    kind === 'bigint' || arena.workspace.backend === 'js' ? undefined : new FloatExtremes(arena, states, 0);
  let isFirstBlock = true;
  const addFloats = (
    codes: number,
    length: number,
    base: number,
    x: number,
    firstCode: number,
    codeCount: number,
    ignoresNaN: boolean,
  ): number => {
    const { workspace } = arena;
    const scratch = workspace.allocateScratch('sign bits', 16);
    return (
      workspace
        .getKernels(KERNELS)
        .addFloatExtremes?.(codes, length, base, x, firstCode, codeCount, ignoresNaN, scratch) ?? 0
    );
  };
  return {
    canSkipNaN: true,
    ensureCapacity(slotCount) {
      states.ensureCapacity(slotCount);
      floatExtremes?.initializeSlots(slotCount);
    },
    add({ tile, codes, firstCode }) {
      const { length, workspace } = tile;
      const { address, dtype } = tile.getWidened();
      const base = states.getBaseAddress(firstCode);
      const usesFloats = floatExtremes && !(isFirstBlock && areRepeatsFrequent(workspace.words, codes, length));
      isFirstBlock = false;
      if (usesFloats && addFloats(codes, length, base, address, firstCode - SPARE_SLOTS, -1, tile.skipsNaN()) >= length)
        return;
      // Adding an element a second time does not change the extremes.
      floatExtremes?.convertToOrderKeys(0);
      floatExtremes = undefined;
      workspace.getKernels(KERNELS).addExtremes(codes, length, base, address, dtype.code);
    },
    addUnvalidated(tile, { load, firstCode, codeCount }) {
      const codes = floatExtremes ? load(tile) : -1;
      if (codes < 0) return 0;
      return addFloats(
        codes,
        tile.length & ~3,
        states.getBaseAddress(firstCode),
        loadWideValues(tile),
        firstCode,
        codeCount,
        tile.skipsNaN(),
      );
    },
    finish(slotCount) {
      floatExtremes?.convertToOrderKeys(0);
      return states.getStates(slotCount);
    },
  };
}

export const EXTREMES: GroupFold = {
  bytes: EXTREMES_BYTES,
  createAccumulator: createExtremesAccumulator,
};

/** The upper word of the order key of Infinity, with its sign bit flipped. That of NaN is at least as large. */
const INFINITE_KEY = 0x7ff00000;

function isNaNKey(words: Int32Array, index: number): boolean {
  const high = words[index | 1] ^ SIGN_BIT;
  return high >= INFINITE_KEY && (high > INFINITE_KEY || words[index] !== 0);
}

/** Decodes the order key of each slot in `order`: its maximum, or its minimum with `isMin`. An empty slot gives NaN. */
function writeFloats(
  { words, stride = 4 }: GroupStates,
  isMin: boolean,
  order: Int32Array,
  values: Float64Array,
): void {
  const bits = new Int32Array(values.buffer);
  for (let i = 0; i < order.length; i++) {
    const index = Math.imul(order[i], stride);
    const maxHigh = words[index | 1];
    const minHigh = words[index | 3];
    const high = isMin ? ~minHigh : maxHigh;
    const flip = ~(high >> 31);
    bits[i << 1] = (isMin ? ~words[index | 2] : words[index]) ^ flip;
    bits[(i << 1) | 1] = high ^ (flip | SIGN_BIT);
    // The upper 12 bits of a key are all set only for an infinity or a NaN.
    if (
      maxHigh === 0 ||
      ((maxHigh >> 20 === -1 || minHigh >> 20 === -1) && (isNaNKey(words, index) || isNaNKey(words, index | 2)))
    )
      values[i] = NaN;
  }
}

function createExtremeStatistic(isMin: boolean): GroupStatistic {
  const inverse = isMin ? -1 : 0;
  const offset = isMin ? 2 : 0;
  const bigintStatistic = createSelectionStatistic(EXTREMES, (words, slot, dtype, bits, outIndex) => {
    const index = 4 * slot;
    bits[outIndex] = words[index + offset] ^ inverse;
    bits[outIndex + 1] = words[index + offset + 1] ^ inverse ^ (dtype === INT64 ? SIGN_BIT : 0);
    return (words[index] | words[index + 1] | words[index + 2] | words[index + 3]) !== 0;
  });
  return {
    ...bigintStatistic,
    write(groupStates, readOptions, values) {
      if (readOptions.dtype.kind === 'bigint') bigintStatistic.write(groupStates, readOptions, values);
      else writeFloats(groupStates[0], isMin, readOptions.order, values);
    },
  };
}

export const MIN_GROUP_KERNELS: GroupStatistic = /* @__PURE__ */ createExtremeStatistic(true);
export const MAX_GROUP_KERNELS: GroupStatistic = /* @__PURE__ */ createExtremeStatistic(false);
