// Runs windows along the lines of a task.
import { MAX_LINES } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { LOOP_COPY_LENGTH } from '../../core/thresholds';
import { isContiguous, type Source } from '../../input/source';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import { copyIn } from '../../runtime/tiles/copy-in';
import { Operand, type TileElements } from '../../runtime/tiles/operand';
import { Tile } from '../../runtime/tiles/tile';
import { allocateResultBuffer, TileWriter } from '../../runtime/tiles/writer';
import { getPanelSize, getRunsPerTile, hasColumnLayout, type LineRange } from '../lines';
import type { WindowBounds, WindowSizes } from './bounds';
import { createBufferLayout, type WindowBufferLayout, withWindowBuffers } from './buffers';
import { WINDOWS_PER_STEP } from './layout';
import { type WindowComputation, type WindowSequences, WindowSlider } from './slider';

/** The windows of a call without keys. */
export interface LineWindows {
  readonly task: Task;
  readonly computation: WindowComputation;
  readonly bounds: WindowBounds;
  readonly sizes: WindowSizes;
  /** Whether the results overwrite an input. */
  readonly isInPlace: boolean;
}

export function getTableLength({ isExpanding, maxStepLength }: WindowSizes): number {
  return isExpanding ? 0 : maxStepLength;
}

/** Whether the only operand is one contiguous line of float64 values, with none to skip. An Array counts if `isNumberArray`. */
function isFlatFloat64({ x, others, lines, skipNaN }: Task, isNumberArray = false): boolean {
  const isDense = isContiguous(x) || (isNumberArray && x.step === 1 && !x.dimensions);
  return x.dtype === DTYPES.float64 && isDense && lines === 1 && others.length === 0 && !skipNaN;
}

/** Whether the kernels can read the input in place, if it is resident. */
export function canReadInPlace({ task, isInPlace, computation: { statistic } }: LineWindows): boolean {
  return isFlatFloat64(task) && !isInPlace && !statistic.requiresScratch;
}

/** Returns the layout of the buffers. `residentAddress` is that of an input that is read in place, and otherwise -1. */
export function getLineBufferLayout(
  { task, sizes, computation }: LineWindows,
  residentAddress: number,
): WindowBufferLayout {
  const tableBytes = computation.statistic.getTableBytes?.(getTableLength(sizes)) ?? 0;
  return createBufferLayout(task, tableBytes, sizes.maxStepLength, residentAddress);
}

/**
 * Returns the address of the elements of `operand` as contiguous float64, with `identity` for skipped ones. The residues
 * of 64-bit integers are written to the address `residues`.
 */
export function loadFloats(tile: Tile, operand: Operand, identity: number, residues: number): number {
  const mask = tile.getMask();
  if (mask === 0 && operand.dtype === DTYPES.float64) return operand.makeDense(tile).address;
  const [min, max] = operand.dtype.range;
  let fillValue: number | bigint = identity;
  // The limits of a 64-bit dtype are bigints, which `Math.min` rejects.
  if (identity < min) fillValue = min;
  else if (identity > max) fillValue = max;
  return tile.copyAsFloat64(fillValue as number, operand, mask, residues).address;
}

/** Reads a panel of lines through a tile, and writes their results through another, since the input is read ahead. */
class LinePanel implements WindowSequences {
  firstLine = 0;
  lineCount = 0;
  readonly inputIndices = undefined;
  readonly offset = 0;
  private readonly tile: Tile;
  private readonly operands: readonly Operand[];
  private readonly outputTile: Tile;
  private readonly writer: TileWriter | undefined;
  /** Whether the input is one float64 line outside the kernels' memories, which is copied straight to the buffer. */
  private readonly isCopiedDirectly: boolean;
  private isWrittenInPlace = false;

  constructor(
    private readonly slider: WindowSlider,
    task: Task,
    out: Source | undefined,
    private readonly statistic: WindowComputation['statistic'],
  ) {
    this.tile = new Tile(task, slider.workspace);
    this.operands = [this.tile.x, ...this.tile.others];
    this.outputTile = new Tile(task, slider.workspace);
    this.writer = out && new TileWriter(this.outputTile, out);
    this.isCopiedDirectly =
      isFlatFloat64(task, !!task.x.list && !this.tile.x.mayHaveNulls()) && this.tile.x.residentAddress < 0;
  }

  load(start: number, length: number, index: number): boolean {
    const { tile } = this;
    const { kernels, workspace, buffers, values, residues, mask } = this.slider;
    const { ignoresValues } = this.statistic;
    if (ignoresValues && tile.task.x.data && !tile.skipsNaN()) return false;
    if (this.isCopiedDirectly) {
      tile.x.address = values + 8 * index;
      copyIn(tile.x, tile.task.x.offset + start, 1, length, 0, 1);
      return false;
    }
    const count = this.lineCount * length;
    const skipMask = tile.load(this.firstLine, this.lineCount, start, length, false).getMask();
    for (const operand of ignoresValues ? [] : this.operands) {
      const offset = 8 * index + operand.slot * buffers.yOffset;
      const floats = loadFloats(tile, operand, this.statistic.identity ?? -0, residues && residues + offset);
      kernels.copyBytes(values + offset, floats, 8 * count);
      if (residues && operand.dtype.kind !== 'bigint')
        workspace.bytes.fill(0, residues + offset, residues + offset + 8 * count);
    }
    if (skipMask) kernels.copyBytes(mask + index, skipMask, count);
    else if (mask) workspace.bytes.fill(1, mask + index, mask + index + count);
    return skipMask !== 0;
  }

  beginResults(first: number, length: number): TileElements {
    const { outputTile } = this;
    outputTile.firstLine = this.firstLine;
    outputTile.lines = this.lineCount;
    outputTile.start = first;
    outputTile.length = length;
    const canWriteInPlace = length % 2 === 0 && !this.statistic.requiresScratch;
    const inPlace = canWriteInPlace ? this.writer?.getInPlaceOutput(DTYPES.float64) : undefined;
    this.isWrittenInPlace = inPlace !== undefined;
    return inPlace ?? allocateResultBuffer(outputTile, DTYPES.float64);
  }

  commitResults(results: TileElements): void {
    if (!this.isWrittenInPlace) this.writer?.write(results);
  }
}

/** Runs the statistic's kernel for columns, and `slideRuns` for the lines that it does not compute. */
function slideColumns(
  workspace: Workspace,
  { task, computation: { statistic, minCount }, bounds, isInPlace }: LineWindows,
  out: Source,
  range: LineRange,
  slideRuns: (firstLine: number, endLine: number) => void,
  isStopped: (() => boolean) | undefined,
): void {
  const tile = new Tile(task, workspace);
  const writer = new TileWriter(tile, out);
  const width = bounds.getWidth(task.x.length);
  const isSupported = width > 0 && !isInPlace && !tile.mayMask();
  for (let firstLine = range.firstLine, lineCount = 0; firstLine < range.endLine; firstLine += lineCount) {
    lineCount = getPanelSize(task, firstLine, range, MAX_LINES);
    const columns = { ...range, tile, writer, firstLine, lineCount, width, minCount, isStopped };
    const remainingLines = isSupported ? statistic.slideColumns?.(columns) : undefined;
    if (!remainingLines) slideRuns(firstLine, firstLine + lineCount);
    else for (const line of remainingLines) slideRuns(line, line + 1);
  }
}

/**
 * Writes the results of `range` of the task's lines to `out`, which has the same lines, and is undefined if the results
 * are objects. The caller must have acquired the workspace `planned`.
 */
export function slideLines(
  planned: Workspace,
  windows: LineWindows,
  out: Source | undefined,
  range: LineRange,
  isStopped?: () => boolean,
): void {
  const { task, computation, bounds, sizes } = windows;
  const { length } = task.x;
  if (range.from === range.to) return;
  const getLayout = (workspace?: Workspace): WindowBufferLayout => {
    const address =
      workspace && length > LOOP_COPY_LENGTH && canReadInPlace(windows)
        ? new Operand(task.caller, task.x, workspace, 0).residentAddress
        : -1;
    return getLineBufferLayout(windows, address < 0 ? -1 : address + 8 * task.x.offset);
  };
  withWindowBuffers(task.caller, planned, getLayout, (workspace, layout, address) => {
    const slider = new WindowSlider(task, workspace, layout, address, computation, getTableLength(sizes));
    const panel = new LinePanel(slider, task, out, computation.statistic);
    const slideRuns = (firstLine: number, endLine: number): void => {
      const maxLines = length > Math.min(WINDOWS_PER_STEP, range.to - range.from) ? 1 : getRunsPerTile(length);
      for (let line = firstLine; line < endLine && !isStopped?.(); line += panel.lineCount) {
        panel.firstLine = line;
        panel.lineCount = getPanelSize(task, line, range, Math.min(maxLines, endLine - line));
        slider.slide(panel, bounds, sizes, range.from, range.to, isStopped);
      }
    };
    if (out && computation.statistic.slideColumns && hasColumnLayout(task))
      slideColumns(workspace, windows, out, range, slideRuns, isStopped);
    else slideRuns(range.firstLine, range.endLine);
  });
}
