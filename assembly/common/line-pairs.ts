// The traversals that the scan kernels share for tiles of several lines whose running values have 8 bytes.
import { MAX_LINES } from '../../src/core/abi';
import { EXCEEDS_CACHE, IS_LINE_START } from '../../src/execution/scan/scan-flags';
import { Lanes } from './lanes';
import { Line } from './lines';
import { Tile } from './tile';

/** The byte offset from a line's running value to a second field of its state. */
export const SECOND_FIELD_OFFSET: usize = 8 * MAX_LINES;

/** The byte offset from the states to a word that nothing reads. */
const CHECKSUM_OFFSET: usize = 3 * SECOND_FIELD_OFFSET;
const STRIP_LENGTH: usize = 32;
const CACHE_LINE_BYTES: usize = 64;

/**
 * Reads each cache line of the input and the output of contiguous 8-byte columns in address order, which the CPU's
 * prefetcher follows better than the order of a strip. Returns a checksum, which keeps the loads from being removed.
 */
function prefetchElements(x: usize, out: usize, bytes: usize): u32 {
  let checksum: u32 = 0;
  for (let offset: usize = 0; offset < bytes; offset += CACHE_LINE_BYTES)
    checksum |= load<u8>(x + offset) | load<u8>(out + offset);
  return checksum;
}

/**
 * Accesses one element of each of two lines, which are `gap` bytes apart. `isAdjacent` is a compile-time constant, and
 * means that one vector holds both.
 */
export class LinePair {
  @inline static load<T>(x: usize, gap: usize, isAdjacent: bool): v128 {
    return isAdjacent ? Lanes.loadPair<T>(x) : Lanes.gatherPair<T>(x, x + gap);
  }

  @inline static store(out: usize, gap: usize, isAdjacent: bool, values: v128): void {
    if (isAdjacent) {
      v128.store(out, values);
    } else {
      v128.store64_lane(out + gap, values, 1);
      v128.store64_lane(out, values, 0);
    }
  }

  /** A line that is paired with itself has an `outGap` of 0, and its state fills both lanes. */
  @inline static loadState(state: usize, outGap: usize, isAdjacent: bool): v128 {
    return isAdjacent || outGap !== 0 ? v128.load(state) : v128.load64_splat(state);
  }
}

/**
 * Calls `Kernel.scanPair` for each two lines, and pairs an odd last line with itself. Returns false once a call does.
 *
 * Columns are scanned in strips of a few rows, so that memory is accessed almost in order and the CPU overlaps the
 * dependency chains of adjacent pairs. If `tile.total` is not 0, the columns restart after that many rows. Runs must be
 * whole lines. In both of those cases, the initial running values are preserved.
 */
export function scanLinePairs<T, Kernel>(tile: Tile, parameter: v128): bool {
  const kernel = changetype<Kernel>(0);
  const isColumns = tile.isColumns;
  const lines = tile.lines;
  const length = tile.length;
  const step = Line.getInputStep(tile, sizeof<T>());
  const outStep = Line.getOutputStep(tile, 8);
  const lineStep = Line.getInputAddress(tile, 1, sizeof<T>()) - tile.x.address;
  const outLineStep = Line.getOutputAddress(tile, 1, 8) - tile.out;
  const period = isColumns ? tile.total : length;
  const stripLength = period ? period : lines > 2 ? STRIP_LENGTH : length;
  const resultOffset = period ? SECOND_FIELD_OFFSET : 0;
  const end = tile.states + lines * 8;
  if (tile.has(EXCEEDS_CACHE) && step === lines * 8 && outStep === step)
    store<u32>(tile.states + CHECKSUM_OFFSET, prefetchElements(tile.x.address, tile.out, length * step));
  for (let row: usize = 0; row < length; row += stripLength) {
    const count = min(stripLength, length - row);
    const first: usize = period ? 0 : tile.first + row;
    const isLineStart = tile.has(IS_LINE_START) && first === 0;
    let x = tile.x.address + row * step;
    let out = tile.out + row * outStep;
    let state = tile.states;
    for (const stop = isColumns ? end - 8 : 0; state < stop; state += 16, x += 2 * sizeof<T>(), out += 16) {
      // biome-ignore format: one line for each call
      if (!kernel.scanPair<T>(x, 0, step, out, 0, outStep, true, count, first, isLineStart, state, resultOffset, parameter)) return false;
    }
    for (; state < end; state += 16, x += 2 * lineStep, out += 2 * outLineStep) {
      const gap = state + 8 < end ? lineStep : 0;
      const outGap = state + 8 < end ? outLineStep : 0;
      // biome-ignore format: one line for each call
      if (!kernel.scanPair<T>(x, gap, step, out, outGap, outStep, false, count, first, isLineStart, state, resultOffset, parameter)) return false;
    }
  }
  return true;
}

/** A kernel for `scanLinePairs` that takes one `Operation.update` for each element. */
@unmanaged
export class StrictPairScan<Operation> {
  @inline scanPair<T>(
    x: usize,
    gap: usize,
    step: usize,
    out: usize,
    outGap: usize,
    outStep: usize,
    isAdjacent: bool,
    count: usize,
    _first: usize,
    isLineStart: bool,
    state: usize,
    resultOffset: usize,
    parameter: v128,
  ): bool {
    const operation = changetype<Operation>(0);
    let running = isLineStart
      ? operation.getIdentity<T>()
      : operation.flip(LinePair.loadState(state, outGap, isAdjacent), parameter);
    const end = out + count * outStep;
    do {
      running = operation.update<T>(running, operation.flip(LinePair.load<T>(x, gap, isAdjacent), parameter));
      LinePair.store(out, outGap, isAdjacent, operation.flip(running, parameter));
      x += step;
      out += outStep;
    } while (out !== end);
    v128.store(state + resultOffset, operation.flip(running, parameter));
    return true;
  }
}
