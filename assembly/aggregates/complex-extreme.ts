import { IM, INDEX, RE } from '../../src/aggregates/complex-extreme/state';
import { FINDS_INDEX } from '../../src/aggregates/extreme/state';
import { BY_MAGNITUDE, DOWNSCALE_FACTOR, LARGEST, SQUARE_SCALING_THRESHOLD } from '../../src/core/abi';
import { hasNaN, MAX_SQUARE, MIN_SQUARE } from '../common/complex-order';
import { dispatch } from '../common/dispatch';
import { Lanes } from '../common/lanes';
import { Line } from '../common/lines';
import { SkipMask } from '../common/skip-mask';
import { State, Tile } from '../common/tile';

/** Lines of at least this length are probed for sorted data. */
const MIN_PROBE_LENGTH: usize = 32;

// An order class tests two values at a time against the current extremum. `reject` is exact, ties included, so no input
// needs a slower comparison. The extremum is represented by its key, `bound`, and by the vector from `getContext`.
// `flip` holds the sign bits that turn a minimum into a maximum.

@unmanaged
class LexicographicOrder {
  /** The context is the imaginary part of `best`, which breaks ties. */
  @inline getContext(best: v128, flip: v128): v128 {
    return v128.xor(Lanes.unpackHigh(best, best), flip);
  }

  @inline getKeys(p: v128, q: v128, _context: v128, flip: v128): v128 {
    return v128.xor(Lanes.unpackLow(p, q), flip);
  }

  @inline reject(p: v128, q: v128, bound: v128, context: v128, flip: v128): v128 {
    const keys = this.getKeys(p, q, context, flip);
    const ims = v128.xor(Lanes.unpackHigh(p, q), flip);
    const isBelow = v128.and(f64x2.lt(keys, bound), f64x2.eq(ims, ims));
    return v128.or(isBelow, v128.and(f64x2.eq(keys, bound), f64x2.le(ims, context)));
  }
}

@unmanaged
class MagnitudeOrder {
  /**
   * The context is a scale that keeps the square of `best` in range. A value whose scaled square overflows or
   * underflows is far from `best`, so it still compares correctly.
   */
  @inline getContext(best: v128, _flip: v128): v128 {
    const magnitudes = f64x2.abs(best);
    if (v128.any_true(f64x2.gt(magnitudes, f64x2.splat(SQUARE_SCALING_THRESHOLD))))
      return f64x2.splat(DOWNSCALE_FACTOR);
    return v128.any_true(f64x2.ge(magnitudes, f64x2.splat(1 / SQUARE_SCALING_THRESHOLD)))
      ? f64x2.splat(1)
      : f64x2.splat(1 / DOWNSCALE_FACTOR);
  }

  @inline getKeys(p: v128, q: v128, scale: v128, flip: v128): v128 {
    const re = f64x2.mul(Lanes.unpackLow(p, q), scale);
    const im = f64x2.mul(Lanes.unpackHigh(p, q), scale);
    return v128.xor(f64x2.add(f64x2.mul(re, re), f64x2.mul(im, im)), flip);
  }

  @inline reject(p: v128, q: v128, bound: v128, scale: v128, flip: v128): v128 {
    return f64x2.le(this.getKeys(p, q, scale, flip), bound);
  }
}

/**
 * For columns, the states hold the extrema of the earlier rows. The first NaN is selected, as is the first of a tie.
 */
function foldLines<T, Order>(tile: Tile): void {
  const order = changetype<Order>(0);
  const flip = f64x2.splat(tile.has(LARGEST) ? 0 : -0.0);
  const n = tile.length;
  const first = tile.isColumns ? tile.first : 0;
  const step = Line.getInputStep(tile, 2 * sizeof<T>());
  const maskStep = Line.getMaskStep(tile);
  for (let line: usize = 0; line < tile.lines; line++) {
    const state = State.getAddress(tile, line);
    const mask = Line.getMaskAddress(tile, line);
    let x = Line.getInputAddress(tile, line, 2 * sizeof<T>());
    let bestIndex = first === 0 ? -1 : (State.get(state, INDEX) as i32);
    let best = bestIndex < 0 ? f64x2.splat(NaN) : f64x2(State.get(state, RE), State.get(state, IM));
    if (bestIndex < 0 && n >= MIN_PROBE_LENGTH && !SkipMask.isSkipped(mask, (n - 1) * maskStep)) {
      // In sorted data every value would replace `best`. So start from a late value that the last value outranks: it
      // rejects most of the line, and is certain to be replaced.
      const probe = Lanes.loadPair<T>(x + (n - n / 16) * step);
      const last = Lanes.loadPair<T>(x + (n - 1) * step);
      const context = order.getContext(probe, flip);
      const rejected = order.reject(last, last, order.getKeys(probe, probe, context, flip), context, flip);
      if (!v128.any_true(v128.or(rejected, f64x2.ne(probe, probe)))) best = probe;
    }
    for (let i: usize = 0; i < n && (bestIndex < 0 || !inline.always(hasNaN(best)));) {
      const context = order.getContext(best, flip);
      const bound = order.getKeys(best, best, context, flip);
      for (; i < n; i++, x += step) {
        for (; i + 2 < n; i += 2, x += 2 * step)
          if (
            i64x2.bitmask(order.reject(Lanes.loadPair<T>(x), Lanes.loadPair<T>(x + step), bound, context, flip)) !== 3
          )
            break;
        const z = Lanes.loadPair<T>(x);
        if (v128.any_true(order.reject(z, z, bound, context, flip)) || SkipMask.isSkipped(mask, i * maskStep)) continue;
        bestIndex = (first + i++) as i32;
        best = z;
        x += step;
        break;
      }
    }
    State.set(state, RE, Lanes.getLow(best));
    State.set(state, IM, Lanes.getHigh(best));
    State.set(state, INDEX, bestIndex as f64);
  }
}

@unmanaged
class ComplexExtremes {
  complex<T>(tile: Tile): i32 {
    if (tile.has(BY_MAGNITUDE)) foldLines<T, MagnitudeOrder>(tile);
    else foldLines<T, LexicographicOrder>(tile);
    return 0;
  }
}

/** Finds the extremum of each run or column. A line with no valid element gets NaN and the index -1. */
export function findExtremes(tile: Tile): i32 {
  return dispatch<ComplexExtremes>(tile);
}

/**
 * Writes the extrema of short lines of complex128 values, or their indices under FINDS_INDEX, two lines at a time and
 * with no branch. Returns false if a value is NaN, or if a magnitude needs scaling.
 * @wasmOnly
 */
export function computeResults(tile: Tile): bool {
  const flip = f64x2.splat(tile.has(LARGEST) ? 0 : -0.0);
  const isMagnitude = tile.has(BY_MAGNITUDE);
  const findsIndex = tile.has(FINDS_INDEX);
  const first = tile.x.address;
  const results = tile.states;
  const n = tile.length;
  const gap = tile.isColumns ? (16 as usize) : tile.x.stride;
  const step = Line.getInputStep(tile, 16);
  let totalSquares = f64x2.splat(0);
  let minKeys = f64x2.splat(1);
  // The last two lines may overlap the previous ones.
  for (let next: usize = 0, lines = tile.lines; next < lines; next += 2) {
    const line = min(next, lines - 2);
    const start = first + line * gap;
    let bestKeys = f64x2.splat(-Infinity);
    let bestIms = bestKeys;
    let indices = i64x2.splat(0);
    for (let i: usize = 0, x = start; i < n; i++, x += step) {
      const re = Lanes.unpackLow(v128.load(x), v128.load(x + gap));
      const im = Lanes.unpackHigh(v128.load(x), v128.load(x + gap));
      const squares = f64x2.add(f64x2.mul(re, re), f64x2.mul(im, im));
      const keys = v128.xor(isMagnitude ? squares : re, flip);
      let isBetter = f64x2.gt(keys, bestKeys);
      if (!isMagnitude) {
        const ims = v128.xor(im, flip);
        isBetter = v128.or(isBetter, v128.and(f64x2.eq(keys, bestKeys), f64x2.gt(ims, bestIms)));
        bestIms = v128.bitselect(ims, bestIms, isBetter);
      }
      bestKeys = f64x2.pmax(bestKeys, keys);
      indices = i32x4.max_s(indices, v128.and(i32x4.splat(i as i32), isBetter));
      totalSquares = f64x2.add(totalSquares, squares);
    }
    minKeys = f64x2.pmin(minKeys, f64x2.abs(bestKeys));
    if (findsIndex) {
      v128.store(results + line * 8, f64x2.convert_low_i32x4_s(i32x4.shuffle(indices, indices, 0, 2, 0, 2)));
    } else {
      v128.store(results + line * 16, v128.load(start + step * i32x4.extract_lane(indices, 0)));
      v128.store(results + line * 16, v128.load(start + gap + step * i32x4.extract_lane(indices, 2)), 16);
    }
  }
  return (
    i64x2.all_true(f64x2.lt(totalSquares, f64x2.splat(MAX_SQUARE))) &&
    (!isMagnitude || i64x2.all_true(f64x2.gt(minKeys, f64x2.splat(4 * MIN_SQUARE))))
  );
}
