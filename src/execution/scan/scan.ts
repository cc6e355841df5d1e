// Scans lines: a whole array, or the rows or columns of an ndarray.
import { BLOCK, MAX_LINES, VECTOR_BYTES } from '../../core/abi';
import { DTYPES, type Dtype, getWideDtype, type Value } from '../../core/dtypes';
import {
  MIN_COLUMN_GROUP_LINES,
  MIN_PREFETCHED_SCAN_ELEMENTS,
  MIN_TILE_ELEMENTS,
  MIN_UNWIDENED_RUN_LENGTH,
} from '../../core/thresholds';
import { createStridedView, type Source } from '../../input/source';
import type { Kernel, KernelModule } from '../../runtime/kernels/module';
import type { Workspace } from '../../runtime/memory/workspace';
import type { TileElements } from '../../runtime/tiles/operand';
import { Tile } from '../../runtime/tiles/tile';
import { allocateResultBuffer, TileWriter } from '../../runtime/tiles/writer';
import { getPanelSize, getRunsPerTile, hasColumnLayout, type LineRange } from '../lines';
import { getRowsPerTile } from '../reduce/panel';
import { EXCEEDS_CACHE, HAS_RUNNING_VALUES, IS_LINE_START, QUAD } from './scan-flags';

/** A sequence of row-major matrices with `length` rows and `columnCount` columns, whose columns are scanned. */
export interface InPlaceShape {
  /** The dtype of a typed array, or undefined for an Array. */
  readonly dtype: Dtype | undefined;
  readonly hasInitial: boolean;
  readonly skipNaN: boolean;
  /** Whether each element has the same index as its result. */
  readonly isDense: boolean;
  readonly length: number;
  readonly columnCount: number;
  readonly matrixCount: number;
}

/** The maximum element index in an `InPlaceLoop`. V8 omits overflow checks on the byte offset of a masked index. */
export const IN_PLACE_INDEX_MASK = 0x7ffffff;

/**
 * Scans the matrices of an `InPlaceShape` into the float64 elements of `out`, from `outOffset` to `outEnd`, with the
 * bits of the kernel. Result `i` is that of element `origin + i * stride` of `x`, in 32-bit arithmetic. It writes no
 * placeholders.
 */
export type InPlaceLoop = (
  x: DataView | number[],
  origin: number,
  stride: number,
  out: DataView,
  outOffset: number,
  outEnd: number,
  initial: number,
) => void;

export interface Scan {
  /** Its kernel writes the running values of runs or of columns. It returns 0 if a 64-bit integer overflows, or if a scan with `join` has columns that need strict order. */
  readonly kernelModule: KernelModule<{ scan: Kernel }>;
  readonly flags: number;
  /** Replaces a skipped real element. */
  readonly identity: Value;
  /** The result before a line's first value. */
  readonly placeholder: number;
  /** Whether each result is one of the inputs, so that their dtype can represent it. */
  readonly isSelection: boolean;
  /**
   * The input format of its kernel. By default, skipped real elements are replaced with the identity, and complex
   * elements have a mask.
   */
  readonly inputFormat?: 'filled floats' | 'masked floats';
  readonly parameter?: number;
  /** Set if a JS loop can scan without copies. Returns undefined if there is none for `shape`. */
  readonly getInPlaceLoop?: (shape: InPlaceShape) => InPlaceLoop | undefined;
  /**
   * Set if the total of each block can be computed independently. Combines the running value before a block with that
   * total.
   */
  readonly join?: (running: Value, total: Value) => Value;
}

export interface ScanSettings {
  /** The initial running value of each line. */
  readonly carry?: Value;
  /** Set if the output does not alias the input, so that a line can be scanned again. */
  readonly isOutputSeparate?: boolean;
  /** Polled between tiles. */
  readonly isStopped?: () => boolean;
}

/** The dtype of a scan's running values. */
function getRunningDtype({ isSelection, inputFormat }: Scan, tile: Tile, out: Source | undefined): Dtype {
  const { dtype } = tile.x;
  if (inputFormat && dtype.kind === 'bigint') return DTYPES.float64;
  // A wider result means that the running value may be one that the input's dtype cannot hold.
  if (!isSelection || out?.dtype.code !== dtype.code) return getWideDtype(dtype);
  return dtype.kind !== 'complex' && (tile.skipsNaN() || tile.mayMask()) ? getWideDtype(dtype) : dtype;
}

function loadElements(scan: Scan, tile: Tile, running: Dtype): TileElements {
  const { kind } = tile.x.dtype;
  // The kernels for pairs of lines take only the dtype of the running values.
  const isPaired = tile.isColumns || (tile.lines > 1 && tile.length < MIN_UNWIDENED_RUN_LENGTH);
  const mustWiden = scan.isSelection ? running !== tile.x.dtype : isPaired && kind !== 'complex';
  if (scan.inputFormat === 'masked floats' && kind !== 'float' && kind !== 'complex')
    return tile.copyAsFloat64(0, tile.x, 0);
  if (scan.inputFormat ? scan.inputFormat === 'masked floats' : kind === 'complex')
    return mustWiden ? tile.getWidened() : tile.x;
  return mustWiden ? tile.getWideFilled(scan.identity) : tile.getFilled(scan.identity);
}

/**
 * Writes the placeholder before each line's first value, and flags the lines that have a value. Returns the number of
 * lines that have none yet.
 */
function writePlaceholders({ placeholder }: Scan, tile: Tile, { dtype, address }: TileElements): number {
  const { workspace, lines, length, isColumns, total } = tile;
  const { bytes, workArea } = workspace;
  const mask = tile.getReadableMask();
  const results = workspace.getView(dtype);
  const step = isColumns ? lines : 1;
  const lineLength = total || length;
  let emptyLineCount = 0;
  for (let row = 0; row < length; row += lineLength) {
    for (let line = 0; line < lines; line++) {
      if (!total && bytes[workArea + line] !== 0) continue;
      let index = isColumns ? row * lines + line : line * length;
      const end = index + lineLength * step;
      for (; index < end && bytes[mask + index] === 0; index += step) {
        // For 64-bit sums and products, the result already holds the identity, which is their placeholder.
        if (dtype.kind === 'bigint') continue;
        const slot = (address >> dtype.shift) + index * dtype.width;
        results[slot] = placeholder;
        if (dtype.width === 2) results[slot + 1] = 0 * placeholder;
      }
      if (index < end) bytes[workArea + line] = 1;
      else emptyLineCount++;
    }
  }
  return emptyLineCount;
}

export function createScanOverflowError(caller: string, { name }: Dtype): RangeError {
  return new RangeError(
    `${caller}: a running value does not fit in ${name}. Convert the input to float64, or use accumulate with your own function for bigints`,
  );
}

function readRunningValue({ floats, firstState }: Workspace, { width }: Dtype): Value {
  return width === 2 ? { re: floats[firstState], im: floats[firstState + 1] } : floats[firstState];
}

/**
 * Returns the total of each block in a range of one line, for a scan with `join`. Returns undefined if a block needs
 * strict order.
 */
export function computeBlockTotals(scan: Scan, tile: Tile, { firstLine, from, to }: LineRange): Value[] | undefined {
  const { workspace } = tile;
  const totals: Value[] = [];
  for (let start = from; start < to; start += BLOCK) {
    const x = tile.load(firstLine, 1, start, Math.min(BLOCK, to - start), false).getFilled(scan.identity);
    tile.writeOutputArguments(0);
    if (
      !workspace
        .getKernels(scan.kernelModule)
        .scan(tile.writeArguments(workspace.firstState, x, scan.flags | IS_LINE_START))
    )
      return undefined;
    totals.push(readRunningValue(workspace, x.dtype));
  }
  return totals;
}

/**
 * If the lines of `source` are the columns of several matrices that follow each other at the stride of their rows,
 * returns the columns of the one matrix that has all those rows.
 */
function stackMatrices(source: Source): Source | undefined {
  const { across, length, step, offset, layout, formula } = source;
  if (formula || across?.length !== 2 || across[1].stride !== length * step) return undefined;
  return createStridedView(source, offset, [{ size: length * across[1].size, stride: step }], layout, [across[0]]);
}

/** Sets the running value of the first `lineCount` lines to `value`. */
function fillRunningValues(workspace: Workspace, dtype: Dtype, value: Value, lineCount: number): void {
  const { bytes, firstState, workArea } = workspace;
  const states = firstState * 8;
  workspace.write(dtype, states, value);
  for (let filledBytes = dtype.bytes, totalBytes = lineCount * dtype.bytes; filledBytes < totalBytes; filledBytes *= 2)
    bytes.copyWithin(states + filledBytes, states, states + Math.min(filledBytes, totalBytes - filledBytes));
  bytes.fill(1, workArea, workArea + lineCount);
}

/**
 * Scans `range` of the task's lines into `out`, which has the same lines. If `out` is undefined, it only checks whether
 * the scan would throw. For one line of a scan with `join`, it returns the last running value, if there is one.
 */
export function scanLines(
  scan: Scan,
  tile: Tile,
  out: Source | undefined,
  range: LineRange,
  settings: ScanSettings = {},
  isRetry = false,
): Value | undefined {
  const { task, workspace } = tile;
  const { length, step, across } = task.x;
  const { carry, isOutputSeparate } = settings;
  const running = getRunningDtype(scan, tile, out);
  // Regrouped columns that turn out to need strict order are scanned again as runs.
  const allowsColumns =
    workspace.backend === 'wasm' && !(scan.join && (running.width === 2 || !isOutputSeparate || isRetry));
  // A tile can hold several small matrices, if the kernel that scans pairs of lines receives it.
  const columnCount = across?.[1] && Math.abs(across[0].stride) < Math.abs(step) ? across[0].size : BLOCK;
  const canStack =
    allowsColumns &&
    !isRetry &&
    columnCount * length <= MIN_TILE_ELEMENTS &&
    columnCount <= MAX_LINES &&
    running === DTYPES.float64 &&
    (range.firstLine % columnCount) + (range.endLine % columnCount) === 0;
  const stackedInput = canStack && stackMatrices(task.x);
  const stackedOut = stackedInput && out && stackMatrices(out);
  const period = stackedOut ? length : 0;
  const isColumns = period > 0 || (allowsColumns && hasColumnLayout(task));
  const { firstLine, endLine, from, to } = period
    ? {
        firstLine: 0,
        endLine: columnCount,
        from: (range.firstLine / columnCount) * length,
        to: (range.endLine / columnCount) * length,
      }
    : range;
  const current = stackedOut ? new Tile({ ...task, x: stackedInput, lines: columnCount }, workspace) : tile;
  const kernel = workspace.getKernels(scan.kernelModule).scan;
  const target = out && new TileWriter(current, stackedOut || out);
  const isRounded = running.kind === 'bigint' && out !== undefined && out.dtype.kind !== 'bigint';
  let emptyLineCount = 0;
  current.total = period;
  for (let line = firstLine, count = 0; line < endLine && from < to; line += count) {
    count = getPanelSize(
      current.task,
      line,
      { firstLine, endLine, from, to },
      isColumns ? MAX_LINES : getRunsPerTile(to - from),
    );
    const maxLength = period
      ? period * Math.floor(BLOCK / count / period)
      : isColumns
        ? getRowsPerTile(count) & -QUAD
        : BLOCK;
    const exceedsCache =
      isColumns && count >= MIN_COLUMN_GROUP_LINES && task.lines * length >= MIN_PREFETCHED_SCAN_ELEMENTS;
    const panelFlags = scan.flags | (exceedsCache ? EXCEEDS_CACHE : 0);
    // The work area has a flag byte for each line, which is 1 once the line has a running value.
    emptyLineCount = carry === undefined ? count : 0;
    if (carry !== undefined) fillRunningValues(workspace, running, carry, count);
    for (let start = from; start < to; start += current.length) {
      if (settings.isStopped?.()) return undefined;
      const blockRemainder = period ? BLOCK : BLOCK - (start % BLOCK);
      current.load(line, count, start, Math.min(maxLength, to - start, blockRemainder), isColumns);
      current.first = start;
      const mask = current.getMask();
      const isLineStart = (start === from || period > 0) && carry === undefined;
      const needsPlaceholders = (isLineStart || emptyLineCount > 0) && mask !== 0;
      const x = loadElements(scan, current, running);
      const inPlace = needsPlaceholders
        ? undefined
        : target?.getInPlaceOutput(running, running.bytes < 8 ? VECTOR_BYTES : 8);
      let results = inPlace ?? allocateResultBuffer(current, running);
      const flags = panelFlags | (isLineStart ? IS_LINE_START : emptyLineCount === 0 ? HAS_RUNNING_VALUES : 0);
      current.writeOutputArguments(results.address, results.stride);
      if (scan.parameter) current.writeParameterArgument(0, DTYPES.float64, scan.parameter);
      if (!kernel(current.writeArguments(workspace.firstState, x, flags, mask))) {
        if (running.kind === 'bigint') throw createScanOverflowError(task.caller, running);
        const remainingRange = { ...range, firstLine: period ? (start / period) * columnCount : line };
        return scanLines(scan, tile, out, remainingRange, settings, true);
      }
      if (isRounded) results = current.toFloats(results);
      if (needsPlaceholders) {
        if (isLineStart) workspace.bytes.fill(0, workspace.workArea, workspace.workArea + count);
        emptyLineCount = writePlaceholders(scan, current, results);
      } else if (emptyLineCount > 0) {
        if (start + current.length < to) workspace.bytes.fill(1, workspace.workArea, workspace.workArea + count);
        emptyLineCount = 0;
      }
      if (!inPlace) target?.write(results);
    }
  }
  return scan.join && emptyLineCount === 0 ? readRunningValue(workspace, running) : undefined;
}
