import { BLOCK, PACKED_LINES, PACKED_ROWS } from '../../core/abi';
import { LONG_ROW, MAX_SPAN_BYTES } from '../../core/thresholds';
import type { Operand } from '../../runtime/tiles/operand';
import { getPitch } from '../../runtime/tiles/regions';
import type { Tile } from '../../runtime/tiles/tile';

/** Returns the number of rows of `lines` columns that fit in one tile. */
export function getRowsPerTile(lines: number): number {
  const rows = Math.floor(BLOCK / lines);
  return rows < PACKED_ROWS ? rows : rows - (rows % PACKED_ROWS);
}

/** One block of several lines, as columns. It may exceed one tile, so a kernel accumulates its rows tile by tile. */
export class Panel {
  constructor(
    readonly tile: Tile,
    readonly firstLine: number,
    readonly lines: number,
    /** The index within each line of the panel's first row. */
    readonly start: number,
    readonly length: number,
  ) {}

  /**
   * Calls `visit` with the tiles that cover the panel's rows, and returns its last result. Set
   * `readsInPlace` if `visit` never copies unmasked elements: it may then receive `maxInPlaceRows` rows in one tile.
   */
  accumulateRows(visit: (tile: Tile) => number, readsInPlace = false, maxInPlaceRows = this.length): number {
    const { tile, firstLine, lines, start, length } = this;
    const operands = [tile.x, ...tile.others];
    let step = getRowsPerTile(lines);
    if (readsInPlace && !tile.mayMask() && !tile.skipsNaN()) {
      const getMaxRows = ({ source, residentAddress, dtype }: Operand): number => {
        const pitch = getPitch(source, { firstLine, lines, start, length, isColumns: true });
        if (residentAddress >= 0 && (lines > PACKED_LINES ? pitch !== undefined : pitch === lines)) return length;
        // Each lane of a wide tile would get only a row or two, so more rows are staged, in the span buffer.
        const isLong = lines > PACKED_LINES && (pitch === lines || (pitch && lines >= LONG_ROW));
        return source.data && isLong ? getRowsPerTile((lines * dtype.bytes * operands.length) / MAX_SPAN_BYTES) : 0;
      };
      step = Math.max(step, Math.min(maxInPlaceRows, ...operands.map(getMaxRows)));
    }
    let result = 0;
    for (let row = 0; row < length; row += step) {
      tile.first = row;
      tile.total = length;
      result = visit(tile.load(firstLine, lines, start + row, Math.min(step, length - row), true));
    }
    return result;
  }
}
