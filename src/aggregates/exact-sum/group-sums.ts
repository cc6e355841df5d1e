// The exact sum of each group. Each value is split between a coarse and a fine fixed-point bin, whose units all groups
// share, and is accumulated as two integers. A value that the bins cannot represent spills: to an additional pair of
// bins if spills are frequent, and otherwise to limbs.
import { BLOCK, INT64 } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import { MAX_BIN_PAIRS, SPILL_THRESHOLD } from '../../core/thresholds';
import {
  allocateResidues,
  type CodedBlock,
  type GroupAccumulator,
  type GroupFold,
  GroupStateBuffer,
  type GroupStates,
  type GroupStatistic,
  loadFloatValues,
  loadWideValues,
  type UnvalidatedCodes,
} from '../../execution/group/group-states';
import { readInt64 } from '../../execution/group/state-words';
import { divideExact, dividePair, type Exact } from '../../math/exact';
import { getExponent, getPowerOfTwo, getSumError, scaleByPowerOfTwo, UNIT_EXPONENT } from '../../math/float';
import { LIMB_SLOTS } from '../../math/limb-layout';
import { addTermToLimbs, carryLimbs, clearLimbs, limbsToUnits, roundLimbs, TERM } from '../../math/limbs';
import type { Arena } from '../../runtime/memory/arena';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Tile } from '../../runtime/tiles/tile';
import { COUNTS } from '../count/group';
import { EXTREMES, FloatExtremes } from '../extreme/group';
import { createIntegerSumAccumulator, INTEGER_SUM_LENGTH_LIMIT } from './group-integer-sums';
import { GROUP_SUM_KERNELS } from './group-kernels';
import { getFusedStates, getSumStates, type SumStates } from './group-records';
import { addSpill, collectSpills, createSpillStore, hasSpills } from './group-spills';
import {
  CONSTANT_BYTES,
  COUNTED_RECORD_BYTES,
  FULL_RECORD_BYTES,
  NEW_CODES_CURSOR,
  RECORD_COUNT,
  RECORD_FLOAT_EXTREMES,
  RECORD_ORDER_KEYS,
  SUM_BYTES,
} from './group-state';

export type { SumStates };

/** In bits. `finishSums` requires a bin's width plus ten bits to fit in a float64. */
const MAX_BIN_WIDTH = 42;
/** Keeps the sums of binned values far from overflow. Larger values, such as sentinels, spill. */
const MAX_BIN_EXPONENT = 930;
const SAMPLE_SIZE = 32;
/** The bins' range extends this many bits above all but the largest eighth of a sample. */
const HEADROOM_BITS = 8;

/**
 * Samples `count` values from `index`, and returns an exponent that bounds most of them. Returns undefined if no
 * sampled value is nonzero and within the range of a bin.
 */
function estimateBinExponent(floats: Float64Array, index: number, count: number): number | undefined {
  const exponents: number[] = [];
  for (let i = 0, step = Math.ceil(count / SAMPLE_SIZE); i < count; i += step) {
    const magnitude = Math.abs(floats[index + i]);
    if (magnitude > 0 && magnitude < getPowerOfTwo(MAX_BIN_EXPONENT - HEADROOM_BITS))
      exponents.push(getExponent(magnitude));
  }
  const typicalExponent = exponents.sort((a, b) => b - a)[exponents.length >> 3];
  return exponents.length === 0 ? undefined : typicalExponent + HEADROOM_BITS;
}

/** Adds the two floats of `slot` in `from` to those of `group`, and spills the remaining rounding errors. */
export function addPair({ floats, stride, spills }: SumStates, group: number, from: SumStates, slot: number): void {
  const index = stride * group;
  for (let part = 0; part < 2; part++) {
    const term = from.floats[from.stride * slot + part];
    if (part === 1 && term === 0) return;
    const hi = floats[index] + term;
    const error = getSumError(floats[index], term, hi);
    const lo = floats[index + 1] + error;
    TERM[0] = getSumError(floats[index + 1], error, lo);
    if (TERM[0] !== 0) addSpill(spills, group, TERM, 0);
    floats[index] = hi;
    floats[index + 1] = lo;
  }
}

function allocateSpillValues(workspace: Workspace): number {
  return workspace.allocateScratch('spill values', 8 * BLOCK);
}

function allocateSpillCodes(workspace: Workspace): number {
  return workspace.allocateScratch('spill codes', 4 * BLOCK);
}

/** Returns the address of the 64-bit integers of `tile` as float64, or -1 unless `convertSmallIntegers` takes them all. */
function loadSmallBigints(tile: Tile): number {
  const { workspace, x, length } = tile;
  const out = allocateResidues(tile);
  const { convertSmallIntegers } = workspace.getKernels(GROUP_SUM_KERNELS);
  return convertSmallIntegers?.(x.address, length, x.dtype.code === INT64, out) ? out : -1;
}

export class SumAccumulator implements GroupAccumulator<SumStates> {
  readonly canFindGroups: boolean;
  private readonly binPairs: { readonly states: GroupStateBuffer; unit: number }[];
  private readonly spills = createSpillStore();
  /**
   * The number of bits of each value in one bin. The other bits of the 64-bit total are headroom for the element count.
   */
  private readonly width: number;
  private readonly areIntegers: boolean;
  private readonly floatExtremes: FloatExtremes | undefined;
  /** The exponent of the pair of bins that the next `ensureCapacity` adds. */
  private pendingExponent: number | undefined = undefined;
  private slotCount = 0;

  constructor(
    private readonly arena: Arena,
    { kind, bytes }: Dtype,
    length: number,
    /** `COUNTS` or `EXTREMES`, which are updated in the records of the first pair of bins. */
    fusedFolds: readonly unknown[] = [],
  ) {
    const hasExtremes = fusedFolds.includes(EXTREMES);
    const states = new GroupStateBuffer(
      arena,
      hasExtremes ? FULL_RECORD_BYTES : fusedFolds.length > 0 ? COUNTED_RECORD_BYTES : SUM_BYTES,
    );
    this.floatExtremes = hasExtremes ? new FloatExtremes(arena, states, RECORD_FLOAT_EXTREMES) : undefined;
    this.width = Math.min(MAX_BIN_WIDTH, 62 - Math.ceil(Math.log2((kind === 'bigint' ? 2 : 1) * length + 1)));
    this.canFindGroups = fusedFolds.length === 0;
    this.areIntegers = kind !== 'float';
    this.binPairs = [{ states, unit: kind === 'float' ? 0 : this.getBinUnit(8 * bytes + 1) }];
  }

  ensureCapacity(slotCount: number): void {
    const { binPairs, pendingExponent } = this;
    if (pendingExponent !== undefined)
      binPairs.push({ states: new GroupStateBuffer(this.arena, SUM_BYTES), unit: this.getBinUnit(pendingExponent) });
    this.pendingExponent = undefined;
    this.slotCount = slotCount;
    for (const { states } of binPairs) states.ensureCapacity(slotCount);
    this.floatExtremes?.initializeSlots(slotCount);
  }

  add(block: CodedBlock): void {
    const { tile } = block;
    if (this.binPairs[0].unit === 0) this.initializeBins(tile, tile.copyWide(0).address);
    const isBigint = tile.x.dtype.kind === 'bigint';
    // Skipped values would often spill, which costs more than replacing them with one that passes the fastest test.
    const filler = this.binPairs[0].unit * 2 ** (2 * this.width - 1);
    const values = isBigint ? loadSmallBigints(tile) : tile.getWideFilled(filler).address;
    if (values >= 0) {
      this.addValues(block, values);
      return;
    }
    const residues = allocateResidues(tile);
    this.addValues(block, loadFloatValues(tile, residues));
    this.addValues(block, residues);
  }

  addUnvalidated(tile: Tile, { load, firstCode, codeCount, addGroups }: UnvalidatedCodes): number {
    if (tile.workspace.backend === 'js') return 0;
    const codes = load(tile);
    const wideValues = loadWideValues(tile);
    const values = tile.x.dtype.kind === 'bigint' ? loadSmallBigints(tile) : wideValues;
    return codes < 0 || values < 0 ? 0 : this.addToBins(0, codes, tile.length, values, firstCode, codeCount, addGroups);
  }

  /**
   * Adds the float64 terms at the scratch `address`, one for each element of `block`, instead of its values. Terms of
   * -0 are ignored.
   */
  addFloats(block: CodedBlock, address: number): void {
    if (this.binPairs[0].unit === 0) this.initializeBins(block.tile, address);
    this.addValues(block, address, false);
  }

  finish(slotCount: number): SumStates {
    const { binPairs, spills, width } = this;
    const { finishSums } = this.arena.workspace.getKernels(GROUP_SUM_KERNELS);
    const [groupStates, ...additionalStates] = binPairs.map(({ states, unit }) => {
      finishSums(states.getBaseAddress(), slotCount, unit, width, states.bytes);
      return getSumStates(states, slotCount, spills);
    });
    for (const from of additionalStates)
      for (let slot = 0; slot < slotCount; slot++) addPair(groupStates, slot, from, slot);
    return groupStates;
  }

  finishFused(slotCount: number, fold: unknown): GroupStates {
    const [{ states }] = this.binPairs;
    if (fold === EXTREMES) this.floatExtremes?.convertToOrderKeys(RECORD_ORDER_KEYS);
    return getFusedStates(states, slotCount, fold === EXTREMES ? RECORD_ORDER_KEYS : RECORD_COUNT);
  }

  private initializeBins({ workspace, length }: Tile, sample: number): void {
    this.binPairs[0].unit = this.getBinUnit(estimateBinExponent(workspace.floats, sample / 8, length) ?? HEADROOM_BITS);
  }

  private getBinUnit(exponent: number): number {
    return scaleByPowerOfTwo(1, Math.max(exponent - 2 * this.width, UNIT_EXPONENT));
  }

  /** Runs `addSums` on the pair of bins at `pairIndex`. */
  private addToBins(
    pairIndex: number,
    codes: number,
    count: number,
    values: number,
    firstCode: number,
    codeCount = -1,
    addGroups?: UnvalidatedCodes['addGroups'],
  ): number {
    const { workspace } = this.arena;
    const { states, unit } = this.binPairs[pairIndex];
    const spillCodes = allocateSpillCodes(workspace);
    const constants = workspace.allocateScratch('bin constants', CONSTANT_BYTES);
    const cursorIndex = (constants + NEW_CODES_CURSOR) >> 2;
    workspace.words[cursorIndex] = addGroups ? spillCodes : 0;
    const result = workspace
      .getKernels(GROUP_SUM_KERNELS)
      .addSums(
        codes,
        count,
        states.getBaseAddress(firstCode),
        values,
        unit,
        this.width,
        firstCode,
        allocateSpillValues(workspace),
        spillCodes,
        states.bytes,
        constants,
        this.areIntegers,
        codeCount,
        this.slotCount,
      );
    addGroups?.(spillCodes, (workspace.words[cursorIndex] - spillCodes) >> 2);
    return result;
  }

  private addValues({ tile, codes, firstCode }: CodedBlock, values: number, shouldSpillZeros = true): void {
    const { workspace } = tile;
    const { floats, words } = workspace;
    const spillValues = allocateSpillValues(workspace);
    const spillCodes = allocateSpillCodes(workspace);
    let count = this.addToBins(0, codes, tile.length, values, firstCode);
    for (let i = 1; i < this.binPairs.length && count > 0; i++)
      count = this.addToBins(i, spillCodes, count, spillValues, firstCode);
    if (count >= SPILL_THRESHOLD && this.binPairs.length < MAX_BIN_PAIRS)
      this.pendingExponent = estimateBinExponent(floats, spillValues / 8, count);
    for (let i = 0; i < count; i++)
      if (shouldSpillZeros || floats[spillValues / 8 + i] !== 0)
        addSpill(this.spills, (words[spillCodes / 4 + i] - firstCode) | 0, floats, spillValues / 8 + i);
  }
}

/** The state of a group is two floats. The first is -0 if no term has been added to them. */
export const SUMS: GroupFold<SumStates> = {
  bytes: SUM_BYTES,
  createAccumulator: (arena, dtype, length, fusedFolds) =>
    dtype.kind === 'integer' &&
    arena.workspace.backend === 'wasm' &&
    length < INTEGER_SUM_LENGTH_LIMIT &&
    !fusedFolds.includes(EXTREMES)
      ? createIntegerSumAccumulator(arena, fusedFolds.length > 0)
      : new SumAccumulator(arena, dtype, length, fusedFolds),
  canFuse: (fold, { kind }, { backend }) =>
    (fold === COUNTS || fold === EXTREMES) && kind !== 'bigint' && backend === 'wasm',
  growStates(previous, slotCount) {
    const floats = new Float64Array(2 * slotCount).fill(-0);
    if (previous) floats.set(previous.floats);
    return { floats, stride: 2, spills: previous?.spills ?? createSpillStore() };
  },
};

const LIMB_BUFFER = /* @__PURE__ */ new Float64Array(LIMB_SLOTS);

/**
 * Writes the finite part of the sum of `slot`, which has spills, to `LIMB_BUFFER`. Returns the rest: an infinity, NaN
 * or a zero.
 */
function loadLimbs({ floats, stride, spills }: SumStates, slot: number): number {
  clearLimbs(LIMB_BUFFER, 0);
  const special = collectSpills(spills, slot, LIMB_BUFFER, 0);
  for (let part = 0; part < 2; part++) {
    TERM[0] = floats[stride * slot + part];
    addTermToLimbs(LIMB_BUFFER, 0, 0);
  }
  carryLimbs(LIMB_BUFFER, 0);
  return Object.is(floats[stride * slot], -0) ? special : special + 0;
}

/** Returns the exact sum of `slot`. */
export function readExactSum(sums: SumStates, slot: number): Exact {
  const { floats, stride, spills } = sums;
  return hasSpills(spills, slot)
    ? { hi: loadLimbs(sums, slot), lo: 0, rest: limbsToUnits(LIMB_BUFFER, 0) }
    : { hi: floats[stride * slot], lo: floats[stride * slot + 1], rest: 0n };
}

/** Returns the sum of `slot`, which has spills, divided by `count`, which is at least 1, rounded once. */
function divideSpilledSum(sums: SumStates, slot: number, count: number): number {
  const special = loadLimbs(sums, slot);
  return Object.is(special, 0) ? roundLimbs(LIMB_BUFFER, 0, count) : special;
}

export const SUM_GROUP_KERNELS: GroupStatistic<SumStates> = {
  folds: [SUMS],
  write([sums], { order }, values) {
    const { floats, stride, spills } = sums;
    for (let i = 0, { length } = order; i < length; i++) {
      const index = Math.imul(order[i], stride);
      values[i] = floats[index] + floats[index | 1] + 0;
    }
    // A call in the loop above would make V8 reload the arrays for each group.
    for (let i = 0; spills.records.length > 0 && i < order.length; i++)
      if (hasSpills(spills, order[i])) values[i] = divideSpilledSum(sums, order[i], 1);
  },
  readBigints: ([sums], { order }) =>
    Array.from(order, (slot) => {
      const { hi, lo, rest } = readExactSum(sums, slot);
      return rest ? rest >> BigInt(-UNIT_EXPONENT) : BigInt(hi) + BigInt(lo);
    }),
};

export const MEAN_GROUP_KERNELS: GroupStatistic<unknown> = {
  folds: [COUNTS, SUMS],
  write([{ words: counts, stride: countStride = 2 }, sums]: readonly [GroupStates, SumStates], { order }, values) {
    const { floats, stride, spills } = sums;
    for (let i = 0; i < order.length; i++) {
      const index = Math.imul(order[i], stride);
      values[i] = dividePair(floats[index], floats[index | 1], readInt64(counts, Math.imul(order[i], countStride)));
    }
    if (spills.records.length === 0 && !values.includes(NaN)) return;
    for (let i = 0; i < order.length; i++) {
      const slot = order[i];
      const count = readInt64(counts, countStride * slot);
      if (hasSpills(spills, slot)) values[i] = divideSpilledSum(sums, slot, count);
      else if (Number.isNaN(values[i])) values[i] = divideExact(readExactSum(sums, slot), count);
    }
  },
};
