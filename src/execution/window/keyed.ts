// Runs windows within groups. Each group is gathered a step at a time through a list of its indices, so it is computed
// exactly as a line of its own would be. The values are staged in the output, and their results replace them there.
import { BLOCK } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { createModifiedInputError } from '../../input/modified';
import { getDisplacement } from '../../input/ndarray';
import { getStorageIndex, type Source } from '../../input/source';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import type { TileElements } from '../../runtime/tiles/operand';
import { Tile } from '../../runtime/tiles/tile';
import { allocateResultBuffer } from '../../runtime/tiles/writer';
import type { WindowBounds, WindowSizes } from './bounds';
import { createBufferLayout, withWindowBuffers } from './buffers';
import { getTableLength, loadFloats } from './slide';
import { type WindowComputation, type WindowSequences, WindowSlider } from './slider';

/** The elements of group `g` are those at `inputIndices[offsets[g]]` up to `inputIndices[offsets[g + 1]]`, ascending. */
export interface GroupPartition {
  readonly inputIndices: Int32Array;
  readonly offsets: Int32Array;
}

/** Sorts the indices of the elements by their group `codes`, with a counting sort. */
export function partitionByCodes(codes: Int32Array, groupCount: number): GroupPartition {
  const offsets = new Int32Array(groupCount + 1);
  for (let i = 0; i < codes.length; i++) offsets[codes[i]]++;
  for (let group = 1; group <= groupCount; group++) offsets[group] += offsets[group - 1];
  const inputIndices = new Int32Array(codes.length);
  for (let i = codes.length - 1; i >= 0; i--) inputIndices[--offsets[codes[i]]] = i;
  return { inputIndices, offsets };
}

/** The windows of a call with keys. */
export interface KeyedWindows {
  readonly task: Task;
  readonly computation: WindowComputation;
  readonly partition: GroupPartition;
  /** Returns the bounds of the group at [`start`, `end`) of `inputIndices`. They are valid until the next call. */
  getBounds(start: number, end: number): WindowBounds;
  /** Returns the sizes of the windows of a group of `length` elements. */
  measure(bounds: WindowBounds, length: number): WindowSizes;
  /** Whether the results overwrite an input. */
  readonly isInPlace: boolean;
}

/** One line of a source, in a typed array that allows random access. */
interface StridedLine {
  readonly data: Float64Array;
  readonly offset: number;
  readonly step: number;
}

/** Returns `line` of `source` without a copy, if it is evenly spaced float64. */
function findStridedLine(source: Source | undefined, line: number): StridedLine | undefined {
  if (!source?.data || source.dtype !== DTYPES.float64 || source.dimensions) return undefined;
  const offset = source.offset + (source.across ? getDisplacement(source.across, line) : 0);
  return { data: source.data as Float64Array, offset, step: source.step };
}

/** Copies the elements of `source` at `count` indices, from `inputIndices[start]` on, to `target` from `targetIndex` on. */
function gatherFloats(
  { data, offset, step }: StridedLine,
  inputIndices: Int32Array,
  start: number,
  count: number,
  target: Float64Array,
  targetIndex: number,
): void {
  for (let i = 0; i < count; i++) target[targetIndex + i] = data[offset + step * inputIndices[start + i]];
}

/** The groups of one line. `offset` selects the current group. */
class LineGroups implements WindowSequences {
  firstLine = 0;
  readonly lineCount = 1;
  offset = 0;
  readonly inputIndices: Int32Array;
  private readonly tile: Tile;
  private readonly resultBuffer: TileElements;
  /** For each operand, its values, and its residues if it has 64-bit integers. Their magnitude is at most 1,024. */
  private readonly operandLines: StridedLine[] = [];
  private readonly residueLines: (Int16Array | undefined)[];
  private readonly copies: StridedLine[] = [];
  /** A byte for each element, 0 to skip it. Undefined if none is skipped. */
  private maskLine: Uint8Array | undefined = undefined;
  private resultLine: StridedLine | undefined = undefined;
  private resultStart = 0;
  private resultCount = 0;

  constructor(
    private readonly slider: WindowSlider,
    private readonly windows: KeyedWindows,
    private readonly out: Source | undefined,
  ) {
    const { task, partition } = windows;
    this.inputIndices = partition.inputIndices;
    this.tile = new Tile(task, slider.workspace);
    this.resultBuffer = allocateResultBuffer(this.tile, DTYPES.float64);
    this.residueLines = [task.x, ...task.others].map(({ dtype }) =>
      dtype.kind === 'bigint' ? new Int16Array(task.x.length) : undefined,
    );
  }

  /** Converts `line` of each operand to float64, and reads its mask. */
  stageLine(line: number): void {
    const { tile, operandLines, out } = this;
    const { task, isInPlace, computation } = this.windows;
    const { workspace } = tile;
    const { length } = task.x;
    const outLine = findStridedLine(out, line);
    const yLine = isInPlace ? undefined : findStridedLine(task.others[0], line);
    const getCopy = (slot: number): StridedLine => {
      this.copies[slot] ??= { data: new Float64Array(length), offset: 0, step: 1 };
      return this.copies[slot];
    };
    this.firstLine = line;
    this.maskLine = undefined;
    operandLines[0] = outLine ?? getCopy(0);
    if (task.others.length > 0) operandLines[1] = yLine ?? getCopy(1);
    this.resultLine = out && operandLines[0];
    // The second operand is copied first, since the output may be that operand.
    const operands = [...(yLine ? [] : tile.others), tile.x];
    const residues = workspace.allocateScratch('residues', 8 * BLOCK);
    for (let start = 0; start < length; start += BLOCK) {
      const count = Math.min(BLOCK, length - start);
      const mask = tile.load(line, 1, start, count, false).getMask();
      if (mask !== 0) {
        this.maskLine ??= new Uint8Array(length).fill(1);
        this.maskLine.set(workspace.createView(Uint8Array, mask, count), start);
      }
      for (const operand of operands) {
        const address = loadFloats(tile, operand, computation.statistic.identity ?? -0, residues);
        const values = workspace.createView(Float64Array, address, count);
        const { data, offset, step } = operandLines[operand.slot];
        if (step === 1) data.set(values, offset + start);
        else for (let i = 0; i < count; i++) data[offset + step * (start + i)] = values[i];
        this.residueLines[operand.slot]?.set(workspace.createView(Float64Array, residues, count), start);
      }
    }
  }

  /** Copies the results of the line to the output, unless they were written there. */
  finishLine(): void {
    const { out, resultLine } = this;
    if (!out || resultLine !== this.copies[0]) return;
    for (let i = 0; i < out.length; i++) (out.data as Float64Array)[getStorageIndex(out, i)] = resultLine.data[i];
  }

  load(start: number, length: number, index: number): boolean {
    const { inputIndices, maskLine, operandLines } = this;
    const { workspace, buffers, values, residues, mask } = this.slider;
    const { floats, bytes } = workspace;
    const first = this.offset + start;
    for (let slot = 0; slot < operandLines.length; slot++) {
      const targetIndex = index + ((slot * buffers.yOffset) >>> 3);
      gatherFloats(operandLines[slot], inputIndices, first, length, floats, (values >>> 3) + targetIndex);
      const residueLine = this.residueLines[slot];
      for (let i = 0; residues !== 0 && i < length; i++)
        floats[(residues >>> 3) + targetIndex + i] = residueLine ? residueLine[inputIndices[first + i]] : 0;
    }
    for (let i = 0; maskLine && i < length; i++) bytes[mask + index + i] = maskLine[inputIndices[first + i]];
    return maskLine !== undefined;
  }

  beginResults(first: number, length: number): TileElements {
    this.resultStart = this.offset + first;
    this.resultCount = length;
    return this.resultBuffer;
  }

  commitResults({ address }: TileElements): void {
    if (!this.resultLine) return;
    const { inputIndices, resultStart, resultCount } = this;
    const { data, offset, step } = this.resultLine;
    const { floats } = this.slider.workspace;
    for (let i = 0; i < resultCount; i++)
      data[offset + step * inputIndices[resultStart + i]] = floats[(address >>> 3) + i];
  }
}

function forEachGroup(
  { partition, getBounds, measure }: KeyedWindows,
  callback: (start: number, length: number, bounds: WindowBounds, sizes: WindowSizes) => void,
): void {
  const { offsets } = partition;
  for (let group = 0; group + 1 < offsets.length; group++) {
    const start = offsets[group];
    const length = offsets[group + 1] - start;
    if (length === 0) continue;
    const bounds = getBounds(start, start + length);
    callback(start, length, bounds, measure(bounds, length));
  }
}

/**
 * Writes the results of every line of the task to `out`, which has the same lines, and is undefined if the results are
 * objects. The bounds of every group are computed before the first write. The caller must have acquired `planned`.
 */
export function slideGroups(planned: Workspace, windows: KeyedWindows, out: Source | undefined): void {
  const { task, computation } = windows;
  let maxStepLength = 0;
  let tableLength = 0;
  forEachGroup(windows, (_start, _length, _bounds, sizes) => {
    maxStepLength = Math.max(maxStepLength, sizes.maxStepLength);
    tableLength = Math.max(tableLength, getTableLength(sizes));
  });
  const layout = createBufferLayout(task, computation.statistic.getTableBytes?.(tableLength) ?? 0, maxStepLength, -1);
  withWindowBuffers(
    task.caller,
    planned,
    () => layout,
    (workspace, _layout, address) => {
      const slider = new WindowSlider(task, workspace, layout, address, computation, tableLength);
      const groups = new LineGroups(slider, windows, out);
      for (let line = 0; line < task.lines; line++) {
        groups.stageLine(line);
        forEachGroup(windows, (start, length, bounds, sizes) => {
          if (sizes.maxStepLength > maxStepLength || getTableLength(sizes) > tableLength)
            throw createModifiedInputError(task.caller, 'options.on');
          groups.offset = start;
          slider.slide(groups, bounds, sizes, 0, length);
        });
        groups.finishLine();
      }
    },
  );
}
