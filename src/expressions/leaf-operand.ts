// The operands through which an expression reads its inputs, one strip at a time.
import type { Source } from '../input/source';
import type { Workspace } from '../runtime/memory/workspace';
import { copyIn } from '../runtime/tiles/copy-in';
import { Operand } from '../runtime/tiles/operand';
import { forEachRow, splitIntoStridedRegions, type TileRegion } from '../runtime/tiles/regions';
import type { LeafShift } from './compile';

/** All inputs share one null mask, which each overwrites when it is loaded. */
const LEAF_SLOT = -2;

/** An operand that is copied to a strip at `destinationAddress`, and so allocates no block of scratch memory. */
export class LeafOperand extends Operand {
  destinationAddress = 0;

  constructor(caller: string, source: Source, workspace: Workspace) {
    super(caller, source, workspace, LEAF_SLOT);
  }

  /** Later steps overwrite the strip, so the previous range of a broadcast input cannot be reused. */
  override load(region: TileRegion, isDense: boolean): void {
    this.repeatedStart = -1;
    super.load(region, isDense);
  }

  protected override allocateValueBuffer(): number {
    return this.destinationAddress;
  }
}

/**
 * Reads each element at its storage index plus `shift.displacement`. An element whose displaced index is out of bounds
 * is not read and has an arbitrary value, since the enclosing `SHIFT` step makes it null.
 */
export class ShiftedLeafOperand extends LeafOperand {
  constructor(
    caller: string,
    source: Source,
    workspace: Workspace,
    private readonly shift: LeafShift,
  ) {
    super(caller, source, workspace);
  }

  override load(region: TileRegion): void {
    const { source, shift } = this;
    const { displacement, firstIndex, lastIndex, isBoundsTest } = shift;
    const start = region.start + displacement / source.step;
    const isSingleRunInBounds =
      !source.dimensions && !source.across && start >= 0 && start + region.length <= source.length;
    if (isSingleRunInBounds && !isBoundsTest) {
      super.load({ ...region, start }, true);
      return;
    }
    const { floats } = this.workspace;
    this.address = this.destinationAddress;
    this.count = region.lines * region.length;
    this.nulls = 0;
    const firstSlot = this.address >> 3;
    if (isBoundsTest) floats.fill(+isSingleRunInBounds, firstSlot, firstSlot + this.count);
    if (isSingleRunInBounds) return;
    for (const stridedRegion of splitIntoStridedRegions(source, region)) {
      forEachRow(stridedRegion, (stored, tiled, { size, stored: step, tiled: tileStep }) => {
        const origin = stored + displacement;
        if (step === 0 && (origin < firstIndex || origin > lastIndex)) return;
        // The elements [`from`, `to`) of the row are in bounds.
        const [entryIndex, exitIndex] = step > 0 ? [firstIndex, lastIndex] : [lastIndex, firstIndex];
        const from = step === 0 ? 0 : Math.max(Math.ceil((entryIndex - origin) / step), 0);
        const to = step === 0 ? size : Math.min(Math.floor((exitIndex - origin) / step) + 1, size);
        if (isBoundsTest) for (let i = from; i < to; i++) floats[firstSlot + tiled + i * tileStep] = 1;
        else if (from < to) copyIn(this, origin + from * step, step, to - from, tiled + from * tileStep, tileStep);
      });
    }
  }
}
