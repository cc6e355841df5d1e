// Folds adjacent lines (columns) by reading whole rows, so that vectors span the lines and memory is read sequentially.
// Row r is added to lane r % lanes of its column. The lanes are then merged by halving, and the remaining rows are
// added one by one. A run is folded in the same order, so a column's result is bit-identical to that of a contiguous
// copy.
import { BLOCK, PACKED_LINES, PACKED_ROWS } from '../../src/core/abi';
import { Tile } from './tile';

/** The number of rows that are added for each load and store of the lanes. */
const ROW_GROUP: usize = 8;

/** The rows that `accumulateRows` adds to one row of lanes. */
export class RowBatch {
  static x: usize = 0;
  static stride: usize = 0;
  static rows: usize = 0;
  static width: usize = 0;
  static lanes: usize = 0;
  static mask: usize = 0;
  static maskStride: usize = 0;
  /** The index of the first row in its block, and the index step between rows. */
  static firstRow: usize = 0;
  static rowStep: usize = 0;
}

/**
 * Adds the rows of `RowBatch` to its lanes. `Accumulator.add` adds several rows to `columns()` lanes, and may run past
 * the last column. The optional `Accumulator.rows()` overrides `ROW_GROUP`.
 */
export function accumulateRows<Accumulator>(): void {
  const accumulator = changetype<Accumulator>(0);
  const stride = RowBatch.stride;
  const width = RowBatch.width;
  const lanes = RowBatch.lanes;
  let group = ROW_GROUP;
  if (isDefined(accumulator.rows)) group = accumulator.rows();
  for (let row: usize = 0; row < RowBatch.rows; row += group) {
    const x = RowBatch.x + row * stride;
    const rows = min(group, RowBatch.rows - row);
    for (let column: usize = 0; column < width; column += accumulator.columns())
      accumulator.add(x, column, stride, row, rows, lanes);
  }
}

export function fillLanes(address: usize, bytes: usize, value: v128): void {
  for (const end = address + bytes; address < end; address += 32) {
    v128.store(address, value);
    v128.store(address, value, 16);
  }
}

/** Sets `RowBatch` to every `step`th row of `tile` from `row` to `stop`. */
function selectRows(tile: Tile, row: usize, stop: usize, step: usize): void {
  const rowOffset = row - tile.first;
  RowBatch.x = tile.x.address + rowOffset * tile.x.stride;
  RowBatch.stride = step * tile.x.stride;
  RowBatch.rows = (stop - row + step - 1) >> ctz(step);
  RowBatch.mask = tile.mask ? tile.mask + rowOffset * tile.lines : 0;
  RowBatch.maskStride = step * tile.lines;
  RowBatch.firstRow = row;
  RowBatch.rowStep = step;
}

/**
 * Adds the rows of `tile` to the lanes at `workArea`. After a block's last row, returns the number of lines that need
 * the slow path.
 *
 * A `ColumnFold` class has `begin`, which clears one row of lanes; `add`, which calls `accumulateRows`; `join`, which
 * merges 16 bytes of lanes that are `distance` rows apart; and `end`, which writes a leaf to the states. If its order
 * of operations matters, it defines `lanes`, the `group` of rows that they take as a unit, and the `leaf` of rows after
 * which they are reset. It may also define `parts`, the number of columns in each line, and `laneBytes`.
 */
export function foldColumnTile<ColumnFold>(tile: Tile, workArea: usize): i32 {
  const fold = changetype<ColumnFold>(0);
  const isPacked = tile.lines <= (PACKED_LINES as usize);
  // If the order of operations does not matter, multiple lanes serve only to fill the vectors of long, narrow columns.
  let allLanes: usize = isPacked && tile.total >= ((4 * PACKED_ROWS) as usize) ? (PACKED_ROWS as usize) : 1;
  let group: usize = PACKED_ROWS;
  let leaf: usize = BLOCK;
  let width = tile.lines;
  let laneBytes: usize = 8;
  if (isDefined(fold.lanes)) allLanes = fold.lanes(tile);
  if (isDefined(fold.group)) group = fold.group(tile);
  if (isDefined(fold.leaf)) leaf = fold.leaf(tile);
  if (isDefined(fold.parts)) width *= fold.parts(tile);
  if (isDefined(fold.laneBytes)) laneBytes = fold.laneBytes(tile);
  // The padding receives what `accumulateRows` writes past the last column.
  const pitch = (isPacked ? width : (width + 7) & ~7) * laneBytes;
  let slowPathCount = 0;
  for (let row = tile.first, end = row + tile.length; row < end;) {
    const leafStart = row & ~(leaf - 1);
    const leafEnd = min(leafStart + leaf, tile.total);
    const tail = allLanes === 1 ? leafStart : leafEnd & ~(group - 1);
    if (row === leafStart) {
      for (let lane: usize = 0, used = tail > row ? allLanes : 1; lane < used; lane++)
        fold.begin(tile, workArea + lane * pitch, width);
    }
    const lanes = row < tail ? allLanes : 1;
    const stop = min(row < tail ? tail : leafEnd, end);
    // Without padding, the rows of all the lanes form one long row.
    RowBatch.width = isPacked ? lanes * width : width;
    for (let first = row, last = isPacked ? row + 1 : min(row + lanes, stop); first < last; first++) {
      selectRows(tile, first, stop, lanes);
      RowBatch.lanes = workArea + (first & (lanes - 1)) * pitch;
      fold.add(tile);
    }
    for (let half = stop === tail ? lanes / 2 : 0; half > 0; half /= 2) {
      for (let address = workArea, bytes = half * pitch; address < workArea + bytes; address += 16)
        fold.join(address, address + bytes, half);
    }
    if (stop === leafEnd) slowPathCount = fold.end(tile, workArea, leafStart === 0, stop === tile.total);
    row = stop;
  }
  return slowPathCount;
}
