// The part that all window kernels share. A kernel calls `WindowStep.begin`, writes a result for each window, and calls
// `WindowStep.finish`. It keeps its state between steps. src/execution/window/scalar-step.ts is the same in JS.
import {
  BOUNDS,
  COUNTS,
  HAS_NEW_BOUNDS,
  RESETS_STATE,
  STEP_FILL_VALUE,
  STEP_FLAGS,
  STEP_LENGTH,
  STEP_MASK,
  STEP_MIN_COUNT,
  STEP_OUT,
  STEP_RESIDUES,
  STEP_TABLE,
  STEP_WIDTH,
  STEP_X,
  STEP_Y_OFFSET,
} from '../../src/execution/window/layout';
import { Lanes } from './lanes';

/** The number of unskipped values in the last window, and its minimum over the step. */
let lastValueCount = 0;
let minValueCount = 0;

/** For a step without a mask. If `n` is odd, the extra lane can only lower the minimum. */
function countElements(n: i32): void {
  let address = WindowStep.workArea;
  const stop = address + (n << 3);
  let minCounts = i32x4.splat(i32.MAX_VALUE);
  do {
    const bounds = v128.load(address, BOUNDS);
    const counts = i32x4.sub(i32x4.shuffle(bounds, bounds, 1, 3, 1, 3), i32x4.shuffle(bounds, bounds, 0, 2, 0, 2));
    minCounts = i32x4.min_s(minCounts, counts);
    v128.store(address, f64x2.convert_low_i32x4_s(counts), COUNTS);
    address += 16;
  } while (address < stop);
  minValueCount = min(i32x4.extract_lane(minCounts, 0), i32x4.extract_lane(minCounts, 1));
}

function countValues(n: i32): void {
  const workArea = WindowStep.workArea;
  const mask = WindowStep.mask;
  let count = lastValueCount;
  let minSoFar = i32.MAX_VALUE;
  for (let i = 0, head = WindowStep.previousEnd, tail = WindowStep.previousStart; i < n; i++) {
    const start = WindowStep.getStart(workArea, i);
    const end = WindowStep.getEnd(workArea, i);
    while (head < end) count += i32(load<u8>(mask + head++) !== 0);
    while (tail < start) count -= i32(load<u8>(mask + tail++) !== 0);
    minSoFar = min(minSoFar, count);
    store<f64>(workArea + (i << 3), count, COUNTS);
    if (end - start !== WindowStep.width || n - i <= 4) continue;

    // Each of the next windows adds one element and removes one. A vector holds the counts of four.
    const ones = i8x16.splat(1);
    let counts = i32x4.splat(count);
    let minCounts = i32x4.splat(minSoFar);
    do {
      const added = i8x16.min_u(v128.load32_zero(mask + head), ones);
      let changes = i8x16.sub(added, i8x16.min_u(v128.load32_zero(mask + tail), ones));
      changes = i8x16.add(changes, i32x4.shl(changes, 8));
      changes = i8x16.add(changes, i32x4.shl(changes, 16));
      counts = i32x4.add(counts, i32x4.extend_low_i16x8_s(i16x8.extend_low_i8x16_s(changes)));
      minCounts = i32x4.min_s(minCounts, counts);
      v128.store(workArea + (i << 3), f64x2.convert_low_i32x4_s(counts), COUNTS + 8);
      v128.store(workArea + (i << 3), f64x2.convert_low_i32x4_s(Lanes.unpackHigh(counts, counts)), COUNTS + 24);
      counts = i32x4.shuffle(counts, counts, 3, 3, 3, 3);
      head += 4;
      tail += 4;
      i += 4;
    } while (n - i > 4);
    count = i32x4.extract_lane(counts, 0);
    minCounts = i32x4.min_s(minCounts, Lanes.unpackHigh(minCounts, minCounts));
    minSoFar = min(i32x4.extract_lane(minCounts, 0), i32x4.extract_lane(minCounts, 1));
  }
  minValueCount = minSoFar;
}

/**
 * The arguments of one window kernel call. Indices are relative to its first element, so earlier elements have negative
 * ones. Neither bound of the windows decreases, and each window contains its own element.
 */
export class WindowStep {
  static workArea: usize = 0;
  /** The number of windows. If it is odd, a kernel may write one more result. */
  static length: i32 = 0;
  /** Whether the step does not continue the previous one. The window before its first is then empty. */
  static shouldReset: bool = false;
  /** The addresses of element 0: its float64 value, its rounding error if it is a 64-bit integer, and its mask byte. */
  static x: usize = 0;
  static residues: usize = 0;
  static mask: usize = 0;
  /** The distance in bytes from a value or a residue to that of the second operand, or 0 if there is none. */
  static yOffset: usize = 0;
  static hasResidues: bool = false;
  static hasMask: bool = false;
  static out: usize = 0;
  /** The bounds of the window before the first. */
  static previousStart: i32 = 0;
  static previousEnd: i32 = 0;
  /** If it is not 0, each window of this length is followed by one that is one element later at both ends. */
  static width: i32 = 0;
  /** The address of the memory that the kernel requested with `getTableBytes`. */
  static table: usize = 0;
  /**
   * For a kernel that never subtracts. A window is split at the pivot, a suffix table holds the statistic of each range
   * that ends there, and the part after it is a running value. When a window starts past the pivot, its end becomes the
   * next pivot, so each element is read twice.
   */
  static pivot: i32 = 0;

  /** Loads the arguments from the work area, and counts the values of each window. */
  static begin(workArea: usize): void {
    const flags = load<i32>(workArea, STEP_FLAGS);
    const n = load<i32>(workArea, STEP_LENGTH);
    const hadMask = WindowStep.hasMask;
    WindowStep.workArea = workArea;
    WindowStep.length = n;
    WindowStep.shouldReset = (flags & RESETS_STATE) !== 0;
    WindowStep.x = load<usize>(workArea, STEP_X);
    WindowStep.residues = load<usize>(workArea, STEP_RESIDUES);
    WindowStep.mask = load<usize>(workArea, STEP_MASK);
    WindowStep.yOffset = load<usize>(workArea, STEP_Y_OFFSET);
    WindowStep.hasResidues = WindowStep.residues !== 0;
    WindowStep.hasMask = WindowStep.mask !== 0;
    WindowStep.out = load<usize>(workArea, STEP_OUT);
    WindowStep.width = load<i32>(workArea, STEP_WIDTH);
    WindowStep.table = load<usize>(workArea, STEP_TABLE);
    if (WindowStep.shouldReset) {
      WindowStep.previousStart = WindowStep.previousEnd = WindowStep.pivot = WindowStep.getStart(workArea, 0);
      lastValueCount = 0;
    }
    if (WindowStep.hasMask) countValues(n);
    else if (hadMask || flags & HAS_NEW_BOUNDS) countElements(n);
    lastValueCount = WindowStep.getCount(workArea, n - 1) as i32;
  }

  /** Overwrites the results of the windows with too few values, and makes the indices relative to the next step. */
  static finish(): void {
    const workArea = WindowStep.workArea;
    const n = WindowStep.length;
    const out = WindowStep.out;
    const minCount = load<f64>(workArea, STEP_MIN_COUNT);
    const fillValues = v128.load64_splat(workArea, STEP_FILL_VALUE);
    for (let offset = 0, stop = minValueCount < minCount ? n << 3 : 0; offset < stop; offset += 16) {
      const isShort = f64x2.lt(v128.load(workArea + offset, COUNTS), f64x2.splat(minCount));
      v128.store(out + offset, v128.bitselect(fillValues, v128.load(out + offset), isShort));
    }
    WindowStep.previousStart = WindowStep.getStart(workArea, n - 1) - n;
    WindowStep.previousEnd = WindowStep.getEnd(workArea, n - 1) - n;
    WindowStep.pivot -= n;
  }

  /**
   * Returns how many windows after window `i` of `n` each advance by one element without passing the pivot, rounded
   * down to an even number.
   */
  @inline static countFullWindows(i: i32, n: i32, start: i32, end: i32): i32 {
    return end - start === WindowStep.width ? min(n - 1 - i, WindowStep.pivot - start) & ~1 : 0;
  }

  @inline static getStart(workArea: usize, i: i32): i32 {
    return load<i32>(workArea + (i << 3), BOUNDS);
  }

  @inline static getEnd(workArea: usize, i: i32): i32 {
    return load<i32>(workArea + (i << 3), BOUNDS + 4);
  }

  @inline static getCount(workArea: usize, i: i32): f64 {
    return load<f64>(workArea + (i << 3), COUNTS);
  }
}
