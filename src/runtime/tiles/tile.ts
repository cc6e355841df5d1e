import type { TilesKernels } from '../../../build/kernels';
import * as abi from '../../core/abi';
import { DTYPES, type Dtype, getWideDtype, type Value } from '../../core/dtypes';
import type { Workspace } from '../memory/workspace';
import type { Task } from '../task';
import { TILE_KERNELS } from './kernels';
import { Operand, type RowLoader, type TileElements } from './operand';
import { getRowWidth, type TileRegion } from './regions';

const NO_OPERANDS: readonly Operand[] = [];
export const WHERE_SLOT = -1;

function canBeNaN({ kind }: Dtype): boolean {
  return kind === 'float' || kind === 'complex';
}

/**
 * A range of a task's lines, loaded for the kernels. It is a statistic's only view of the input, and hides staging,
 * strides, chunks and threads. Nulls, `where` and `skipNaN` combine into one mask with a byte per element, where 0
 * skips the element. A mask address of 0 means that no element is skipped.
 */
export class Tile implements TileRegion {
  firstLine = 0;
  lines = 1;
  /** The index within each line of the tile's first element. */
  start = 0;
  length = 0;
  isColumns = false;
  loadRows: RowLoader | undefined = undefined;
  /** Columns are folded in several tiles. `first` is the number of rows in earlier tiles, of `total` rows in all. */
  first = 0;
  total = 0;
  readonly x: Operand;
  readonly others: readonly Operand[];
  /** The address of the `where` mask, without nulls or NaNs. */
  whereMask = 0;
  private readonly where: Operand | undefined;
  private skipNaN: boolean;
  /** The address of the mask of nulls and `where`, or 0. It skips NaNs only after `getMask`. */
  combinedMask = 0;
  /** NaNs are added to the mask lazily, in `getMask`, since some kernels skip them faster without a mask. */
  private hasUnmaskedNaN = false;

  /** Tiles that are loaded at the same time need a different `xSlot`, which identifies the buffers of `x`. */
  constructor(
    readonly task: Task,
    readonly workspace: Workspace,
    xSlot = 0,
  ) {
    const { caller, others, where } = task;
    this.skipNaN = task.skipNaN;
    this.x = new Operand(caller, task.x, workspace, xSlot);
    this.others = others.length === 0 ? NO_OPERANDS : createOtherOperands(task, workspace);
    this.where = where && new Operand(caller, where, workspace, WHERE_SLOT, true);
  }

  /** Loads a region. One with more than `BLOCK` elements must have no mask, and need no rearrangement. */
  load(firstLine: number, lines: number, start: number, length: number, isColumns: boolean): this {
    this.firstLine = firstLine;
    this.lines = lines;
    this.start = start;
    this.length = length;
    this.isColumns = isColumns;
    const isDense = isColumns && lines <= abi.PACKED_LINES;
    this.x.load(this, isDense);
    this.combinedMask = this.x.nulls;
    for (const other of this.others) {
      other.load(this, isDense);
      this.intersectMask(other.nulls);
    }
    if (this.where) {
      this.where.load(this, true);
      this.whereMask = this.where.address;
      this.intersectMask(this.whereMask);
    }
    this.hasUnmaskedNaN = this.skipNaN;
    return this;
  }

  /** Sets the tile to one run of `length` elements, ignoring `task`. The caller calls `setRun` on each operand. */
  setRun(length: number, whereMask: number, skipNaN: boolean): void {
    this.length = length;
    this.whereMask = whereMask;
    this.combinedMask = whereMask;
    this.skipNaN = skipNaN;
    this.hasUnmaskedNaN = skipNaN;
  }

  /** Loads the block at index `start` of a single-line task. */
  loadBlock(start: number): this {
    return this.load(0, 1, start, Math.min(abi.BLOCK, this.task.x.length - start), false);
  }

  /** Whether any tile of the task could skip an element because of a null or the `where` mask. */
  mayMask(): boolean {
    return this.where !== undefined || this.x.mayHaveNulls() || this.others.some((other) => other.mayHaveNulls());
  }

  /** Whether the first operand's NaNs are to be skipped. */
  skipsNaN(): boolean {
    return this.skipNaN && canBeNaN(this.x.dtype);
  }

  /** Whether NaNs are the only elements of this tile to skip. */
  skipsOnlyNaN(): boolean {
    return this.hasUnmaskedNaN && this.combinedMask === 0;
  }

  getMask(): number {
    if (this.hasUnmaskedNaN) {
      this.hasUnmaskedNaN = false;
      this.maskNaN(this.x);
      for (const other of this.others) this.maskNaN(other);
    }
    return this.combinedMask;
  }

  /** Like `getMask`, but copies the mask to scratch if it is outside `workspace.bytes`. */
  getReadableMask(): number {
    const mask = this.getMask();
    if (mask >= this.workspace.bytes.length) this.intersectMask(mask);
    return this.combinedMask;
  }

  /** Returns `operand` itself if no element is skipped, or else a wide copy with `identity` for skipped elements. */
  getFilled(identity: Value, operand: Operand = this.x): TileElements {
    return this.getMask() === 0 ? operand : this.copyWide(identity, operand);
  }

  /** Like `getFilled`, but the result always has the wide dtype. */
  getWideFilled(identity: Value, operand: Operand = this.x): TileElements {
    return this.getMask() === 0 ? this.getWidened(operand) : this.copyWide(identity, operand);
  }

  /** Returns the elements of `operand` in their wide dtype, including skipped ones. */
  getWidened(operand: Operand = this.x): TileElements {
    if (operand.dtype === getWideDtype(operand.dtype)) return operand;
    if (!operand.widened) {
      const { lines } = this;
      // All runs of a broadcast operand share one copy.
      const isBroadcastRun = operand.stride === 0 && !this.isColumns;
      if (isBroadcastRun) this.lines = 1;
      const { dtype, address, stride } = this.widen(operand.makeDense(this), operand, 0, 0);
      this.lines = lines;
      operand.widened = { dtype, address, stride: isBroadcastRun ? 0 : stride };
    }
    return operand.widened;
  }

  /** Copies `operand` to contiguous scratch in its wide dtype, with `identity` for the elements that `mask` skips. */
  copyWide(identity: Value, operand: Operand = this.x, mask: number = this.getMask()): TileElements {
    return this.widen(operand.makeDense(this), operand, mask, identity);
  }

  /**
   * Like `copyWide`, but converts any real operand to float64. The rounding errors of 64-bit integers are written to
   * the address `residues`, unless it is 0.
   */
  copyAsFloat64(
    identity: number,
    operand: Operand = this.x,
    mask: number = this.getMask(),
    residues = 0,
  ): TileElements {
    const copy = this.copyWide(identity, operand, mask);
    return copy.dtype.kind === 'bigint' ? this.toFloats(copy, residues) : copy;
  }

  /** Converts contiguous 64-bit integers in scratch to float64, in place. */
  toFloats(integers: TileElements, residues = 0): TileElements {
    this.writeOutputArguments(integers.address);
    this.getTileKernels().toFloats(this.writeArguments(0, integers), residues);
    return { dtype: DTYPES.float64, address: integers.address, stride: integers.stride };
  }

  /** Writes the arguments common to all kernels, and returns their address. `state` is the first line's state. */
  writeArguments(state: number, x: TileElements, flags = 0, mask = 0): number {
    const { words, arguments: address } = this.workspace;
    const wordIndex = address >> 2;
    words[wordIndex + abi.TILE_LINES] = this.lines;
    words[wordIndex + abi.TILE_LENGTH] = this.length;
    words[wordIndex + abi.TILE_FIRST] = this.first;
    words[wordIndex + abi.TILE_TOTAL] = this.total;
    words[wordIndex + abi.TILE_IS_COLUMNS] = this.isColumns ? 1 : 0;
    this.workspace.writeAddress(wordIndex + abi.TILE_MASK, abi.MASK_ROLE, mask);
    words[wordIndex + abi.TILE_STATES] = state << 3;
    words[wordIndex + abi.TILE_FLAGS] = flags;
    this.writeOperandArguments(0, x);
    return address;
  }

  /**
   * Calls `writeArguments` with `x` and the mask, for a float or complex kernel. Integers under 64 bits are widened.
   */
  writeMaskedArguments(state: number, flags = 0): number {
    const mask = this.getMask();
    return this.writeArguments(state, this.x.dtype.kind === 'integer' ? this.getWidened() : this.x, flags, mask);
  }

  /**
   * This and the next two methods write additional arguments, which the next request for elements or a mask overwrites.
   */
  writeOperandArguments(index: 0 | 1, { dtype, address, stride }: TileElements): void {
    const { words } = this.workspace;
    const wordIndex = (this.workspace.arguments >> 2) + abi.TILE_OPERANDS + index * abi.OPERAND_WORDS;
    words[wordIndex + abi.OPERAND_DTYPE] = dtype.code;
    this.workspace.writeAddress(wordIndex + abi.OPERAND_ADDRESS, abi.X_ROLE + index, address);
    words[wordIndex + abi.OPERAND_STRIDE] = stride;
  }

  writeOutputArguments(address: number, stride = 0): void {
    const { words } = this.workspace;
    this.workspace.writeAddress((this.workspace.arguments >> 2) + abi.TILE_OUT, abi.OUT_ROLE, address);
    words[(this.workspace.arguments >> 2) + abi.TILE_OUT_STRIDE] = stride;
  }

  writeParameterArgument(index: 0 | 1, dtype: Dtype, value: Value): void {
    this.workspace.write(getWideDtype(dtype), this.workspace.arguments + 4 * abi.TILE_PARAMETERS + 8 * index, value);
  }

  private getTileKernels(): TilesKernels {
    return this.workspace.getKernels(TILE_KERNELS);
  }

  /** Widens `from` into the wide-copy buffer of `owner`, overwriting its previous contents. */
  private widen(from: TileElements, owner: Operand, mask: number, identity: Value): TileElements {
    const dtype = getWideDtype(from.dtype);
    const address = this.workspace.allocateScratch('wide copy', abi.BLOCK * dtype.bytes, owner.slot);
    owner.widened = undefined;
    if (mask !== 0) this.writeParameterArgument(0, dtype, identity);
    this.writeOutputArguments(address);
    this.getTileKernels().widen(this.writeArguments(0, from, 0, mask));
    return { dtype, address, stride: getRowWidth(this) * dtype.bytes };
  }

  private allocateMask(): number {
    return this.workspace.allocateScratch('mask', abi.BLOCK);
  }

  /** Adds the elements that `mask` skips to `combinedMask`. */
  private intersectMask(mask: number): void {
    if (mask === 0) return;
    const { combinedMask } = this;
    this.combinedMask = combinedMask === 0 ? mask : this.allocateMask();
    if (combinedMask !== 0)
      this.getTileKernels().intersect(combinedMask, mask, this.lines * this.length, this.combinedMask);
  }

  private maskNaN(operand: Operand): void {
    if (!canBeNaN(operand.dtype)) return;
    const mask = this.allocateMask();
    this.writeOutputArguments(mask);
    if (this.getTileKernels().dropNaN(this.writeArguments(0, operand.makeDense(this), 0, this.combinedMask)) > 0)
      this.combinedMask = mask;
  }

  /** Returns the tile that has these elements in input order, and the index of its first, for an error message. */
  getInputRange(): [tile: Tile, start: number] {
    return [this, this.start];
  }
}

function createOtherOperands({ caller, others }: Task, workspace: Workspace): Operand[] {
  const operands = new Array<Operand>(others.length);
  for (let i = 0; i < others.length; i++) operands[i] = new Operand(caller, others[i], workspace, i + 1);
  return operands;
}
