// Tiles that present segments to a `ReduceKernel` as the lines of a task, so that no kernel needs a form for segments.
import { BLOCK } from '../../core/abi';
import type { Task } from '../../runtime/task';
import type { Operand } from '../../runtime/tiles/operand';
import { Tile } from '../../runtime/tiles/tile';

function withLineLength(task: Task, length: number): Task {
  return { ...task, x: { ...task.x, length } };
}

/** Loads a flat input as if it began at the index `origin`. */
export class SliceTile extends Tile {
  declare task: Task;
  private origin = 0;

  /** Makes the range of `length` elements from `origin` the one line of the task. */
  selectSlice(origin: number, length: number): void {
    this.origin = origin;
    this.task = withLineLength(this.task, length);
  }

  override load(_firstLine: number, _lines: number, start: number, length: number): this {
    super.load(0, 1, this.origin + start, length, false);
    this.start = start;
    return this;
  }

  override getInputRange(): [tile: Tile, start: number] {
    return [this, this.origin + this.start];
  }

  /** Loads `length` elements from `start` of the whole input. */
  loadRange(start: number, length: number): this {
    this.origin = 0;
    return super.load(0, 1, start, length, false);
  }
}

/** The addresses of loaded elements: one for each operand, and then that of the mask, which may be 0. */
export type ElementAddresses = number[];

/** Presents elements that another tile has loaded as adjacent lines of one length, which is at most `BLOCK`. */
export class RunsTile extends Tile {
  private readonly operands: readonly Operand[] = [this.x, ...this.others];
  private addresses: ElementAddresses = [];
  private offset = 0;

  constructor(private readonly inputTile: Tile) {
    super(withLineLength(inputTile.task, BLOCK), inputTile.workspace);
  }

  override getInputRange(): [tile: Tile, start: number] {
    return this.inputTile.getInputRange();
  }

  /** Makes line 0 start `offset` elements after `addresses`. */
  selectRuns(addresses: ElementAddresses, offset: number): void {
    this.addresses = addresses;
    this.offset = offset;
  }

  override load(firstLine: number, lines: number, _start: number, length: number): this {
    const { operands, addresses } = this;
    const offset = this.offset + firstLine * length;
    for (let i = 0; i < operands.length; i++) {
      const { dtype } = operands[i];
      operands[i].setRun(dtype, addresses[i] + offset * dtype.bytes, length);
    }
    const mask = addresses[operands.length];
    this.lines = lines;
    this.setRun(length, mask === 0 ? 0 : mask + offset, false);
    return this;
  }
}
