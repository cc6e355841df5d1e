import { BLOCK } from '../../core/abi';
import type { Source } from '../../input/source';
import type { Arena, ArenaRegion } from '../../runtime/memory/arena';
import { TILE_KERNELS } from '../../runtime/tiles/kernels';
import { Operand } from '../../runtime/tiles/operand';
import { type Tile, WHERE_SLOT } from '../../runtime/tiles/tile';
import { KEY_KERNELS } from './kernels';
import { createGroupLimitError } from './key-dictionary';
import { DeclaredCodeEncoder, type KeyEncoder } from './key-encoders';
import { MAX_GROUPS, SPARE_SLOTS } from './layout';
import { type RowSelection, selectRows } from './row-selection';

/** If a filter keeps more of a block, gathering the rows takes longer than folding the rejected ones. */
const MAX_SELECTED_FRACTION = 0.4;
/** The same for a single group, whose selected rows are one run of equal codes, which kernels fold in registers. */
const MAX_SINGLE_RUN_FRACTION = 0.99;

/**
 * Gives a spare code to each row that a term of `filter` rejects, so that the filter is evaluated once for all measures. If
 * `canSelectRows` is set and few rows remain, it removes the others, which later terms then do not read. A slot of `encoder`
 * becomes a group at its first kept row, unless it is declared.
 */
export class FilterEncoder implements KeyEncoder {
  readonly firstCode: number;
  groupCount: number;
  canSelectRows = false;
  selection: RowSelection | undefined = undefined;
  private readonly seen: ArenaRegion;
  private readonly slotOrder: ArenaRegion;
  private capacity = 0;
  private masks: readonly Operand[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly encoder: KeyEncoder,
    private readonly filter: readonly Source[] = [],
  ) {
    this.firstCode = encoder.firstCode;
    // Only the single declared group of a query without keys is filtered, and its slot is 0.
    this.groupCount = +(encoder instanceof DeclaredCodeEncoder);
    this.seen = arena.allocate(SPARE_SLOTS);
    this.slotOrder = arena.allocate(4);
  }

  get slotCount(): number {
    return this.encoder.slotCount;
  }

  encode(tile: Tile): number {
    const { arena, encoder, filter, firstCode, seen, slotOrder } = this;
    const { workspace, start, length, task } = tile;
    const codes = encoder.encode(tile);
    if (codes === 0) return 0;
    if (encoder.slotCount > this.capacity) {
      this.capacity = Math.max(encoder.slotCount, 2 * this.capacity);
      arena.ensureCapacity(seen, SPARE_SLOTS + this.capacity);
      arena.ensureCapacity(slotOrder, 4 * this.capacity);
      return 0;
    }
    const { replaceSkipped, recordNewSlots } = workspace.getKernels(KEY_KERNELS);
    if (this.masks[0]?.workspace !== workspace)
      this.masks = filter.map((term) => new Operand(task.caller, term, workspace, WHERE_SLOT, true));
    let selection: RowSelection = {
      firstLine: 0,
      lines: 1,
      start,
      length,
      isColumns: false,
      loadRows: undefined,
      count: length,
    };
    let keptMask = 0;
    for (const mask of this.masks) {
      mask.load(selection, true);
      const out = workspace.allocateScratch('kept rows', BLOCK);
      workspace.getKernels(TILE_KERNELS).intersect(keptMask || mask.address, mask.address, selection.count, out);
      const isSingleRun = encoder.slotCount === 1 && mask === this.masks.at(-1);
      const maxCount = length * (isSingleRun ? MAX_SINGLE_RUN_FRACTION : MAX_SELECTED_FRACTION);
      if (this.canSelectRows) selection = selectRows(tile, selection, out, codes, maxCount);
      keptMask = selection.loadRows ? 0 : out;
    }
    const { count } = selection;
    if (filter.length > 0) replaceSkipped(codes, count, keptMask, firstCode - SPARE_SLOTS, true, codes);
    this.selection = selection;
    const firstFlag = seen.address + SPARE_SLOTS;
    workspace.bytes.fill(1, seen.address, firstFlag);
    if (this.groupCount < encoder.groupCount)
      this.groupCount = recordNewSlots(codes, count, firstCode, firstFlag, slotOrder.address, this.groupCount);
    if (this.groupCount > MAX_GROUPS) throw createGroupLimitError(task.caller);
    return codes;
  }

  getSlotOrder(): Int32Array {
    return this.arena.workspace.createView(Int32Array, this.slotOrder.address, this.groupCount);
  }

  getSlot(group: number): number {
    return this.arena.workspace.words[this.slotOrder.address / 4 + group];
  }

  getIdentityColumns(slots: Int32Array): unknown[][] {
    return this.encoder.getIdentityColumns(slots);
  }
}
