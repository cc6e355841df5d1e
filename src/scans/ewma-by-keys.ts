// `ewma` with an average for each group. The rounding of a result depends on the other values of its quad, which may be
// anywhere later in the input. Each line is therefore sorted by group, smoothed in place, and restored to input order.
import { BLOCK } from '../core/abi';
import { DTYPES } from '../core/dtypes';
import { isComplex } from '../input/containers';
import { Tile } from '../runtime/tiles/tile';
import { allocateResultBuffer, TileWriter } from '../runtime/tiles/writer';
import type { KeyedScanExecutor } from './by-keys';
import { createSmoother } from './ewma-scalar';

/** A stable counting sort by code. Returns the sorted index of each element, and the end index of each group. */
function sortByGroup(codes: Int32Array, groupCount: number): { sortedIndices: Uint32Array; groupEnds: Uint32Array } {
  const cursors = new Uint32Array(groupCount + 1);
  for (let i = 0; i < codes.length; i++) cursors[codes[i] + 1]++;
  for (let group = 0; group < groupCount; group++) cursors[group + 1] += cursors[group];
  const sortedIndices = new Uint32Array(codes.length);
  for (let i = 0; i < codes.length; i++) sortedIndices[i] = cursors[codes[i]]++;
  return { sortedIndices, groupEnds: cursors.subarray(0, groupCount) };
}

/** Copies element `i` of `from` to element `indices[i]` of `to`. An element has `width` floats. */
function scatterElements(from: Float64Array, to: Float64Array, indices: Uint32Array, width: number): void {
  for (let part = 0; part < width; part++)
    for (let i = 0; i < indices.length; i++) to[indices[i] * width + part] = from[i * width + part];
}

/** The inverse of `scatterElements`. */
function gatherElements(from: Float64Array, to: Float64Array, indices: Uint32Array, width: number): void {
  for (let part = 0; part < width; part++)
    for (let i = 0; i < indices.length; i++) to[i * width + part] = from[indices[i] * width + part];
}

export const smoothByKeys: KeyedScanExecutor = (scan, task, { workspace }, { codes, slotCount }, out, initial) => {
  if (!out) return;
  const { length } = task.x;
  const { width } = task.x.dtype;
  const dtype = width === 2 ? DTYPES.complex128 : DTYPES.float64;
  const { floats, bytes } = workspace;
  const tile = new Tile(task, workspace);
  const writer = new TileWriter(tile, out);
  const { sortedIndices, groupEnds } = sortByGroup(codes, slotCount);
  const values = new Float64Array(length * width);
  const hasMask = tile.mayMask() || tile.skipsNaN();
  const validity = new Uint8Array(hasMask ? length : 0);
  const smooth = createSmoother(values, validity, scan.parameter as number, width);
  const initialParts = isComplex(initial) ? [initial.re, initial.im] : [initial as number, 0];

  function scatterBlock(line: number, start: number): void {
    const blockLength = Math.min(BLOCK, length - start);
    const mask = tile.load(line, 1, start, blockLength, false).getReadableMask();
    const firstSlot = tile.copyAsFloat64(0, tile.x, 0).address >> 3;
    const indices = sortedIndices.subarray(start, start + blockLength);
    scatterElements(floats.subarray(firstSlot), values, indices, width);
    for (let i = 0; hasMask && i < blockLength; i++) validity[indices[i]] = mask === 0 ? 1 : bytes[mask + i];
  }

  function gatherBlock(start: number): void {
    tile.start = start;
    tile.length = Math.min(BLOCK, length - start);
    const results = allocateResultBuffer(tile, dtype);
    gatherElements(values, floats.subarray(results.address >> 3), sortedIndices.subarray(start, start + BLOCK), width);
    writer.write(results);
  }

  for (let line = 0; line < task.lines; line++) {
    for (let start = 0; start < length; start += BLOCK) scatterBlock(line, start);
    for (let group = 0, from = 0; group < slotCount; from = groupEnds[group++]) {
      for (let part = 0; part < width; part++) {
        const slot = from * width + part;
        const average = initial === undefined ? scan.placeholder : initialParts[part];
        smooth(slot, slot, hasMask ? from : -1, groupEnds[group] - from, average, initial !== undefined);
      }
    }
    for (let start = 0; start < length; start += BLOCK) gatherBlock(start);
  }
};
