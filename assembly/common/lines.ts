import { IS_LINE_START } from '../../src/execution/scan/scan-flags';
import { Tile } from './tile';

/**
 * The addresses and byte steps of a line's elements, whether the tile holds runs or columns. `size` is the element
 * size.
 */
export class Line {
  @inline static getInputAddress(tile: Tile, line: usize, size: usize): usize {
    return tile.x.address + line * (tile.isColumns ? size : tile.x.stride);
  }

  @inline static getInputStep(tile: Tile, size: usize): usize {
    return tile.isColumns ? tile.x.stride : size;
  }

  @inline static getOutputAddress(tile: Tile, line: usize, size: usize): usize {
    return tile.out + line * (tile.isColumns ? size : tile.outStride);
  }

  @inline static getOutputStep(tile: Tile, size: usize): usize {
    return tile.isColumns ? tile.outStride : size;
  }

  @inline static getMaskAddress(tile: Tile, line: usize): usize {
    return tile.mask ? tile.mask + line * (tile.isColumns ? 1 : tile.length) : 0;
  }

  @inline static getMaskStep(tile: Tile): usize {
    return tile.mask ? (tile.isColumns ? tile.lines : 1) : 0;
  }

  /** Whether `line` of a scan has a running value. The work area has a flag byte for each line. */
  @inline static hasValue(tile: Tile, line: usize): bool {
    return !tile.has(IS_LINE_START) && load<u8>(tile.workArea + line) !== 0;
  }
}
