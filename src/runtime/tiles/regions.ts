// Maps the elements of a tile to their positions in the source, as a few strided regions for any number of axes.
import { VECTOR_BYTES } from '../../core/abi';
import { LONG_ROW, LOOP_COPY_LENGTH } from '../../core/thresholds';
import { type Dimension, getDisplacement } from '../../input/ndarray';
import type { Source } from '../../input/source';
import type { Workspace } from '../memory/workspace';
import { TILE_KERNELS } from './kernels';

/** A range of elements in a range of lines. Kernels receive it line by line (runs), or row by row if `isColumns`. */
export interface TileRegion {
  readonly firstLine: number;
  readonly lines: number;
  readonly start: number;
  readonly length: number;
  readonly isColumns: boolean;
}

/** Returns the number of adjacent elements per row, as kernels see a region. A row is a run, or one row of columns. */
export function getRowWidth({ lines, length, isColumns }: TileRegion): number {
  return isColumns ? lines : length;
}

export function getRowCount({ lines, length, isColumns }: TileRegion): number {
  return isColumns ? length : lines;
}

/** Returns the index in the source's storage of a region's first element. */
export function getOrigin({ offset, step, across }: Source, { firstLine, start }: TileRegion): number {
  return offset + start * step + (across ? getDisplacement(across, firstLine) : 0);
}

/** Returns the element distance between rows, or undefined unless the rows are contiguous and evenly spaced. */
export function getPitch({ step, dimensions, across }: Source, region: TileRegion): number | undefined {
  if (dimensions) return undefined;
  const { firstLine, lines, length, isColumns } = region;
  if (!across || lines === 1) return isColumns ? step : step === 1 || length === 1 ? length : undefined;
  const { size, stride } = across[0];
  if (across.length > 1 && (firstLine % size) + lines > size) return undefined;
  if (isColumns) return stride !== 1 ? undefined : length === 1 ? lines : step;
  return step === 1 || length === 1 ? stride : undefined;
}

/** One axis of a strided region, with its element strides in the source, in the tile and in a packed copy. */
export interface StridedDimension {
  readonly size: number;
  readonly stored: number;
  readonly tiled: number;
  packed: number;
}

type AddressSpace = 'stored' | 'tiled' | 'packed';

/** An n-dimensional range of elements, with the offset of its first element in the source and in the tile. */
export interface StridedRegion {
  readonly stored: number;
  readonly tiled: number;
  readonly dimensions: StridedDimension[];
}

/** Splits `count` elements of `traversal`, from index `first`, into strided regions with tile stride `tileStride`. */
function splitTraversal(
  traversal: readonly Dimension[],
  first: number,
  count: number,
  tileStride: number,
): StridedRegion[] {
  const stridedRegions: StridedRegion[] = [];
  for (let done = 0; done < count;) {
    const dimensions: StridedDimension[] = [];
    let volume = 1;
    for (const { size, stride } of traversal) {
      const position = Math.floor((first + done) / volume) % size;
      const extent = Math.min(size - position, Math.floor((count - done) / volume));
      if (extent > 1) dimensions.push({ size: extent, stored: stride, tiled: volume * tileStride, packed: 0 });
      volume *= extent;
      if (extent < size) break;
    }
    stridedRegions.push({ stored: getDisplacement(traversal, first + done), tiled: done * tileStride, dimensions });
    done += volume;
  }
  return stridedRegions;
}

export function splitIntoStridedRegions(
  { offset, length, step, dimensions, across }: Source,
  region: TileRegion,
): StridedRegion[] {
  const { isColumns, lines } = region;
  const elementRegions = splitTraversal(
    dimensions ?? [{ size: length, stride: step }],
    region.start,
    region.length,
    isColumns ? lines : 1,
  );
  const lineRegions = splitTraversal(across ?? [], region.firstLine, lines, isColumns ? 1 : region.length);
  const stridedRegions: StridedRegion[] = [];
  for (const lineRegion of lineRegions) {
    for (const elementRegion of elementRegions) {
      const combinedDimensions = elementRegion.dimensions.concat(lineRegion.dimensions);
      stridedRegions.push({
        stored: offset + elementRegion.stored + lineRegion.stored,
        tiled: elementRegion.tiled + lineRegion.tiled,
        dimensions: combinedDimensions,
      });
    }
  }
  return stridedRegions;
}

/** A plan to copy a strided region as contiguous spans of its source, which are stored consecutively. */
export interface Packing {
  readonly span: number;
  /** The offset from the region's first element to the start of its span. A negative stride makes it negative. */
  readonly spanOffset: number;
  /** The dimensions that step from one span to the next. */
  readonly outer: StridedDimension[];
  /** The total number of elements in all spans. */
  readonly size: number;
  /** Whether each span already has the layout of the tile. */
  readonly isTiled: boolean;
}

/**
 * Finds the longest spans with at most `slack` stored elements per element of the region, and sets the `packed` stride
 * of each dimension. Returns undefined if the spans are so short that an element loop is faster.
 */
export function planPacking({ dimensions }: StridedRegion, slack: number): Packing | undefined {
  sortBy(dimensions, (dimension) => Math.abs(dimension.stored));
  let inner = 0;
  let span = 1;
  let volume = 1;
  let spanOffset = 0;
  let isTiled = true;
  for (const dimension of dimensions) {
    const distance = (dimension.size - 1) * dimension.stored;
    const isWithinSlack =
      slack === 1 ? Math.abs(dimension.stored) <= span : span + Math.abs(distance) <= slack * volume * dimension.size;
    // Merging long spans that already have the tile's layout would require a second copy, which costs more.
    if (!isWithinSlack || (isTiled && dimension.stored !== dimension.tiled && span >= LONG_ROW)) break;
    inner++;
    span += Math.abs(distance);
    volume *= dimension.size;
    spanOffset += Math.min(distance, 0);
    isTiled &&= dimension.stored === dimension.tiled && span === volume;
    dimension.packed = dimension.stored;
  }
  if (volume <= LOOP_COPY_LENGTH && inner < dimensions.length) return undefined;
  const outer = dimensions.slice(inner);
  let size = span;
  for (const dimension of outer) {
    dimension.packed = size;
    size *= dimension.size;
  }
  return { span, spanOffset, outer, size, isTiled };
}

/** Insertion sort, since a region has few dimensions and `Array.prototype.sort` has a high fixed overhead. */
function sortBy(dimensions: StridedDimension[], getKey: (dimension: StridedDimension) => number): void {
  for (let i = 1; i < dimensions.length; i++) {
    const dimension = dimensions[i];
    let index = i;
    for (; index > 0 && getKey(dimensions[index - 1]) > getKey(dimension); index--)
      dimensions[index] = dimensions[index - 1];
    dimensions[index] = dimension;
  }
}

/** Calls `visit` for every index of `dimensions.slice(first)`, with its offsets in the `from` and `to` spaces. */
export function forEachOffset(
  dimensions: readonly StridedDimension[],
  first: number,
  from: AddressSpace,
  to: AddressSpace,
  visit: (fromOffset: number, toOffset: number) => void,
): void {
  if (dimensions.length <= first) {
    visit(0, 0);
    return;
  }
  const { size, [from]: fromStride, [to]: toStride } = dimensions[first];
  forEachOffset(dimensions, first + 1, from, to, (fromOffset, toOffset) => {
    for (let i = 0; i < size; i++) visit(fromOffset + i * fromStride, toOffset + i * toStride);
  });
}

const UNIT_DIMENSION: StridedDimension = { size: 1, stored: 1, tiled: 1, packed: 1 };

/** Calls `visit` for each row along the longest dimension, with the row's offset in the source and in the tile. */
export function forEachRow(
  stridedRegion: StridedRegion,
  visit: (stored: number, tiled: number, dimension: StridedDimension) => void,
): void {
  const { dimensions } = stridedRegion;
  sortBy(dimensions, (dimension) => -dimension.size);
  const row = dimensions[0] ?? UNIT_DIMENSION;
  forEachOffset(dimensions, 1, 'stored', 'tiled', (stored, tiled) =>
    visit(stridedRegion.stored + stored, stridedRegion.tiled + tiled, row),
  );
}

/** Copies `stridedRegion` from `fromAddress` to `toAddress` with a kernel. `size` is the element size in bytes. */
export function copyStridedRegion(
  workspace: Workspace,
  stridedRegion: StridedRegion,
  size: number,
  from: AddressSpace,
  fromAddress: number,
  to: AddressSpace,
  toAddress: number,
): void {
  // Merge the dimensions that are contiguous in both address spaces into one run.
  sortBy(stridedRegion.dimensions, (dimension) => Math.abs(dimension[to]));
  let runLength = 1;
  let mergedCount = 0;
  for (const dimension of stridedRegion.dimensions) {
    if (dimension[from] !== runLength || dimension[to] !== runLength) break;
    runLength *= dimension.size;
    mergedCount++;
  }
  const bytes = runLength * size;
  const canMerge = bytes >= VECTOR_BYTES || (bytes & (bytes - 1)) === 0;
  const dimensions = canMerge ? stridedRegion.dimensions.slice(mergedCount) : stridedRegion.dimensions;
  // The kernel takes two dimensions, and is fastest when the first is contiguous in the destination.
  sortBy(dimensions, (dimension) =>
    dimension.size >= 8 && dimension[to] === (canMerge ? runLength : 1) ? -Infinity : -dimension.size,
  );
  const row = dimensions[0] ?? UNIT_DIMENSION;
  const next = dimensions[1] ?? UNIT_DIMENSION;
  const { move } = workspace.getKernels(TILE_KERNELS);
  forEachOffset(dimensions, 2, from, to, (fromOffset, toOffset) =>
    move(
      canMerge ? bytes : size,
      fromAddress + fromOffset * size,
      row[from] * size,
      next[from] * size,
      toAddress + toOffset * size,
      row[to] * size,
      next[to] * size,
      row.size,
      next.size,
    ),
  );
}
