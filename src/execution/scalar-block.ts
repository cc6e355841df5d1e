// Presents a tile to the default executors, which call a reducer's `update` in JS.
import { BLOCK } from '../core/abi';
import type { Operand } from '../runtime/tiles/operand';
import type { Tile } from '../runtime/tiles/tile';

/** The elements of a tile of runs as float64, line after line with no gaps. The views last until the tile's next load. */
export interface ScalarBlock {
  readonly values: Float64Array;
  /** The part of each 64-bit integer that rounding to float64 removed. Zeros for other dtypes. */
  readonly residues: Float64Array;
  /** The second operand. Zeros if there is none. */
  readonly y: Float64Array;
  readonly yResidues: Float64Array;
  /** A byte for each element, 0 to skip it. Undefined if none is skipped. */
  readonly mask: Uint8Array | undefined;
}

let zeroBlock: Float64Array | undefined;

function getZeroBlock(): Float64Array {
  zeroBlock ??= new Float64Array(BLOCK);
  return zeroBlock;
}

function readOperand(tile: Tile, operand: Operand | undefined): [values: Float64Array, residues: Float64Array] {
  if (!operand) return [getZeroBlock(), getZeroBlock()];
  const { workspace } = tile;
  const createView = (address: number): Float64Array =>
    workspace.createView(Float64Array, address, tile.lines * tile.length);
  if (operand.dtype.kind !== 'bigint')
    return [createView(tile.getWidened(operand.makeDense(tile)).address), getZeroBlock()];
  const residues = workspace.allocateScratch('residues', 8 * BLOCK, operand.slot);
  return [createView(tile.copyAsFloat64(0, operand, 0, residues).address), createView(residues)];
}

/** Reads a loaded tile of real values. With an `operandCount` of 2, its first further operand is `y`. */
export function readScalarBlock(tile: Tile, operandCount: 1 | 2): ScalarBlock {
  const maskAddress = tile.getMask();
  const [values, residues] = readOperand(tile, tile.x);
  const [y, yResidues] = readOperand(tile, operandCount === 2 ? tile.others[0] : undefined);
  const mask = maskAddress === 0 ? undefined : tile.workspace.createView(Uint8Array, maskAddress, values.length);
  return { values, residues, y, yResidues, mask };
}
