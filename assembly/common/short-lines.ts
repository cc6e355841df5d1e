// Lines that are too short for lanes are folded two at a time, one in each half of a vector, with their states in
// registers. Runs and columns differ only in their strides, so both are read in place.
import { COMPLEX64, FLOAT32 } from '../../src/core/abi';
import { Line } from './lines';
import { State, Tile } from './tile';

export class LinePair {
  /** All ones in the half whose mask byte is 0. */
  @inline static loadSkipMask(mask: usize, gap: usize): v128 {
    return i64x2.eq(v128.load8_lane(mask + gap, v128.load8_lane(mask, i64x2.splat(0), 0), 8), i64x2.splat(0));
  }

  /** Decrements each lane of `counts` that is set in `skipped`. */
  @inline static subtractSkipped(counts: v128, skipped: v128): v128 {
    return f64x2.sub(counts, v128.and(skipped, f64x2.splat(1)));
  }
}

/** Selects a specialized loop for real lines with no mask. */
@unmanaged
class UnmaskedRealLines {
  @inline isUnmaskedReal(): bool {
    return true;
  }
}

@unmanaged
class GeneralLines {
  @inline isUnmaskedReal(): bool {
    return false;
  }
}

/**
 * `PairFold.two` folds the lines at `x` and `x + gap` into two states, and returns a bit for each that does not need
 * the slow path. `counts` is initially their length. The parts of complex values are folded in turn, into states that
 * are `partFields` fields apart.
 */
function foldLines<T, PairFold, Kind>(tile: Tile, partFields: usize): i32 {
  const kind = changetype<Kind>(0);
  const parts: usize = kind.isUnmaskedReal() ? 1 : tile.x.dtype >= COMPLEX64 ? (2 as usize) : 1;
  const size = parts * sizeof<T>();
  const n = tile.length;
  const step = Line.getInputStep(tile, size);
  const maskStep = Line.getMaskStep(tile);
  const maskGap = Line.getMaskAddress(tile, 1) - Line.getMaskAddress(tile, 0);
  const counts = f64x2.splat(n as i32 as f64);
  let gap = Line.getInputAddress(tile, 1, size) - Line.getInputAddress(tile, 0, size);
  let x = tile.x.address;
  let mask = tile.mask;
  let slowPathCount = 0;
  for (
    let line: usize = 0, lines = tile.lines, state = State.getAddress(tile, 0);
    line < lines;
    line += 2, state += 16
  ) {
    if (line + 1 === lines) gap = 0;
    let completeBits = 3;
    let part: usize = 0;
    do {
      const from = x + part * sizeof<T>();
      const to = state + part * partFields * 8;
      completeBits &= changetype<PairFold>(0).two<T>(
        !kind.isUnmaskedReal() && mask !== 0,
        from,
        gap,
        step,
        n,
        mask,
        maskGap,
        maskStep,
        counts,
        to,
        part,
      );
    } while (!kind.isUnmaskedReal() && ++part < parts);
    slowPathCount = tile.markPairForSlowPath(line, completeBits, slowPathCount);
    x += 2 * gap;
    mask += 2 * maskGap;
  }
  return slowPathCount;
}

/**
 * Folds masked or unmasked lines of floats, or of complex values if `partFields` is set. Returns the number of lines
 * that need the slow path.
 */
export function foldShortLines<PairFold>(tile: Tile, partFields: usize = 0): i32 {
  const dtype = tile.x.dtype;
  return dtype === FLOAT32 || dtype === COMPLEX64
    ? foldLines<f32, PairFold, GeneralLines>(tile, partFields)
    : foldLines<f64, PairFold, GeneralLines>(tile, partFields);
}

/** A smaller `foldShortLines` for float64 and complex128 lines, for a statistic whose result kernel takes most tiles. */
export function foldWideShortLines<PairFold>(tile: Tile, partFields: usize = 0): i32 {
  return foldLines<f64, PairFold, GeneralLines>(tile, partFields);
}

/** A faster `foldShortLines` for real lines with no mask, for a statistic whose result kernel often rejects them. */
export function foldUnmaskedShortLines<PairFold>(tile: Tile): i32 {
  return tile.x.dtype === FLOAT32
    ? foldLines<f32, PairFold, UnmaskedRealLines>(tile, 0)
    : foldLines<f64, PairFold, UnmaskedRealLines>(tile, 0);
}
