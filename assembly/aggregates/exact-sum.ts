// The exact sum of a run of floats.

import { FORM, HI, IMAGINARY, LO, NEEDS_SLOW_PATH, PAIR, SLOW_PATH_ONLY } from '../../src/aggregates/sum/state';
import { COMPLEX64, COMPLEX128, FLOAT32, WORK_ROW_BYTES } from '../../src/core/abi';
import { fillLanes } from '../common/columns';
import {
  addFloat32Strip,
  addNonzeroStrip,
  addStrip,
  addTerm,
  ExactTotal,
  moveToLimbs,
  RealReader,
  SHORT_STRIP_LENGTH,
  STRIP,
  spill,
} from '../common/exact-total';
import { Lanes } from '../common/lanes';
import { ZERO_BACKOFF_STRIPS } from '../common/strip-attempts';
import { State, Tile } from '../common/tile';

/** Fewer values than this are added one at a time. */
const MIN_STRIP_LENGTH: usize = 8;
/**
 * Each bin covers eight exponents, up to 2^993. Below MIN_BINNED_LENGTH values, clearing and reading the bins costs
 * more than it saves.
 */
const BIN_COUNT: usize = 252;
const MIN_BINNED_LENGTH: usize = 256;

/** The number of strips that bypass `addNonzeroStrip` now, and after its next failure. */
let zeroBackoff = 0;
let nextBackoff = 0;

/** Reads either the real or the imaginary parts of complex values. */
@unmanaged
class ComplexPartReader<T> {
  @inline bytes(): usize {
    return 2 * sizeof<T>();
  }

  @inline pair(x: usize, index: usize): v128 {
    return Lanes.gatherPair<T>(x + 4 * index * sizeof<T>(), x + (4 * index + 2) * sizeof<T>());
  }

  @inline one(x: usize): f64 {
    return load<T>(x) as f64;
  }
}

/**
 * Adds values of any dynamic range. A bin sums the high 26 bits and the remaining bits of its values separately, so
 * both sums are exact for up to a block of values.
 */
function addBinned<T>(x: usize, end: usize, bytes: usize): void {
  const bins = ExactTotal.limbs + WORK_ROW_BYTES;
  fillLanes(bins, BIN_COUNT * 16, f64x2.splat(0));
  for (; x < end; x += bytes) {
    const value = load<T>(x) as f64;
    const bin = ((reinterpret<u64>(value) >> 55) & 0xff) as usize;
    if (bin >= BIN_COUNT) {
      spill(value);
      continue;
    }
    const both = f64x2.splat(value);
    const upper = v128.and(both, i64x2.splat(0xfffffffff8000000));
    v128.store(bins + bin * 16, f64x2.add(v128.load(bins + bin * 16), Lanes.unpackLow(upper, f64x2.sub(both, upper))));
  }
  for (let address = bins; address < bins + BIN_COUNT * 16; address += 8)
    if (load<f64>(address) !== 0) spill(load<f64>(address));
}

function addSequentially<T>(x: usize, end: usize, bytes: usize): void {
  for (; x < end && !isNaN(ExactTotal.hi); x += bytes) {
    if (ExactTotal.hasLimbs) inline.always(spill(load<T>(x) as f64));
    else inline.always(addTerm(load<T>(x) as f64));
  }
}

/** Tries the faster loop for float64 values first, less often the more often it fails. */
function addAnyStrip<T, Reader>(x: usize, n: usize): bool {
  if (sizeof<T>() === 8 && changetype<Reader>(0).bytes() === 8 && n % 8 === 0 && --zeroBackoff < 0) {
    const isAdded = addNonzeroStrip(x, n);
    zeroBackoff = isAdded ? 0 : nextBackoff;
    nextBackoff = isAdded ? nextBackoff >> 1 : min(4 * nextBackoff + 1, ZERO_BACKOFF_STRIPS);
    if (isAdded) return true;
  }
  return addStrip<T, Reader>(x, n);
}

function addRun<T, Reader>(x: usize, n: usize): void {
  const bytes = changetype<Reader>(0).bytes();
  const end = x + n * bytes;
  while (bytes === 4 && end - x >= SHORT_STRIP_LENGTH * 4) {
    const count = min(STRIP, ((end - x) / 4) & ~7);
    if (!addFloat32Strip(x, count)) break;
    x += count * 4;
  }
  let failures = 0;
  for (let shortEnd = x; x < end && !isNaN(ExactTotal.hi);) {
    const remaining = (end - x) / bytes;
    const count = min(x < shortEnd ? SHORT_STRIP_LENGTH : STRIP, remaining);
    const next = x + count * bytes;
    if (count >= MIN_STRIP_LENGTH && addAnyStrip<T, Reader>(x, count)) {
      failures = 0;
    } else if (count > SHORT_STRIP_LENGTH) {
      shortEnd = next;
      continue;
    } else if (++failures > 1 && remaining >= MIN_BINNED_LENGTH) {
      // A single outlier fails one strip. Two consecutive failures indicate a wide dynamic range.
      addBinned<T>(x, end, bytes);
      return;
    } else {
      addSequentially<T>(x, next, bytes);
    }
    x = next;
  }
}

/** Sums a run into `state`. Returns true if the sum exceeds two floats and is in the limbs instead. */
function sumRun<T, Reader>(x: usize, n: usize, state: usize): bool {
  addRun<T, Reader>(x, n);
  if (ExactTotal.hasLimbs && isFinite(ExactTotal.hi)) {
    moveToLimbs();
    return true;
  }
  let onlyNegativeZeros = ExactTotal.hi === 0;
  for (let i: usize = 0; i < n && onlyNegativeZeros; i++)
    onlyNegativeZeros = reinterpret<i64>(load<T>(x + i * changetype<Reader>(0).bytes()) as f64) === i64.MIN_VALUE;
  State.set(state, HI, onlyNegativeZeros ? -0.0 : ExactTotal.hi);
  State.set(state, LO, ExactTotal.lo);
  State.set(state, FORM, PAIR);
  return false;
}

/**
 * Sums the runs from `line` on: real floats, or `part` 0 or 1 of complex values. Returns the first line whose sum needs
 * limbs, which are then in the work area, or the number of lines if there is none.
 */
export function foldRuns(tile: Tile, part: i32, line: usize): usize {
  const dtype = tile.x.dtype;
  const n = tile.length;
  for (; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const state = State.getAddress(tile, line) + part * IMAGINARY * 8;
    if (tile.has(SLOW_PATH_ONLY) && State.get(state, FORM) !== NEEDS_SLOW_PATH) continue;
    ExactTotal.begin(tile.workArea);
    let hasLimbs: bool;
    if (dtype === COMPLEX128) hasLimbs = sumRun<f64, ComplexPartReader<f64>>(x + part * 8, n, state);
    else if (dtype === COMPLEX64) hasLimbs = sumRun<f32, ComplexPartReader<f32>>(x + part * 4, n, state);
    else if (dtype === FLOAT32) hasLimbs = sumRun<f32, RealReader<f32>>(x, n, state);
    else hasLimbs = sumRun<f64, RealReader<f64>>(x, n, state);
    if (hasLimbs) break;
  }
  return line;
}
