import {
  OPERAND_ADDRESS,
  OPERAND_DTYPE,
  OPERAND_STRIDE,
  OPERAND_WORDS,
  TILE_FIRST,
  TILE_FLAGS,
  TILE_IS_COLUMNS,
  TILE_LENGTH,
  TILE_LINES,
  TILE_MASK,
  TILE_OPERANDS,
  TILE_OUT,
  TILE_OUT_STRIDE,
  TILE_PARAMETERS,
  TILE_SLOW_PATH_LINES,
  TILE_STATES,
  TILE_TOTAL,
  TILE_WORK_AREA,
} from '../../src/core/abi';

@unmanaged
class Words {
  @inline word(index: i32): usize {
    return load<usize>(changetype<usize>(this) + index * 4);
  }
}

@unmanaged
export class Operand extends Words {
  @inline get dtype(): i32 {
    return this.word(OPERAND_DTYPE) as i32;
  }

  @inline get address(): usize {
    return this.word(OPERAND_ADDRESS);
  }

  /** The byte distance between runs, or between rows of columns. */
  @inline get stride(): usize {
    return this.word(OPERAND_STRIDE);
  }
}

/** A kernel's arguments: a range of elements in a range of lines, stored as runs or as columns. */
@unmanaged
export class Tile extends Words {
  @inline get lines(): usize {
    return this.word(TILE_LINES);
  }

  /** The number of elements of each line in this tile. */
  @inline get length(): usize {
    return this.word(TILE_LENGTH);
  }

  /** Columns are folded in several tiles. `first` is the number of rows in earlier tiles, of `total` rows in all. */
  @inline get first(): usize {
    return this.word(TILE_FIRST);
  }

  @inline get total(): usize {
    return this.word(TILE_TOTAL);
  }

  /** The address of a contiguous mask with one byte per element, where 0 skips it. The address 0 means no mask. */
  @inline get mask(): usize {
    return this.word(TILE_MASK);
  }

  /** The address of the first line's state. */
  @inline get states(): usize {
    return this.word(TILE_STATES);
  }

  /** The address of the kernel's work area, which is preserved between the tiles of a block. */
  @inline get workArea(): usize {
    return this.word(TILE_WORK_AREA);
  }

  /** The output address of a kernel that writes elements. `outStride` is the byte distance between its runs or rows. */
  @inline get out(): usize {
    return this.word(TILE_OUT);
  }

  @inline get outStride(): usize {
    return this.word(TILE_OUT_STRIDE);
  }

  @inline get isColumns(): bool {
    return this.word(TILE_IS_COLUMNS) !== 0;
  }

  /** The address of two values in the wide dtype, such as bounds or a fill value. */
  @inline get parameters(): usize {
    return changetype<usize>(this) + TILE_PARAMETERS * 4;
  }

  @inline get x(): Operand {
    return this.operand(0);
  }

  @inline operand(index: i32): Operand {
    return changetype<Operand>(changetype<usize>(this) + (TILE_OPERANDS + index * OPERAND_WORDS) * 4);
  }

  @inline has(flag: i32): bool {
    return (this.word(TILE_FLAGS) & flag) !== 0;
  }

  /** Appends `line` to the slow-path list, which has `count` entries. Returns the new count. */
  @inline markForSlowPath(line: usize, count: i32): i32 {
    store<usize>(this.word(TILE_SLOW_PATH_LINES) + count * 4, line);
    return count + 1;
  }

  /**
   * Calls `markForSlowPath` for `line` and `line + 1`, if it exists, unless bit 0 or 1 of `validBits` is set for it.
   */
  @inline markPairForSlowPath(line: usize, validBits: i32, count: i32): i32 {
    if (validBits === 3) return count;
    if (!(validBits & 1)) count = this.markForSlowPath(line, count);
    return validBits & 2 || line + 1 === this.lines ? count : this.markForSlowPath(line + 1, count);
  }
}

/** Accesses the fields of a state. The pair methods also access the same field of the next line's state. */
export class State {
  @inline static getAddress(tile: Tile, line: usize): usize {
    return tile.states + line * 8;
  }

  @inline static get(state: usize, field: i32): f64 {
    return load<f64>(state + field * 8);
  }

  @inline static set(state: usize, field: i32, value: f64): void {
    store<f64>(state + field * 8, value);
  }

  @inline static getPair(state: usize, field: i32): v128 {
    return v128.load(state + field * 8);
  }

  @inline static setPair(state: usize, field: i32, values: v128): void {
    v128.store(state + field * 8, values);
  }
}
