// Writes the results of complete lines to their output buffers. A result kernel computes those of short lines directly,
// and all other lines are folded into states, from which the statistic's readers take them.
import { BLOCK, MIN_RESULT_KERNEL_LINES, RESULT_SLOTS, SHORT_LINE } from '../../core/abi';
import { bulkCopy } from '../../runtime/memory/bulk-copy';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Tile } from '../../runtime/tiles/tile';
import { getPanelSize, hasColumnLayout, type LineRange } from '../lines';
import { foldLines } from './reduce';
import type { OutputBuffer, Statistic } from './statistic';

/** Writes the results of `count` lines, starting at `line`, to `outputs`. Their states start at `state`. */
export function writeResults(
  { results }: Statistic,
  states: Workspace,
  state: number,
  line: number,
  count: number,
  outputs: readonly OutputBuffer[],
): void {
  for (let i = 0; i < results.length; i++)
    results[i].write?.(states, state, count, outputs[i], line - outputs[i].firstLine);
}

/** Whether `statistic` has a result kernel for lines of `length` elements. */
export function hasResultKernel(
  { computeResults, maxResultLength = SHORT_LINE - 1 }: Statistic,
  { backend }: Workspace,
  length: number,
): boolean {
  return !!computeResults && backend === 'wasm' && length > 1 && length <= maxResultLength;
}

/**
 * Writes the results of the lines in `tile` to `outputs` as those from `line`, if the result kernel accepts them. Returns
 * whether it did. It requires `hasResultKernel`.
 */
export function tryResultKernel(
  statistic: Statistic,
  tile: Tile,
  line: number,
  outputs: readonly OutputBuffer[],
): boolean {
  const { floats, firstState } = tile.workspace;
  if (tile.lines < MIN_RESULT_KERNEL_LINES || !statistic.computeResults?.(tile, firstState)) return false;
  for (let i = 0; i < outputs.length; i++) {
    const slot = firstState + i * RESULT_SLOTS;
    const { width } = statistic.results[i].dtype;
    bulkCopy(outputs[i].data, floats.subarray(slot, slot + tile.lines * width), (line - outputs[i].firstLine) * width);
  }
  return true;
}

/** Writes the results of the complete lines in `range` to `outputs`. */
export function writeLineResults(
  statistic: Statistic,
  tile: Tile,
  range: LineRange,
  outputs: readonly OutputBuffer[],
): void {
  const { task, workspace } = tile;
  const { endLine, to: length } = range;
  const isColumns = hasColumnLayout(task);
  // The kernels for columns read long ones faster, unless all fit in one tile.
  const isDirect =
    hasResultKernel(statistic, workspace, length) &&
    (!isColumns || length < SHORT_LINE || task.lines * length <= BLOCK);
  // The number of lines to fold into states. It doubles with each failure, which bounds the wasted work.
  let fallbackCount = isDirect ? 0 : endLine;
  for (let line = range.firstLine, count = 0; line < endLine; line += count) {
    if (isDirect) {
      count = getPanelSize(task, line, range, (BLOCK / length) | 0);
      if (tryResultKernel(statistic, tile.load(line, count, 0, length, isColumns), line, outputs)) continue;
    }
    count = fallbackCount = 2 * fallbackCount + count;
    const fallbackRange = { ...range, firstLine: line, endLine: Math.min(line + count, endLine) };
    foldLines(statistic.fold, tile, fallbackRange, (state, firstLine, lineCount) =>
      writeResults(statistic, workspace, state, firstLine, lineCount, outputs),
    );
  }
}
