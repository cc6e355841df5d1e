// Evaluates a tile of an expression one strip at a time. Each input is loaded through its own `Operand`.
import { SUM_LEAF } from '../aggregates/sum/state';
import { BLOCK } from '../core/abi';
import { DTYPES } from '../core/dtypes';
import { STRIP } from '../core/thresholds';
import type { Source } from '../input/source';
import { NO_OTHERS } from '../runtime/task';
import { TILE_KERNELS } from '../runtime/tiles/kernels';
import type { Operand, OperandRegion, RowLoader, TileElements } from '../runtime/tiles/operand';
import { getRowCount, getRowWidth, type TileRegion } from '../runtime/tiles/regions';
import { Tile } from '../runtime/tiles/tile';
import { compileSteps, type ExpressionStep } from './compile';
import { STEP_KERNELS } from './kernels';
import {
  ABS,
  ABS_FLOAT32,
  BROADCAST_FLAG,
  GROUP_BYTES,
  INPUT,
  KEEP_AT_MOST,
  MUL,
  PRESENT,
  RESIDUE,
  SQUARED_DIFFERENCE,
  TO_MASK,
} from './layout';
import { LeafOperand, ShiftedLeafOperand } from './leaf-operand';

/** The maximum number of steps in an expression. */
export const MAX_STEPS = 1000;
/**
 * All the expressions of a call share this scratch. A live step holds up to three groups: values, presences and
 * residues. A step has at most three operands, so at most two thirds of the steps are live at once.
 */
const SCRATCH_BYTES = 131072;

/**
 * Splits `region` into strips of at most `maxLength` elements, in tile order. Calls `visit` with each strip and the
 * index of its first element.
 */
function forEachStrip(region: TileRegion, maxLength: number, visit: (strip: TileRegion, index: number) => void): void {
  const { firstLine, start, isColumns } = region;
  const width = getRowWidth(region);
  const rows = getRowCount(region);
  const rowsPerStrip = Math.max(Math.floor(maxLength / width), 1);
  for (let row = 0; row < rows; row += rowsPerStrip) {
    const rowCount = Math.min(rowsPerStrip, rows - row);
    for (let column = 0; column < width; column += maxLength) {
      const columnCount = Math.min(maxLength, width - column);
      visit(
        isColumns
          ? { firstLine: firstLine + column, lines: columnCount, start: start + row, length: rowCount, isColumns }
          : { firstLine: firstLine + row, lines: rowCount, start: start + column, length: columnCount, isColumns },
        row * width + column,
      );
    }
  }
}

/** The operations that `sumOperation` implements. */
const SUMMED_OPERATIONS = [MUL, ABS, SQUARED_DIFFERENCE, KEEP_AT_MOST];

/** These functions only select among the elements of a tile, and read the dtype from the tile itself. */
const SELECTION_FUNCTIONS = ['min', 'max', 'extent', 'argmin', 'argmax'];

/**
 * The absolute value of a float32 is exact in float32, so its extremum is found in half the time. Returns undefined for
 * any other expression.
 */
function createFloat32AbsRunner(
  steps: readonly ExpressionStep[],
  leaf: LeafOperand | undefined,
  target: Operand,
): ((region: TileRegion) => undefined) | undefined {
  const isAbsExtremum =
    steps.length === 2 &&
    steps[1].op === ABS &&
    target.source.dtype === DTYPES.float64 &&
    SELECTION_FUNCTIONS.includes(target.caller);
  if (!isAbsExtremum || leaf?.dtype !== DTYPES.float32 || leaf.mayHaveNulls()) return undefined;
  const { applyOperation } = target.workspace.getKernels(STEP_KERNELS);
  leaf.destinationAddress = target.workspace.allocateScratch('strips', SCRATCH_BYTES);
  return (region) => {
    leaf.load(region, true);
    applyOperation(ABS_FLOAT32, region.lines * region.length, target.address, leaf.address, 0, 0);
    target.setRun(leaf.dtype, target.address, getRowWidth(region));
  };
}

/**
 * Creates the function that writes a region's values to the address of `target`, and marks its nulls. With `isSum`, the
 * function instead returns the sum of a full block, in the order of `sum`, or NaN if it cannot compute that.
 */
export function createStripRunner(
  steps: readonly ExpressionStep[],
  sources: readonly Source[],
  target: Operand,
  isSum = false,
): (region: OperandRegion) => number | undefined {
  const { caller, source, workspace } = target;
  const inputSteps = steps.filter(({ op }) => op === INPUT);
  const leaves = sources.map((leaf, index) => {
    const { shift } = inputSteps[index];
    return shift ? new ShiftedLeafOperand(caller, leaf, workspace, shift) : new LeafOperand(caller, leaf, workspace);
  });
  const absRunner = createFloat32AbsRunner(steps, leaves[0], target);
  if (absRunner) return absRunner;
  const {
    instructions,
    numbers,
    constants,
    strips: stripCount,
    result,
    nulls,
  } = compileSteps(
    steps,
    leaves.map((leaf) => ({ mayHaveNulls: leaf.mayHaveNulls(), isInt64: leaf.dtype.kind === 'bigint' })),
    isSum ? 'terms' : source.dtype === DTYPES.uint8 ? 'mask' : 'values',
  );
  const { applyOperation, sumOperation } = workspace.getKernels(STEP_KERNELS);
  const tileKernels = workspace.getKernels(TILE_KERNELS);
  const { backend, floats } = workspace;
  const argumentTile = new Tile(
    { caller, x: source, others: NO_OTHERS, where: undefined, skipNaN: false, backend, lines: 1 },
    workspace,
  );

  const scratch = workspace.allocateScratch('strips', SCRATCH_BYTES);
  for (const number of numbers) number.address += scratch + BROADCAST_FLAG;
  const first = scratch + Math.ceil(constants.length / 8) * GROUP_BYTES;
  // Planning a strided copy is so slow that longer strips outweigh the cache misses.
  const areFlat = sources.every((leaf) => leaf.step === 1 && !leaf.dimensions && !leaf.across);
  // Without intermediate results other than mask bytes, nothing gains from strips that fit the cache.
  const isChain = instructions.some((instruction) => instruction.op < TO_MASK && instruction !== result);
  const isOnePass =
    !isChain &&
    leaves.every(
      (leaf) => leaf.residentAddress >= 0 && leaf.dtype === DTYPES.float64 && !(leaf instanceof ShiftedLeafOperand),
    );
  const maxLength =
    isSum && isOnePass
      ? BLOCK
      : Math.min(
          isSum ? SUM_LEAF : areFlat && isChain ? STRIP : BLOCK,
          ((scratch + SCRATCH_BYTES - first) / 8 / (stripCount + 1)) & -8,
        );
  if (isSum && !(areFlat && maxLength >= SUM_LEAF && SUMMED_OPERATIONS.includes(result.op))) return () => NaN;
  let total = 0;
  let loadRows: RowLoader | undefined;
  // Elements of other dtypes are loaded into an extra strip before they are widened.
  const narrowStrip = first + 8 * maxLength * stripCount;

  /**
   * Returns the address of `elements` as float64, converting them to `out` if needed. Writes int64 residues to a
   * nonzero `residues`.
   */
  function loadAsFloats(elements: TileElements, count: number, out: number, residues = 0): number {
    if (elements.dtype === DTYPES.float64) return elements.address;
    argumentTile.length = count;
    argumentTile.writeOutputArguments(out);
    if (elements.dtype.kind === 'bigint') tileKernels.toFloats(argumentTile.writeArguments(0, elements), residues);
    else tileKernels.widen(argumentTile.writeArguments(0, elements));
    return out;
  }

  function runStrip(strip: TileRegion, index: number): void {
    const count = strip.lines * strip.length;
    for (const instruction of instructions) {
      const { op, operands } = instruction;
      let out = first + 8 * maxLength * instruction.strip;
      if (op === INPUT) {
        const leaf = leaves[instruction.input];
        const destination = leaf.dtype === DTYPES.float64 ? out : narrowStrip;
        leaf.destinationAddress = loadRows ? workspace.allocateScratch('leaf rows', 8 * BLOCK) : destination;
        if (loadRows) loadRows(leaf, strip, destination);
        else leaf.load(strip, true);
        out = loadAsFloats(leaf, count, out);
      } else if (op === RESIDUE) {
        loadAsFloats(leaves[instruction.input], count, operands[0].address, out);
      } else if (op === PRESENT) {
        const address = leaves[instruction.input].nulls;
        // Scalar kernels have no `widen`, so the mask bytes are copied for that backend.
        if (address === 0) floats.fill(1, out >> 3, (out >> 3) + count);
        else if (backend === 'wasm') loadAsFloats({ dtype: DTYPES.uint8, address, stride: 0 }, count, out);
        else floats.set(workspace.bytes.subarray(address, address + count), out >> 3);
      } else if (instruction.members) {
        const [values, residues] = operands.map(({ address }) =>
          address & BROADCAST_FLAG
            ? new Float64Array(count).fill(floats[(address - BROADCAST_FLAG) >> 3])
            : workspace.createView(Float64Array, address, count),
        );
        for (let i = 0; i < count; i++) {
          const value = residues[i] ? BigInt(values[i]) + BigInt(residues[i]) : values[i];
          floats[(out >> 3) + i] = +instruction.members.has(value);
        }
      } else {
        const { length } = operands;
        const a = operands[0].address;
        const b = operands[length > 1 ? 1 : 0].address;
        const c = operands[Math.min(length - 1, 2)].address;
        if (instruction === result && isSum) {
          total = sumOperation?.(
            op,
            count,
            total,
            a,
            b,
            c,
            (operands[3]?.address ?? BROADCAST_FLAG) - BROADCAST_FLAG,
          ) as number;
          return;
        }
        if (instruction === result) out = target.address + index * source.dtype.bytes;
        if (instruction === nulls) out = target.ensureNullMask() + index;
        applyOperation(op, count, out, a, b, c);
      }
      instruction.address = out;
    }
  }

  // The sum of one operation on contiguous inputs needs no strips, whose JS would slow the scan of memory.
  if (
    isSum &&
    isOnePass &&
    result.operands.every(({ op, input }) => op === INPUT && leaves[input].contiguousAddress >= 0)
  ) {
    const [a, b = a] = result.operands.map(({ input }) => leaves[input].contiguousAddress);
    return ({ start }) => sumOperation?.(result.op, BLOCK, 0, a + 8 * start, b + 8 * start, b + 8 * start, 0);
  }
  return (region) => {
    floats.set(constants, scratch >> 3);
    total = 0;
    ({ loadRows } = region);
    forEachStrip(region, maxLength, runStrip);
    return total;
  };
}
