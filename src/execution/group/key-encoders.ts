// A key encoder maps each element of a block to the code of its group's slot. Kernels compute addresses from codes with
// no bounds check, so every code is in scratch memory, and is either computed or validated there.
import { BLOCK, FLOAT64 } from '../../core/abi';
import { DTYPES, type Dtype, getWideDtype } from '../../core/dtypes';
import { mayHaveNulls, type Source } from '../../input/source';
import type { Arena, ArenaRegion } from '../../runtime/memory/arena';
import { TILE_KERNELS } from '../../runtime/tiles/kernels';
import { Operand } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import type { UnvalidatedCodes } from './group-states';
import { KEY_KERNELS } from './kernels';
import { createGroupLimitError } from './key-dictionary';
import { MAX_GROUPS, SPARE_SLOTS } from './layout';

/**
 * The base-2 logarithm of a hash table's initial bucket count. A full table grows fourfold, or twofold from
 * `LARGE_TABLE_BITS` on.
 */
const INITIAL_TABLE_BITS = 8;
const LARGE_TABLE_BITS = 18;
const MAX_SEED = 0x3fffffff;
/** An accumulator mispredicts a branch for each group that it finds, so it does that only after a block with few new groups. */
const MAX_RARE_NEW_GROUPS = BLOCK / 16;

/** The maximum length of a tile whose 32-bit keys are copied. They must be contiguous, with no null, if it exceeds `BLOCK`. */
export const MAX_STAGED_KEYS = 8 * BLOCK;
/** The operand slot for the keys of such a tile. The next four are for blocks of keys, by element size. */
const LONG_KEYS_SLOT = 9;

export interface KeyEncoder {
  /** The code of slot 0. */
  readonly firstCode: number;
  /** The number of slots that the codes returned so far can refer to. */
  readonly slotCount: number;
  readonly groupCount: number;
  /** The preferred buffer for the codes. Only a `DenseRangeEncoder` reads it. */
  bufferIndex?: number;
  /** For a dense encoder, the indices in the last block of the elements whose slots it did not start with. */
  readonly outlierIndices?: readonly number[];
  /** Returns the address of the codes of `tile`'s block, or 0 if the arena changed and the call must be repeated. */
  encode(tile: Tile): number;
  /**
   * Returns the keys if they can serve as codes without validation. It may only follow a call of `encode`. They have
   * `addGroups` only if `canFindGroups` is set.
   */
  getUnvalidatedCodes?(canFindGroups?: boolean): UnvalidatedCodes | undefined;
  /** Returns the slot of each group, in result order. The caller must not modify it. */
  getSlotOrder(): Int32Array;
  /** Returns the slot of the group at index `group` of that order. */
  getSlot(group: number): number;
  /** Returns the identities of `slots`, as one array for each key column. */
  getIdentityColumns(slots: Int32Array): unknown[][];
}

export function allocateCodes({ workspace }: Tile, bufferIndex = 0): number {
  return workspace.allocateScratch('codes', 4 * BLOCK, bufferIndex);
}

export function createIndexSequence(length: number): Int32Array {
  const order = new Int32Array(length);
  for (let slot = 0; slot < length; slot++) order[slot] = slot;
  return order;
}

/** Reusing a sequence up to this length saves the page faults of new memory. */
const MAX_CACHED_SEQUENCE_LENGTH = 131072;
let cachedSequence: Int32Array | undefined;

/** An encoder whose groups have the slots from 0 on, in order. */
export abstract class SequentialEncoder implements KeyEncoder {
  firstCode = 0;
  groupCount = 0;

  get slotCount(): number {
    return this.groupCount;
  }

  abstract encode(tile: Tile): number;

  getSlotOrder(): Int32Array {
    const { groupCount } = this;
    if (groupCount > MAX_CACHED_SEQUENCE_LENGTH) return createIndexSequence(groupCount);
    if (!cachedSequence || cachedSequence.length < groupCount) cachedSequence = createIndexSequence(groupCount);
    return cachedSequence.subarray(0, groupCount);
  }

  getSlot(group: number): number {
    return group;
  }

  getIdentityColumns(slots: Int32Array): unknown[][] {
    // A loop is several times as fast as `Array.from`.
    const identities = new Array<number>(slots.length);
    for (let group = 0; group < slots.length; group++) identities[group] = slots[group];
    return [identities];
  }
}

/**
 * Loads stored keys for the kernels. Columns load sequentially, so those of equal element size share scratch memory.
 */
class KeyOperand {
  private operand: Operand | undefined = undefined;

  constructor(readonly source: Source) {}

  load(tile: Tile): Operand {
    const { source } = this;
    const { workspace, task } = tile;
    const isLong = tile.length > BLOCK;
    const slot = isLong ? LONG_KEYS_SLOT : LONG_KEYS_SLOT + 1 + source.dtype.shift;
    if (isLong) workspace.allocateScratch('values', 4 * MAX_STAGED_KEYS, slot);
    if (this.operand?.workspace !== workspace || this.operand.slot !== slot)
      this.operand = new Operand(task.caller, source, workspace, slot);
    this.operand.load(tile, true);
    return this.operand;
  }

  /**
   * Loads the tile's keys as int32, and returns their address and the mask of their nulls. Keys of 32 bits may still be
   * in the caller's array. Others are converted to `out`.
   */
  loadUnvalidatedCodes(tile: Tile, out: number): { codes: number; nulls: number } {
    const operand = this.load(tile);
    const { toCodes } = tile.workspace.getKernels(KEY_KERNELS);
    const { kind, bytes, code } = operand.dtype;
    if (kind === 'integer' && bytes < 4) toCodes(code, operand.address, tile.length, out);
    else if (kind !== 'integer') {
      const { address } = kind === 'float' ? tile.getWidened(operand) : tile.copyAsFloat64(0, operand, 0);
      toCodes(FLOAT64, address, tile.length, out);
    }
    return { codes: kind === 'integer' && bytes === 4 ? operand.address : out, nulls: operand.nulls };
  }

  getUnvalidatedCodes(firstCode: number, codeCount: number): UnvalidatedCodes | undefined {
    const keys = this.operand as Operand;
    const load = (tile: Tile): number => {
      const { codes, nulls } = this.loadUnvalidatedCodes(tile, allocateCodes(tile));
      return nulls === 0 ? codes : -1;
    };
    return keys.dtype.kind === 'integer' ? { keys, firstCode, codeCount, load } : undefined;
  }

  /** Returns the keys of the loaded block in their wide dtype. */
  readWideKeys(tile: Tile): ArrayLike<number | bigint> {
    const { dtype, address } = tile.getWidened(this.operand);
    return tile.workspace.createView(dtype.Array, address, tile.length);
  }

  /** The error for the key at `index` of the loaded block, which violates `rule`. */
  createInvalidKeyError(tile: Tile, index: number, rule: string): RangeError {
    const key = this.readWideKeys(tile)[index];
    return new RangeError(`${tile.task.caller}: the key at index ${tile.start + index} is ${key}, but ${rule}`);
  }
}

/** Returns the address of the `where` mask of `tile`'s block, intersected with the mask at a nonzero `nulls`. */
function loadWhereMask(tile: Tile, nulls: number): number {
  const { workspace, start, length } = tile;
  const { whereMask } = tile.load(0, 1, start, length, false);
  if (nulls === 0) return whereMask;
  const mask = workspace.allocateScratch('code mask', BLOCK);
  workspace.getKernels(TILE_KERNELS).intersect(whereMask, nulls, length, mask);
  return mask;
}

/** The number of groups in a table with `groupCounts[i]` codes along dimension `i`. */
export function countDeclaredGroups(groupCounts: readonly number[]): number {
  return groupCounts.reduce((product, codeCount) => product * codeCount, 1);
}

/**
 * Encodes keys that `options.groups` declares to be codes, with one column for each table dimension. Every slot is a
 * group, and a null skips its element. The code of a row that `where` rejects may have any value.
 */
export class DeclaredCodeEncoder extends SequentialEncoder {
  private readonly columns: readonly { keys: KeyOperand; codeCount: number; rule: string }[];

  constructor(sources: readonly Source[], groupCounts: readonly number[]) {
    super();
    this.columns = groupCounts.map((codeCount, columnIndex) => {
      const groupsText = groupCounts.length > 1 ? `[${groupCounts.join(', ')}], in column ${columnIndex},` : codeCount;
      const allowed = codeCount > 0 ? `it must be a code from 0 to ${codeCount - 1}` : 'there is no code';
      return { keys: new KeyOperand(sources[columnIndex]), codeCount, rule: `with groups: ${groupsText} ${allowed}` };
    });
    this.groupCount = countDeclaredGroups(groupCounts);
  }

  encode(tile: Tile): number {
    const { workspace, length } = tile;
    const { copyValidCodes, combineCodes } = workspace.getKernels(KEY_KERNELS);
    const { columns } = this;
    const combinedCodes = allocateCodes(tile, columns.length > 1 ? 1 : 0);
    if (columns.length === 0) workspace.bytes.fill(0, combinedCodes, combinedCodes + 4 * length);
    for (let columnIndex = 0; columnIndex < columns.length; columnIndex++) {
      const { keys, codeCount, rule } = columns[columnIndex];
      const out = columnIndex === 0 ? combinedCodes : allocateCodes(tile);
      const { codes, nulls } = keys.loadUnvalidatedCodes(tile, out);
      let validCount = copyValidCodes(codes, length, nulls, -SPARE_SLOTS, true, 0, codeCount, out);
      if (validCount < length && tile.task.where)
        validCount = copyValidCodes(codes, length, loadWhereMask(tile, nulls), -SPARE_SLOTS, true, 0, codeCount, out);
      if (validCount < length) throw keys.createInvalidKeyError(tile, validCount, rule);
      if (columnIndex > 0) combineCodes(combinedCodes, out, codeCount, length, -1, combinedCodes);
    }
    return combinedCodes;
  }

  getUnvalidatedCodes(): UnvalidatedCodes | undefined {
    return this.columns.length === 1 ? this.columns[0].keys.getUnvalidatedCodes(0, this.slotCount) : undefined;
  }
}

/**
 * Uses integer keys in a small range directly as codes. The slot after the range is for null. The range may be an
 * estimate, so further slots are assigned to the keys outside it, which are an error only for a dictionary. For floats
 * the range must be within 0 to 2^31 - 1, where `toCodes` is injective, and a fraction is outside it.
 */
export class DenseRangeEncoder implements KeyEncoder {
  readonly firstCode: number;
  slotCount: number;
  groupCount = 0;
  bufferIndex = 0;
  outlierIndices: number[] = [];
  /** The group count before the last block. */
  private previousGroupCount = 0;
  private readonly keys: KeyOperand;
  private readonly seen: ArenaRegion;
  private readonly slotOrder: ArenaRegion;
  private readonly firstOutlierSlot: number;
  private readonly slotsByOutlier = new Map<unknown, number>();

  constructor(
    private readonly arena: Arena,
    source: Source,
    private readonly minKey: number,
    private readonly range: number,
    private readonly isDictionary: boolean,
  ) {
    this.keys = new KeyOperand(source);
    this.firstCode = minKey | 0;
    this.firstOutlierSlot = range + Number(mayHaveNulls(source));
    this.slotCount = this.firstOutlierSlot;
    this.seen = arena.allocate(this.slotCount);
    this.slotOrder = arena.allocate(4 * this.slotCount);
  }

  encode(tile: Tile): number {
    const { arena, firstCode, keys, range, seen, slotOrder, slotsByOutlier, firstOutlierSlot } = this;
    const { workspace, length, task } = tile;
    const { copyValidCodes } = workspace.getKernels(KEY_KERNELS);
    const out = allocateCodes(tile, this.bufferIndex);
    const { codes, nulls } = keys.loadUnvalidatedCodes(tile, out);
    let wideKeys: ArrayLike<unknown> | undefined;
    this.outlierIndices = [];
    for (let i = 0; i < length; i++) {
      i += copyValidCodes(
        codes + 4 * i,
        length - i,
        nulls && nulls + i,
        firstCode + range,
        false,
        firstCode,
        range,
        out + 4 * i,
      );
      if (i === length) break;
      if (this.isDictionary) throw keys.createInvalidKeyError(tile, i, `its dictionary has ${range} entries`);
      if (slotsByOutlier.size === MAX_GROUPS) throw createGroupLimitError(task.caller);
      this.outlierIndices.push(i);
      wideKeys ??= keys.readWideKeys(tile);
      workspace.words[(out >> 2) + i] =
        firstCode + slotsByOutlier.getOrInsert(wideKeys[i], firstOutlierSlot + slotsByOutlier.size);
    }
    const usedSlotCount = firstOutlierSlot + slotsByOutlier.size;
    if (usedSlotCount > this.slotCount) {
      this.slotCount = usedSlotCount + slotsByOutlier.size;
      arena.ensureCapacity(seen, this.slotCount);
      arena.ensureCapacity(slotOrder, 4 * this.slotCount);
      return 0;
    }
    this.previousGroupCount = this.groupCount;
    if (this.groupCount < usedSlotCount) this.addGroups(task.caller, out, length);
    return out;
  }

  private addGroups(caller: string, codes: number, count: number): void {
    const { recordNewSlots } = this.arena.workspace.getKernels(KEY_KERNELS);
    this.groupCount = recordNewSlots(
      codes,
      count,
      this.firstCode,
      this.seen.address,
      this.slotOrder.address,
      this.groupCount,
    );
    if (this.groupCount > MAX_GROUPS) throw createGroupLimitError(caller);
  }

  getUnvalidatedCodes(canFindGroups?: boolean): UnvalidatedCodes | undefined {
    const codes = this.keys.getUnvalidatedCodes(this.firstCode, this.range);
    if (!codes || this.groupCount === this.firstOutlierSlot + this.slotsByOutlier.size) return codes;
    if (!canFindGroups || this.groupCount - this.previousGroupCount > MAX_RARE_NEW_GROUPS) return undefined;
    codes.addGroups = (address, count) => this.addGroups(codes.keys.caller, address, count);
    return codes;
  }

  getSlotOrder(): Int32Array {
    const wordIndex = this.slotOrder.address / 4;
    return this.arena.workspace.words.subarray(wordIndex, wordIndex + this.groupCount);
  }

  getSlot(group: number): number {
    return this.arena.workspace.words[this.slotOrder.address / 4 + group];
  }

  getIdentityColumns(slots: Int32Array): unknown[][] {
    const { minKey, range, firstOutlierSlot } = this;
    const outliers = [...this.slotsByOutlier.keys()];
    const identities = new Array<unknown>(slots.length);
    for (let group = 0; group < slots.length; group++) identities[group] = minKey + slots[group];
    for (let group = 0; this.slotCount > range && group < slots.length; group++) {
      const slot = slots[group];
      if (slot >= range) identities[group] = slot < firstOutlierSlot ? null : outliers[slot - firstOutlierSlot];
    }
    return [identities];
  }
}

/** Assigns codes to 64-bit keys in order of first appearance. */
export abstract class HashTableEncoder extends SequentialEncoder {
  /** The table grows to at least 2^`minBits` buckets when it is first full. */
  minBits = 0;
  private bits = INITIAL_TABLE_BITS;
  /** 0 selects the fastest hash. If keys collide under it, a random seed selects one that no key set can predict. */
  private seed = 0;
  private readonly table: ArenaRegion;
  protected readonly storedKeys: ArenaRegion;

  constructor(protected readonly arena: Arena) {
    super();
    this.table = arena.allocate((4 << INITIAL_TABLE_BITS) + 4);
    this.storedKeys = arena.allocate(4 << INITIAL_TABLE_BITS);
  }

  protected getNullEntry(): number {
    return this.arena.workspace.words[this.table.address / 4 + (1 << this.bits)];
  }

  protected hashKeys(tile: Tile, x: number, nulls: number, areFloats: boolean): number {
    const { arena, table, storedKeys } = this;
    const out = allocateCodes(tile);
    const { hashKeys } = tile.workspace.getKernels(KEY_KERNELS);
    const count = hashKeys(
      x,
      tile.length,
      nulls,
      areFloats,
      table.address,
      this.bits,
      this.seed,
      storedKeys.address,
      this.groupCount,
      out,
    );
    this.groupCount = Math.abs(count);
    storedKeys.usedBytes = 8 * this.groupCount;
    if (count >= 0) return out;
    const nullEntry = this.getNullEntry();
    const isFull = this.groupCount === 1 << (this.bits - 1);
    const isAtLimit = this.groupCount >= MAX_GROUPS;
    if (this.seed === 0 && (!isFull || isAtLimit)) {
      this.seed = 1 + Math.floor(Math.random() * MAX_SEED);
      arena.workspace.bytes.fill(0, table.address, table.address + table.bytes);
    } else {
      if (isAtLimit) throw createGroupLimitError(tile.task.caller);
      this.bits = Math.max(this.bits + (this.bits < LARGE_TABLE_BITS ? 2 : 1), this.minBits);
      arena.discard(table);
      arena.ensureCapacity(table, (4 << this.bits) + 4);
      arena.ensureCapacity(storedKeys, 4 << this.bits);
    }
    arena.workspace
      .getKernels(KEY_KERNELS)
      .rehashKeys(table.address, this.bits, this.seed, storedKeys.address, this.groupCount, nullEntry);
    return 0;
  }
}

/** Encodes sparse integers, 64-bit integers and floats. */
export class HashEncoder extends HashTableEncoder {
  private readonly keys: KeyOperand;
  private readonly dtype: Dtype;

  constructor(arena: Arena, source: Source) {
    super(arena);
    this.keys = new KeyOperand(source);
    this.dtype = getWideDtype(source.dtype);
  }

  encode(tile: Tile): number {
    const operand = this.keys.load(tile);
    return this.hashKeys(tile, tile.getWidened(operand).address, operand.nulls, this.dtype === DTYPES.float64);
  }

  override getIdentityColumns(slots: Int32Array): unknown[][] {
    const nullSlot = this.getNullEntry() - 1;
    const view = this.arena.workspace.getView(this.dtype);
    const firstIndex = this.storedKeys.address / 8;
    const identities = new Array<unknown>(slots.length);
    for (let group = 0; group < slots.length; group++)
      identities[group] = slots[group] === nullSlot ? null : view[firstIndex + slots[group]];
    return [identities];
  }
}

/** Combines the codes of `prefixEncoder` with those of one more column. */
export class PairEncoder extends HashTableEncoder {
  constructor(
    arena: Arena,
    private readonly prefixEncoder: KeyEncoder,
    private readonly lastEncoder: KeyEncoder,
  ) {
    super(arena);
  }

  encode(tile: Tile): number {
    const { packCodes, replaceSkipped } = tile.workspace.getKernels(KEY_KERNELS);
    const first = this.prefixEncoder.encode(tile);
    if (first === 0) return 0;
    replaceSkipped(first, tile.length, 0, 0, false, allocateCodes(tile, 1));
    const second = this.lastEncoder.encode(tile);
    if (second === 0) return 0;
    const pairs = tile.workspace.allocateScratch('code pairs', 8 * BLOCK);
    packCodes(allocateCodes(tile, 1), second, tile.length, pairs);
    return this.hashKeys(tile, pairs, 0, false);
  }

  override getIdentityColumns(slots: Int32Array): unknown[][] {
    const { words } = this.arena.workspace;
    const firstIndex = this.storedKeys.address / 4;
    const halfSlots = new Int32Array(slots.length);
    return [this.prefixEncoder, this.lastEncoder].flatMap((encoder, half) => {
      const { firstCode } = encoder;
      for (let group = 0; group < slots.length; group++)
        halfSlots[group] = words[firstIndex + 2 * slots[group] + half] - firstCode;
      return encoder.getIdentityColumns(halfSlots);
    });
  }
}
