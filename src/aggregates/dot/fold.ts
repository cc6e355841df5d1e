import { DOT_BINARY, type DotKernels, EXACT_DOT_BINARY, type ExactDotKernels } from '../../../build/kernels';
import { SKIP_NAN } from '../../core/abi';
import { DTYPES, type Dtype, getWideDtype } from '../../core/dtypes';
import { Panel } from '../../execution/reduce/panel';
import { createResidentFold, isUnmaskedFloat64Pair } from '../../execution/reduce/resident-blocks';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { isBroadcast, type Source } from '../../input/source';
import { defineKernelModule, type Kernel, type KernelModule } from '../../runtime/kernels/module';
import { NO_OTHERS, type Task } from '../../runtime/task';
import type { Operand, TileElements } from '../../runtime/tiles/operand';
import { Tile } from '../../runtime/tiles/tile';
import { sumExactly, writeRoundedSum } from '../exact-sum/kernels';
import { mergeComplex, mergeFloats } from '../sum/fold';
import { createSumResult } from '../sum/results';
import { FORM, HAS_VECTOR, HI, NEEDS_SLOW_PATH, SINGLE, SLOW_PATH_ONLY, SUM_FIELDS, SUM_LANES } from '../sum/state';
import { sumNumberProducts } from './numbers';
import { createScalarDotKernels, createScalarExactDotKernels } from './scalar';

export const DOT_KERNELS: KernelModule<DotKernels> = /* @__PURE__ */ defineKernelModule(
  DOT_BINARY,
  createScalarDotKernels,
);
const EXACT_DOT_KERNELS: KernelModule<ExactDotKernels> = /* @__PURE__ */ defineKernelModule(
  EXACT_DOT_BINARY,
  createScalarExactDotKernels,
);

/** Returns `operand` as floats, or as complex values of the other operand's dtype, with skipped elements set to 0. */
function prepareFactors(tile: Tile, operand: Operand): TileElements {
  if (operand.dtype.kind === 'bigint') return tile.copyAsFloat64(0, operand);
  // A broadcast vector is widened once here, so that the kernel does not convert it for every run.
  const isRepeated = operand.stride === 0 && tile.lines > 1 && !tile.isColumns;
  const isReadable =
    operand.dtype.kind === 'complex'
      ? tile.x.dtype === tile.others[0].dtype
      : operand.dtype.kind === 'float' && !isRepeated;
  return isReadable ? tile.getFilled(0, operand) : tile.getWideFilled(0, operand);
}

/** `readsIntegers` is whether the kernel reads two operands of one integer dtype without conversion. */
function writeDotArguments(tile: Tile, state: number, flags: number, readsIntegers = false): number {
  const { dtype } = tile.x;
  const isReadable = readsIntegers && dtype.kind === 'integer' && dtype.code === tile.others[0].dtype.code;
  const x = isReadable ? tile.getFilled(0) : prepareFactors(tile, tile.x);
  const y = isReadable ? tile.getFilled(0, tile.others[0]) : prepareFactors(tile, tile.others[0]);
  // The kernel expects the narrower dtype first. Swapping is safe because real multiplication commutes.
  const isSwapped = x.dtype.bytes > y.dtype.bytes;
  tile.writeOperandArguments(1, isSwapped ? x : y);
  return tile.writeArguments(state, isSwapped ? y : x, flags);
}

/**
 * Writes the arguments of a kernel that reads both operands in a wide dtype. Skipped elements are set to 0, unless `flags`
 * has SKIP_NAN.
 */
function writeWideArguments(tile: Tile, state: number, flags: number): number {
  const widenOperand = (operand: Operand): TileElements => {
    if (flags & SKIP_NAN) return tile.getWidened(operand);
    return operand.dtype.kind === 'bigint' ? tile.copyAsFloat64(0, operand) : tile.getWideFilled(0, operand);
  };
  const x = widenOperand(tile.x);
  tile.writeOperandArguments(1, widenOperand(tile.others[0]));
  return tile.writeArguments(state, x, flags);
}

/** Whether the operands are floats, and their NaNs are the only elements to skip. */
function canKernelSkipNaN(tile: Tile): boolean {
  return tile.x.dtype.kind === 'float' && tile.others[0].dtype.kind === 'float' && tile.skipsOnlyNaN();
}

/** 2^512, the smallest magnitude whose square overflows. */
const SQUARE_OVERFLOW_THRESHOLD = 1.3407807929942597e154;

/** Whether both operands are the same view of the same floats, as in `dot(x, x)`. */
function isSumOfSquares({ x, others: [y] }: Task): boolean {
  const serializeLayout = ({ offset, step, dimensions, across }: Source): string =>
    JSON.stringify([offset, step, dimensions, across]);
  const values = x.data ?? x.list;
  return (
    x.length > 0 &&
    x.dtype.kind === 'float' &&
    x.dtype === y.dtype &&
    values !== undefined &&
    values === (y.data ?? y.list) &&
    serializeLayout(x) === serializeLayout(y)
  );
}

/**
 * Sets the sum of each NEEDS_SLOW_PATH line to Infinity if one of its squares overflows, since squares cannot cancel.
 */
function resolveOverflowingSquares(tile: Tile, state: number): void {
  const { lines, length } = tile;
  const { floats } = tile.workspace;
  const x = tile.copyWide(0);
  for (let line = 0; line < lines; line++) {
    if (floats[state + line + FORM] !== NEEDS_SLOW_PATH) continue;
    let slot = (x.address + line * x.stride) >> 3;
    const end = slot + length;
    while (slot < end && Math.abs(floats[slot]) < SQUARE_OVERFLOW_THRESHOLD) slot++;
    if (slot === end) continue;
    floats[state + line + HI] = Infinity;
    floats[state + line + FORM] = SINGLE;
  }
}

/** Recomputes the NEEDS_SLOW_PATH lines with exact products, so that a sum overflows only if its true value does. */
function runSlowPath(tile: Tile, state: number, flags: number): void {
  if (isSumOfSquares(tile.task)) resolveOverflowingSquares(tile, state);
  const address = writeWideArguments(tile, state, flags | SLOW_PATH_ONLY);
  sumExactly(tile, tile.workspace.getKernels(EXACT_DOT_KERNELS), address, state, writeRoundedSum);
}

/** The first operand slot that the tile of a dot product does not use. */
const VECTOR_SLOT = 2;

function foldColumns(panel: Panel, state: number, flags: number): number {
  const { tile, firstLine, lines, start, length } = panel;
  const { task, workspace } = tile;
  const kernel = workspace.getKernels(DOT_KERNELS).foldColumns as Kernel;
  const [x, y] = isBroadcast(task.x) ? [task.others[0], task.x] : [task.x, task.others[0]];
  if (!isBroadcast(y) || y.dtype.kind === 'complex' || task.skipNaN || tile.mayMask()) {
    return panel.accumulateRows(
      (rows) => kernel(writeDotArguments(rows, state, flags)),
      x.dtype === y.dtype && (x.dtype.kind === 'float' || x.dtype.kind === 'complex'),
    );
  }
  // A real vector is loaded once as a run, instead of being repeated for every column.
  const createTile = (source: Source, slot: number): Tile =>
    new Tile({ ...task, x: source, others: NO_OTHERS }, workspace, slot);
  const vector = createTile(y, VECTOR_SLOT).load(0, 1, start, length, false);
  const { dtype, address } = y.dtype.kind === 'bigint' ? vector.copyAsFloat64(0) : vector.getWidened();
  // The columns take the buffers of the first operand, which may be the vector.
  tile.x.repeatedStart = -1;
  return new Panel(createTile(x, 0), firstLine, lines, start, length).accumulateRows((rows) => {
    const factors = prepareFactors(rows, rows.x);
    rows.writeOperandArguments(1, { dtype, address: address + 8 * rows.first, stride: 8 });
    return kernel(rows.writeArguments(state, factors, HAS_VECTOR));
  }, x.dtype.kind === 'float');
}

export function createFloatDotStatistic(dtype: Dtype, flags: number): Statistic {
  const isComplex = dtype.kind === 'complex';
  const productDtype = isComplex ? getWideDtype(dtype) : DTYPES.float64;
  const fold: ReduceKernel = {
    requiredKernels: DOT_KERNELS,
    fields: dtype.width * SUM_FIELDS,
    foldRuns(tile, state) {
      const { workspace } = tile;
      const address =
        workspace.backend === 'wasm' && canKernelSkipNaN(tile)
          ? writeWideArguments(tile, state, SKIP_NAN)
          : writeDotArguments(tile, state, flags, true);
      if (workspace.getKernels(DOT_KERNELS).foldRuns(address) > 0) runSlowPath(tile, state, flags);
    },
    foldResident: createResidentFold(
      (tile, state) =>
        isUnmaskedFloat64Pair(tile) &&
        tile.workspace.getKernels(DOT_KERNELS).foldRuns(writeDotArguments(tile, state, flags)) === 0,
    ),
    foldNumbers: sumNumberProducts,
    foldColumns: (panel, state) => foldColumns(panel, state, flags),
    merge: isComplex ? mergeComplex : mergeFloats,
  };
  return {
    fold,
    results: [createSumResult(productDtype)],
    computeResults(tile, slot) {
      const {
        x,
        others: [y],
      } = tile;
      const skipsNaN = canKernelSkipNaN(tile);
      const readsInPlace =
        !skipsNaN &&
        (isComplex || x.dtype === DTYPES.float32) &&
        x.dtype === y.dtype &&
        x.stride * y.stride !== 0 &&
        tile.getMask() === 0;
      return (tile.workspace.getKernels(DOT_KERNELS).computeResults as Kernel)(
        (readsInPlace ? writeDotArguments : writeWideArguments)(tile, slot, skipsNaN ? SKIP_NAN : flags),
      );
    },
    maxResultLength: SUM_LANES / dtype.width - 1,
  };
}
