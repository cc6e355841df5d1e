// Writes the results of a tile to the output array. It is the counterpart of `Operand`, which reads the input.
import { BLOCK, VECTOR_BYTES } from '../../core/abi';
import { DTYPES, type Dtype, FLOAT16, type Storage } from '../../core/dtypes';
import { LONG_ROW, LOOP_COPY_LENGTH } from '../../core/thresholds';
import { createShrunkArrayError } from '../../input/containers';
import type { Source } from '../../input/source';
import { bulkCopy } from '../memory/bulk-copy';
import { allocateSpanBuffer, type TileElements } from './operand';
import {
  copyStridedRegion,
  forEachOffset,
  forEachRow,
  getOrigin,
  getPitch,
  getRowCount,
  getRowWidth,
  planPacking,
  splitIntoStridedRegions,
} from './regions';
import type { Tile } from './tile';

export class TileWriter {
  private readonly data: Storage;
  /** The address of the output array for the kernels, or -1 if they cannot write it in place. */
  private readonly residentAddress: number;

  /** `elements` must be split into the same lines as the task of `tile`. */
  constructor(
    private readonly tile: Tile,
    readonly elements: Source,
  ) {
    this.data = elements.data as Storage;
    this.residentAddress = this.data.byteOffset > 0 ? tile.workspace.bindArray(this.data, 0) : -1;
  }

  /**
   * Returns the range of the output to which a kernel can write results of `dtype` directly, if there is one. A column
   * kernel writes each row in multiples of `storeBytes`.
   */
  getInPlaceOutput(dtype: Dtype, storeBytes: number = VECTOR_BYTES): TileElements | undefined {
    const { tile, elements, residentAddress } = this;
    const pitch = residentAddress >= 0 && dtype.code === elements.dtype.code ? getPitch(elements, tile) : undefined;
    if (pitch === undefined || (tile.isColumns && (tile.lines * dtype.bytes) % storeBytes !== 0)) return undefined;
    return { dtype, address: residentAddress + getOrigin(elements, tile) * dtype.bytes, stride: pitch * dtype.bytes };
  }

  /** Copies contiguous results from scratch to the output. */
  write({ dtype, address }: TileElements): void {
    const { tile, elements, residentAddress } = this;
    const { workspace } = tile;
    const { bytes } = dtype;
    const canCopyInKernel = residentAddress >= 0 && dtype.code === elements.dtype.code;
    const pitch = canCopyInKernel ? undefined : getPitch(elements, tile);
    const width = getRowWidth(tile);
    if (pitch === width) {
      this.copyOut(dtype, address, 1, tile.lines * tile.length, getOrigin(elements, tile), 1);
      return;
    }
    if (pitch !== undefined && width >= LONG_ROW) {
      const origin = getOrigin(elements, tile);
      for (let row = 0; row < getRowCount(tile); row++)
        this.copyOut(dtype, address + row * width * bytes, 1, width, origin + row * pitch, 1);
      return;
    }
    for (const stridedRegion of splitIntoStridedRegions(elements, tile)) {
      const from = address + stridedRegion.tiled * bytes;
      const packing = canCopyInKernel ? undefined : planPacking(stridedRegion, 1);
      if (canCopyInKernel) {
        copyStridedRegion(
          workspace,
          stridedRegion,
          bytes,
          'tiled',
          from,
          'stored',
          residentAddress + stridedRegion.stored * bytes,
        );
      } else if (packing) {
        const { span, spanOffset, outer, isTiled } = packing;
        const spans = isTiled ? from : allocateSpanBuffer(workspace);
        if (!isTiled)
          copyStridedRegion(workspace, stridedRegion, bytes, 'tiled', from, 'packed', spans - spanOffset * bytes);
        forEachOffset(outer, 0, isTiled ? 'tiled' : 'packed', 'stored', (offset, stored) =>
          this.copyOut(dtype, spans + offset * bytes, 1, span, stridedRegion.stored + spanOffset + stored, 1),
        );
      } else {
        forEachRow(stridedRegion, (stored, tiled, dimension) =>
          this.copyOut(dtype, address + tiled * bytes, dimension.tiled, dimension.size, stored, dimension.stored),
        );
      }
    }
  }

  private copyOut(dtype: Dtype, address: number, step: number, count: number, toIndex: number, toStep: number): void {
    const { data } = this;
    const { width } = dtype;
    if ((Math.max(toIndex, toIndex + (count - 1) * toStep) + 1) * width > data.length)
      throw createShrunkArrayError(this.tile.task.caller);
    const results = this.tile.workspace.getView(dtype);
    const fromIndex = address >> (dtype.shift + width - 1);
    if (step === 1 && toStep === 1 && count > LOOP_COPY_LENGTH) {
      bulkCopy(data, results.subarray(fromIndex * width, (fromIndex + count) * width), toIndex * width);
    } else {
      // `FLOAT16.copy` decodes raw bits, but `data` is a native Float16Array here.
      const { copy } = this.elements.dtype === FLOAT16 ? DTYPES.float64 : this.elements.dtype;
      copy(results, fromIndex, step, count, data, toIndex, toStep);
    }
  }
}

/** Allocates scratch for the results of `tile`. */
export function allocateResultBuffer(tile: Tile, dtype: Dtype): TileElements {
  return {
    dtype,
    address: tile.workspace.allocateScratch('results', BLOCK * DTYPES.complex128.bytes),
    stride: getRowWidth(tile) * dtype.bytes,
  };
}
