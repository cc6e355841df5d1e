import type { Tile } from '../../runtime/tiles/tile';
import { KEY_KERNELS } from './kernels';
import { createGroupLimitError } from './key-dictionary';
import { allocateCodes, type KeyEncoder, SequentialEncoder } from './key-encoders';
import { MAX_GROUPS } from './layout';

/** With the slots of outliers, the slot count still fits in an int32. */
export const MAX_PRODUCT_SLOTS = 1073741824;
/** A `PairEncoder` keeps its own prefix in buffer 1 while this encoder runs. */
const PREFIX_CODES_BUFFER = 3;

/**
 * Combines two dense encoders arithmetically, as the rows and columns of a table. A pair with an outlier of either gets
 * a slot after the table. Every slot counts as a group, so a `FilterEncoder` or a `PairEncoder` must read the codes.
 */
export class ProductEncoder extends SequentialEncoder {
  outlierIndices: readonly number[] = [];
  private readonly height: number;
  private readonly width: number;
  private readonly slotsByOutlier = new Map<string, number>();
  /** The row and the column of each slot after the table. */
  private readonly outlierPairs: number[] = [];

  constructor(
    private readonly prefixEncoder: KeyEncoder,
    private readonly lastEncoder: KeyEncoder,
  ) {
    super();
    prefixEncoder.bufferIndex = PREFIX_CODES_BUFFER;
    this.height = prefixEncoder.slotCount;
    this.width = lastEncoder.slotCount;
    this.groupCount = this.height * this.width;
    this.firstCode = (Math.imul(prefixEncoder.firstCode, this.width) + lastEncoder.firstCode) | 0;
  }

  encode(tile: Tile): number {
    const { prefixEncoder, lastEncoder, width } = this;
    const { workspace, length } = tile;
    const { combineCodes, replaceSkipped } = workspace.getKernels(KEY_KERNELS);
    const rows = allocateCodes(tile, PREFIX_CODES_BUFFER);
    const prefixCodes = prefixEncoder.encode(tile);
    if (prefixCodes === 0) return 0;
    if (prefixCodes !== rows) replaceSkipped(prefixCodes, length, 0, 0, false, rows);
    const codes = lastEncoder.encode(tile);
    if (codes === 0) return 0;
    const { words } = workspace;
    this.outlierIndices = [prefixEncoder, lastEncoder].flatMap((encoder) => encoder.outlierIndices ?? []);
    const outlierSlots = this.outlierIndices.map((i) =>
      this.encodeOutlier(
        tile.task.caller,
        (words[(rows >> 2) + i] - prefixEncoder.firstCode) | 0,
        (words[(codes >> 2) + i] - lastEncoder.firstCode) | 0,
      ),
    );
    combineCodes(rows, codes, width, length, 0, codes);
    for (const [index, i] of this.outlierIndices.entries())
      words[(codes >> 2) + i] = this.firstCode + outlierSlots[index];
    return codes;
  }

  override getIdentityColumns(slots: Int32Array): unknown[][] {
    const { width, outlierPairs } = this;
    const area = this.height * width;
    const rows = new Int32Array(slots.length);
    const columns = new Int32Array(slots.length);
    for (let group = 0; group < slots.length; group++) {
      const slot = slots[group];
      rows[group] = slot < area ? slot / width : outlierPairs[2 * (slot - area)];
      columns[group] = slot < area ? slot - rows[group] * width : outlierPairs[2 * (slot - area) + 1];
    }
    return [...this.prefixEncoder.getIdentityColumns(rows), ...this.lastEncoder.getIdentityColumns(columns)];
  }

  private encodeOutlier(caller: string, row: number, column: number): number {
    return this.slotsByOutlier.getOrInsertComputed(`${row} ${column}`, () => {
      if (this.outlierPairs.push(row, column) > 2 * MAX_GROUPS) throw createGroupLimitError(caller);
      return this.groupCount++;
    });
  }
}
