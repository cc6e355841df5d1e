// Folds lines into states: a whole array, or the rows or columns of an ndarray.
import { BLOCK, MAX_LINES, MAX_STATES, SHORT_LINE } from '../../core/abi';
import { REFOLD_GAP } from '../../core/thresholds';
import { advanceStreams } from '../../input/stream';
import { getTaskSources } from '../../runtime/task';
import type { Tile } from '../../runtime/tiles/tile';
import { getPanelSize, getRunsPerTile, hasColumnLayout, hasSmallGroups, type LineRange } from '../lines';
import { MergeTree } from './merge-tree';
import { Panel } from './panel';
import type { ReduceKernel } from './statistic';

function foldAsRuns(
  fold: ReduceKernel,
  { tile, firstLine, start, length }: Panel,
  from: number,
  to: number,
  state: number,
): void {
  const step = getRunsPerTile(length);
  for (let line = from; line < to; line += step)
    fold.foldRuns(tile.load(firstLine + line, Math.min(step, to - line), start, length, false), state + line);
}

/** Refolds, as runs, the `slowPathCount` lines that the last kernel marked for the slow path. */
function runSlowPath(fold: ReduceKernel, panel: Panel, state: number, slowPathCount: number): void {
  const { workspace } = panel.tile;
  // Read the whole list first, since the next kernel overwrites it.
  const lineBounds: number[] = [];
  for (let i = 0; i < slowPathCount; i++) {
    const line = workspace.getSlowPathLine(i);
    if (i > 0 && (line - lineBounds[lineBounds.length - 1]) * panel.length <= REFOLD_GAP)
      lineBounds[lineBounds.length - 1] = line + 1;
    else lineBounds.push(line, line + 1);
  }
  for (let i = 0; i < lineBounds.length; i += 2) foldAsRuns(fold, panel, lineBounds[i], lineBounds[i + 1], state);
}

/** Folds `panel` as short lines, columns or runs, whichever suits its layout. Scalar kernels support only runs. */
export function foldPanel(fold: ReduceKernel, panel: Panel, isColumns: boolean, state: number): void {
  const { tile, firstLine, lines, start, length } = panel;
  const hasWasmKernels = tile.workspace.backend === 'wasm' && length > 0;
  let slowPathCount = 0;
  if (hasWasmKernels && fold.foldShort && length < (fold.shortLine ?? SHORT_LINE) && lines * length <= BLOCK)
    slowPathCount = fold.foldShort(tile.load(firstLine, lines, start, length, isColumns), state);
  else if (hasWasmKernels && fold.foldColumns && isColumns) slowPathCount = fold.foldColumns(panel, state);
  else foldAsRuns(fold, panel, 0, lines, state);
  if (slowPathCount > 0) runSlowPath(fold, panel, state, slowPathCount);
}

/** Adds the block in `tile` to `tree`, whose stack starts at `state`. */
export function addBlock(fold: ReduceKernel, tile: Tile, tree: MergeTree, state: number): void {
  if (fold.accumulateInPlace && tree.top > state) {
    fold.accumulateInPlace(tile, state);
  } else if (fold.appendRun && tree.top > state) {
    fold.appendRun(tile, state);
  } else {
    fold.foldRuns(tile, tree.top);
    tree.push();
  }
}

/** Folds the elements [`from`, `to`) of a single-line task into `state`. `from` is a multiple of `BLOCK`. */
export function foldLine(fold: ReduceKernel, tile: Tile, from: number, to: number, state: number): void {
  if (fold.foldLong?.(tile, 0, 1, state)) return;
  const tree = new MergeTree(fold, tile.workspace, state, 1);
  const { x, where = x } = tile.task;
  const { list, layout } = x;
  const isPlainArray = tile.x.isUnboxedArray && !layout && !tile.task.where && tile.workspace.backend === 'wasm';
  let isDirect: unknown = true;
  for (let start = fold.foldResident?.(tile, tree, from, to) ?? from; start < to || start === from; start += BLOCK) {
    // Do not retry a fold without a tile after it fails, as it does for a NaN, since it is likely to fail again.
    isDirect &&=
      start + BLOCK <= to &&
      (isPlainArray
        ? fold.foldNumbers?.(list as unknown[], start, tile, tree.top)
        : where.formula?.foldBlock(fold, tile, start, tree.top));
    if (isDirect) tree.push();
    else addBlock(fold, tile.load(0, 1, start, Math.min(BLOCK, to - start), false), tree, state);
  }
  tree.close();
}

/** Like `foldLine` for a whole task with streams, whose length is known only at their end. */
export function foldStreams(fold: ReduceKernel, tile: Tile, state: number): void {
  const tree = new MergeTree(fold, tile.workspace, state, 1);
  let start = 0;
  for (const length of advanceStreams(tile.task.caller, getTaskSources(tile.task))) {
    addBlock(fold, tile.load(0, 1, start, length, false), tree, state);
    start += length;
  }
  tree.close();
}

/** Adds the elements [`from`, `to`) to `state`, for a kernel that has `accumulateInPlace`. */
export function accumulateLineInPlace(fold: ReduceKernel, tile: Tile, from: number, to: number, state: number): void {
  for (let start = from; start < to; start += BLOCK)
    fold.accumulateInPlace?.(tile.load(0, 1, start, Math.min(BLOCK, to - start), false), state);
}

/** Folds `range` of a task's lines, and calls `emit` with the states of each panel of lines. */
export function foldLines(
  fold: ReduceKernel,
  tile: Tile,
  range: LineRange,
  emit: (state: number, line: number, count: number) => void,
): void {
  const { task, workspace } = tile;
  const state = workspace.firstState;
  const { firstLine, endLine, from, to } = range;
  const length = to - from;
  const isColumns = hasColumnLayout(task);
  const stateCapacity = Math.min(MAX_LINES, Math.floor(MAX_STATES / MergeTree.getDepth(Math.ceil(length / BLOCK))));
  // Small groups of columns are copied whole, so that each tile reads one contiguous span.
  const spansTiles = isColumns && length >= SHORT_LINE && !hasSmallGroups(task, length);
  const maxLines = spansTiles ? stateCapacity : getRunsPerTile(length);
  for (let line = firstLine, count = 0; line < endLine; line += count) {
    count = getPanelSize(task, line, range, maxLines);
    if (!fold.foldLong?.(tile, line, count, state)) {
      const tree = new MergeTree(fold, workspace, state, count);
      for (let start = from; start < to || start === from; start += BLOCK) {
        const blockLength = Math.min(BLOCK, to - start);
        if (fold.appendRun && start > from) {
          for (let i = 0; i < count; i++) fold.appendRun(tile.load(line + i, 1, start, blockLength, false), state + i);
        } else {
          foldPanel(fold, new Panel(tile, line, count, start, blockLength), isColumns, tree.top);
          tree.push();
        }
      }
      tree.close();
    }
    emit(state, line, count);
  }
}
