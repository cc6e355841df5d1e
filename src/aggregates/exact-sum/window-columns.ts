// The sum and the mean of windows down adjacent columns, which are read in their own layout.
import { WINDOW_COLUMN_SUM_BINARY, type WindowColumnSumKernels } from '../../../build/kernels';
import { BLOCK, MAX_LINES } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { KERNEL_AREA } from '../../execution/window/layout';
import type { WindowColumns } from '../../execution/window/statistic';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';
import { Operand, type TileElements } from '../../runtime/tiles/operand';
import { allocateResultBuffer } from '../../runtime/tiles/writer';
import { MAX_BIN_VALUES } from './window-layout';

const KERNEL_MODULE: KernelModule<WindowColumnSumKernels> = /* @__PURE__ */ defineKernelModule(
  WINDOW_COLUMN_SUM_BINARY,
  throwWasmOnly,
);

/** Implements `WindowStatistic.slideColumns`. */
export function slideColumnSums(columns: WindowColumns, isMean: boolean): number[] | undefined {
  const { tile, writer, firstLine, lineCount, from, to, minCount, isStopped } = columns;
  const { workspace, task } = tile;
  const width = Math.min(columns.width, to);
  // The rows before `from` only fill the first window.
  const firstRow = Math.max(from - width, 0);
  if (workspace.backend === 'js' || width > MAX_BIN_VALUES || tile.x.dtype.kind === 'bigint') return undefined;
  const kernels = workspace.getKernels(KERNEL_MODULE);
  const rowsPerTile = Math.floor(BLOCK / lineCount);
  const loadRows = (row: number, endRow: number): TileElements => {
    tile.first = row - firstRow;
    return tile.load(firstLine, lineCount, row, Math.min(rowsPerTile, endRow - row), true).getWidened();
  };
  for (let row = firstRow; row < to && !isStopped?.(); row += tile.length)
    kernels.measureRows(tile.writeArguments(0, loadRows(row, to)), width);
  if (isStopped?.() || 2 * kernels.selectColumnRounders(workspace.arguments, width) > lineCount) return undefined;

  const firstState = (workspace.workArea + KERNEL_AREA) >> 3;
  const zeroRow = firstState + 3 * MAX_LINES;
  workspace.floats.fill(0, zeroRow, zeroRow + lineCount + 1);
  const tail = new Operand(task.caller, task.x, workspace, 1);
  for (let row = firstRow; row < to && !isStopped?.(); row += tile.length) {
    const isWindowFull = row >= firstRow + width;
    const added = loadRows(row, isWindowFull ? to : firstRow + width);
    let removed: TileElements = { dtype: DTYPES.float64, address: 8 * zeroRow, stride: 0 };
    if (isWindowFull) {
      tile.start -= width;
      tail.load(tile, false);
      removed = tile.getWidened(tail);
      tile.start = row;
    }
    const inPlace = row < from ? undefined : writer.getInPlaceOutput(DTYPES.float64);
    const results = inPlace ?? allocateResultBuffer(tile, DTYPES.float64);
    const address = tile.writeArguments(0, added);
    tile.writeOperandArguments(1, removed);
    tile.writeOutputArguments(results.address, results.stride);
    kernels.slideRows(address, width, Math.min(minCount, width + 1), isMean);
    if (!inPlace && row >= from) writer.write(results);
  }
  const remainingLines = [];
  for (let i = 0; i < lineCount; i++) if (workspace.floats[firstState + i] === 0) remainingLines.push(firstLine + i);
  return remainingLines;
}
