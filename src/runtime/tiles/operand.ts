import { BLOCK, NO_KERNEL, OVERRUN_BYTES } from '../../core/abi';
import { type Dtype, getWideDtype, type Storage } from '../../core/dtypes';
import { ALIGNED_COPY_BYTES, LONG_ROW, LOOP_GATHER_LENGTH, MAX_SPAN_BYTES } from '../../core/thresholds';
import { findChunk } from '../../input/chunks';
import { getIndexBounds } from '../../input/ndarray';
import { isNumberArray, isUnboxedArray } from '../../input/number-arrays';
import { isBroadcast, mayHaveNulls, type Source } from '../../input/source';
import type { Workspace } from '../memory/workspace';
import { type CopyDestination, copyIn, copyValidity } from './copy-in';
import { TILE_KERNELS } from './kernels';
import {
  copyStridedRegion,
  forEachOffset,
  forEachRow,
  getOrigin,
  getPitch,
  getRowCount,
  getRowWidth,
  planPacking,
  type StridedRegion,
  splitIntoStridedRegions,
  type TileRegion,
} from './regions';

/** The elements of a tile, at an address that kernels can read. */
export interface TileElements {
  readonly dtype: Dtype;
  readonly address: number;
  /** The byte distance between rows. */
  readonly stride: number;
}

/** Loads the selected rows that `region` refers to. They are copied to `out`, or else to a buffer of `operand`. */
export type RowLoader = (operand: Operand, region: TileRegion, out?: number) => void;

export interface OperandRegion extends TileRegion {
  /** Set if `start` and `length` refer to a list of selected rows. */
  readonly loadRows?: RowLoader | undefined;
}

/**
 * Returns the address at which kernels can read `count` elements of `data` and overrun them, or -1 if they must be
 * staged.
 */
function getReadableAddress(workspace: Workspace, data: Storage, count: number, dtype: Dtype): number {
  return dtype.code === NO_KERNEL ? -1 : workspace.bindArray(data, count * dtype.bytes + OVERRUN_BYTES);
}

/** Returns the address of the buffer that holds packed spans before they are rearranged. */
export function allocateSpanBuffer(workspace: Workspace): number {
  return workspace.allocateScratch('spans', BLOCK * MAX_SPAN_BYTES);
}

/** Loads one source a tile at a time: in place if it is resident and has the required layout, otherwise by copying. */
export class Operand implements TileElements, CopyDestination {
  dtype: Dtype;
  address = 0;
  stride = 0;
  /** The address of the tile's null mask, or 0 if it has none. */
  nulls = 0;
  /** The cached unmasked copy of the elements in their wide dtype, if there is one. */
  widened: TileElements | undefined = undefined;
  /** The address of the source's array, or -1 if the kernels cannot read it in place. */
  readonly residentAddress: number;
  readonly isUnboxedArray: boolean;
  isNumberArray: boolean | undefined = undefined;
  /** The address of the first element, if the source is one run that is read in place. Otherwise -1. */
  readonly contiguousAddress: number;
  /** The number of elements in the tile. */
  protected count = 0;
  /**
   * For a broadcast source: the start index of the loaded range of its line, which the next tile can reuse. Whoever else
   * writes to the buffers of `slot` must set it to -1.
   */
  repeatedStart = -1;
  private repeatedLength = 0;
  /** The number of columns that the range was expanded to, or 0 if it is one run. */
  private repeatedColumns = 0;

  /** `slot` identifies the operand within a call. The scalar backend widens every operand unless `isMask` is set. */
  constructor(
    readonly caller: string,
    readonly source: Source,
    readonly workspace: Workspace,
    readonly slot: number,
    isMask = false,
  ) {
    const { dtype, data, list, layout } = source;
    this.isUnboxedArray = isUnboxedArray(list);
    this.dtype = (workspace.backend === 'js' && !isMask) || dtype.code === NO_KERNEL ? getWideDtype(dtype) : dtype;
    this.residentAddress =
      // A mask at offset 0 of a memory is staged, since kernels take that address for no mask.
      data && (data.byteOffset > 0 || (layout && !isMask))
        ? getReadableAddress(workspace, data, layout ? getIndexBounds(layout).last + 1 : source.length, dtype)
        : -1;
    const isOneRun = this.residentAddress >= 0 && source.across === undefined && layout === undefined;
    this.contiguousAddress = isOneRun ? this.residentAddress : -1;
  }

  mayHaveNulls(): boolean {
    this.isNumberArray ??= isNumberArray(this.source.list);
    return !this.isNumberArray && mayHaveNulls(this.source);
  }

  /** Loads `region`. If `isDense` is set, its rows are contiguous. */
  load(region: OperandRegion, isDense: boolean): void {
    const { source, residentAddress, contiguousAddress } = this;
    const { bytes } = this.dtype;
    // A formula selects the rows of its leaves.
    if (region.loadRows && !source.formula) {
      region.loadRows(this, region);
      return;
    }
    if (contiguousAddress >= 0) {
      this.setRun(this.dtype, contiguousAddress + region.start * bytes, region.length);
      return;
    }
    const columnCount = region.isColumns ? region.lines : 0;
    if (
      region.start === this.repeatedStart &&
      region.length === this.repeatedLength &&
      columnCount === this.repeatedColumns
    )
      return;
    const width = getRowWidth(region);
    this.count = region.lines * region.length;
    this.stride = width * bytes;
    this.nulls = 0;
    this.widened = undefined;
    this.repeatedStart = -1;
    const pitch = getPitch(source, region);
    if (this.count === 0 || source.formula) {
      this.address = this.allocateValueBuffer();
      source.formula?.load(this, region);
    } else if (pitch === width) {
      this.loadRun(getOrigin(source, region), this.count);
    } else if (pitch !== undefined && !isDense && residentAddress >= 0) {
      this.address = residentAddress + getOrigin(source, region) * bytes;
      this.stride = pitch * bytes;
    } else if (pitch === 0 && !isDense && !this.mayHaveNulls()) {
      this.loadRun(getOrigin(source, region), width);
      this.stride = 0;
    } else if (pitch !== undefined && residentAddress < 0 && width >= LONG_ROW) {
      this.address = this.allocateValueBuffer();
      const origin = getOrigin(source, region);
      for (let row = 0; row < getRowCount(region); row++) copyIn(this, origin + row * pitch, 1, width, row * width, 1);
    } else if (region.lines === 1 && !source.dimensions && this.count <= LOOP_GATHER_LENGTH) {
      this.address = this.allocateValueBuffer();
      copyIn(this, getOrigin(source, region), source.step, this.count, 0, 1);
    } else if (region.lines === 1 && !source.dimensions && residentAddress >= 0) {
      this.address = this.allocateValueBuffer();
      const from = residentAddress + getOrigin(source, region) * bytes;
      this.workspace
        .getKernels(TILE_KERNELS)
        .move(bytes, from, source.step * bytes, 0, this.address, bytes, 0, this.count, 1);
    } else {
      this.address = this.allocateValueBuffer();
      for (const stridedRegion of splitIntoStridedRegions(source, region)) this.loadStridedRegion(stridedRegion);
    }
    if ((this.stride === 0 || region.isColumns) && isBroadcast(source)) {
      this.repeatedStart = region.start;
      this.repeatedLength = region.length;
      this.repeatedColumns = columnCount;
    }
  }

  /** Sets the operand to a run of `length` elements at `address`, ignoring `source`. */
  setRun(dtype: Dtype, address: number, length: number): void {
    this.dtype = dtype;
    this.address = address;
    this.stride = length * dtype.bytes;
    this.widened = undefined;
  }

  /** Makes the rows of `region` contiguous. */
  makeDense(region: TileRegion): this {
    const { workspace, address, stride, dtype } = this;
    const rowBytes = getRowWidth(region) * dtype.bytes;
    if (stride === rowBytes || getRowCount(region) === 1) return this;
    // A non-contiguous copy in scratch is a single broadcast row, so it is expanded in its own buffer.
    if (address >= workspace.bytes.length) this.address = this.allocateValueBuffer();
    this.stride = rowBytes;
    this.repeatedStart = -1;
    this.widened = undefined;
    workspace
      .getKernels(TILE_KERNELS)
      .move(
        dtype.bytes,
        address,
        dtype.bytes,
        stride,
        this.address,
        dtype.bytes,
        rowBytes,
        getRowWidth(region),
        getRowCount(region),
      );
    return this;
  }

  ensureNullMask(): number {
    if (this.nulls === 0) {
      this.nulls = this.workspace.allocateScratch('nulls', BLOCK, this.slot);
      this.workspace.bytes.fill(1, this.nulls, this.nulls + this.count);
    }
    return this.nulls;
  }

  protected allocateValueBuffer(): number {
    // A larger tile is never rearranged, so its one or two operands share the span buffer. Keys have a buffer of their own.
    // `loadRun` may offset a copy by up to 7 bytes, so the second half starts after a gap.
    if (this.count > BLOCK && this.slot < 2)
      return allocateSpanBuffer(this.workspace) + this.slot * ((BLOCK * MAX_SPAN_BYTES) / 2 + OVERRUN_BYTES);
    return this.workspace.allocateScratch('values', BLOCK * this.dtype.bytes, this.slot);
  }

  /** Loads `count` contiguous elements from storage index `index`. */
  private loadRun(index: number, count: number): void {
    const { workspace, dtype, residentAddress } = this;
    const { data, chunks } = this.source;
    if (residentAddress >= 0) {
      this.address = residentAddress + index * dtype.bytes;
      return;
    }
    if (chunks && this.tryReadChunkInPlace(index, count)) return;
    this.address = this.allocateValueBuffer();
    // If either side is shared memory, V8 copies by words only between addresses with the same alignment.
    if (data && dtype.bytes < 8 && count * dtype.bytes >= ALIGNED_COPY_BYTES && workspace.backend === 'wasm')
      this.address += (data.byteOffset + index * dtype.bytes) & 7;
    copyIn(this, index, 1, count, 0, 1);
  }

  private tryReadChunkInPlace(index: number, count: number): boolean {
    const { dtype, chunks = [] } = this.source;
    const chunk = chunks[findChunk(chunks, index)];
    const first = index - chunk.start;
    const address =
      first + count <= chunk.length ? getReadableAddress(this.workspace, chunk.data, chunk.length, dtype) : -1;
    if (address < 0) return false;
    this.address = address + first * dtype.bytes;
    copyValidity(this, chunk, first, 1, count, 0, 1);
    return true;
  }

  private loadStridedRegion(stridedRegion: StridedRegion): void {
    const { source, workspace, dtype, residentAddress } = this;
    const { bytes } = dtype;
    const address = this.address + stridedRegion.tiled * bytes;
    if (residentAddress >= 0) {
      copyStridedRegion(
        workspace,
        stridedRegion,
        bytes,
        'stored',
        residentAddress + stridedRegion.stored * bytes,
        'tiled',
        address,
      );
      return;
    }
    // Only a typed array allows reading the gaps between requested elements.
    const packing = planPacking(stridedRegion, source.data ? MAX_SPAN_BYTES / bytes : 1);
    if (!packing) {
      forEachRow(stridedRegion, (stored, tiled, dimension) =>
        copyIn(this, stored, dimension.stored, dimension.size, tiled, dimension.tiled),
      );
      return;
    }
    const { span, spanOffset, outer, size, isTiled } = packing;
    const first = stridedRegion.stored + spanOffset;
    if (isTiled) {
      forEachOffset(outer, 0, 'stored', 'tiled', (stored, tiled) =>
        copyIn(this, first + stored, 1, span, stridedRegion.tiled + tiled, 1),
      );
      return;
    }
    let nulls = 0;
    const ensureNullMask = (): number => {
      if (nulls === 0) {
        nulls = workspace.allocateScratch('span nulls', BLOCK);
        workspace.bytes.fill(1, nulls, nulls + size);
      }
      return nulls;
    };
    const spans = {
      caller: this.caller,
      source,
      workspace,
      dtype,
      address: allocateSpanBuffer(workspace),
      isUnboxedArray: this.isUnboxedArray,
      isNumberArray: this.isNumberArray,
      ensureNullMask,
    };
    forEachOffset(outer, 0, 'stored', 'packed', (stored, packed) => copyIn(spans, first + stored, 1, span, packed, 1));
    copyStridedRegion(workspace, stridedRegion, bytes, 'packed', spans.address - spanOffset * bytes, 'tiled', address);
    if (nulls !== 0)
      copyStridedRegion(
        workspace,
        stridedRegion,
        1,
        'packed',
        nulls - spanOffset,
        'tiled',
        this.ensureNullMask() + stridedRegion.tiled,
      );
  }
}
