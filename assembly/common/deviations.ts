// Sums the deviations of values from a center, and converts those sums to a moments state.
import {
  CENTER,
  CENTER_LOW,
  COUNT,
  DEVIATION_GROUP,
  DEVIATION_LANES,
  EXPONENT,
  MAX_CANCELLATION,
  MAX_SQUARES,
  MIN_CENTER,
  MIN_SQUARES,
  OFFSET,
  SQUARES,
  SQUARES_LOW,
} from '../../src/aggregates/variance/state';
import { Lanes } from './lanes';
import { MultiplyAdd } from './multiply-add';
import { State } from './tile';

export class Deviations {
  /** Returns the deviations of two values from their centers, and 0 for a value that `Masking` skips. */
  @inline static compute<Masking>(v: v128, centers: v128, mask: usize): v128 {
    const masking = changetype<Masking>(0);
    return masking.clear(f64x2.sub(v, centers), masking.getSkipped(v, mask));
  }

  /** Like `compute`, but subtracts on the multiplier. Both lanes of `minusOnes` are -1. */
  @inline static computeFused<Masking>(v: v128, centers: v128, mask: usize, minusOnes: v128): v128 {
    const masking = changetype<Masking>(0);
    return masking.clear(MultiplyAdd.apply(centers, minusOnes, v), masking.getSkipped(v, mask));
  }

  /** Combines the lanes of `sums` and of `squares` as `sumDeviations` returns them, and adds the values up to `end`. */
  @inline static addTail<T, Masking>(
    sums: v128,
    squares: v128,
    x: usize,
    end: usize,
    mask: usize,
    centers: v128,
  ): v128 {
    let totals = f64x2.add(Lanes.unpackLow(sums, squares), Lanes.unpackHigh(sums, squares));
    for (; x < end; x += sizeof<T>(), mask++) {
      const p = Deviations.compute<Masking>(f64x2.splat(load<T>(x) as f64), centers, mask);
      totals = f64x2.add(totals, Lanes.unpackLow(p, f64x2.mul(p, p)));
    }
    return totals;
  }
}

/** Returns the sum of a run's deviations from `center` in lane 0, and the sum of their squares in lane 1. */
export function sumDeviations<T, Masking>(x: usize, n: usize, mask: usize, center: f64): v128 {
  const end = x + n * sizeof<T>();
  const centers = f64x2.splat(center);
  const minusOnes = f64x2.splat(-1);
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let aSquares = a;
  let bSquares = a;
  let cSquares = a;
  let dSquares = a;
  const tail = Lanes.alignEnd(x, end, DEVIATION_GROUP * sizeof<T>());
  for (; x < tail; x += DEVIATION_LANES * sizeof<T>(), mask += DEVIATION_LANES) {
    const p = Deviations.computeFused<Masking>(Lanes.loadPair<T>(x, 0), centers, mask, minusOnes);
    const q = Deviations.computeFused<Masking>(Lanes.loadPair<T>(x, 1), centers, mask + 2, minusOnes);
    const r = Deviations.computeFused<Masking>(Lanes.loadPair<T>(x, 2), centers, mask + 4, minusOnes);
    const s = Deviations.computeFused<Masking>(Lanes.loadPair<T>(x, 3), centers, mask + 6, minusOnes);
    a = f64x2.add(a, p);
    b = f64x2.add(b, q);
    c = f64x2.add(c, r);
    d = f64x2.add(d, s);
    aSquares = f64x2.add(aSquares, f64x2.mul(p, p));
    bSquares = f64x2.add(bSquares, f64x2.mul(q, q));
    cSquares = f64x2.add(cSquares, f64x2.mul(r, r));
    dSquares = f64x2.add(dSquares, f64x2.mul(s, s));
  }
  const sums = f64x2.add(f64x2.add(a, c), f64x2.add(b, d));
  const squares = f64x2.add(f64x2.add(aSquares, cSquares), f64x2.add(bSquares, dSquares));
  return Deviations.addTail<T, Masking>(sums, squares, x, end, mask, centers);
}

/** Each method processes two lines at once, so that runs and columns can share it. */
export class Moments {
  @inline static computeMean(sums: v128, counts: v128): v128 {
    return f64x2.div(sums, f64x2.pmax(counts, f64x2.splat(1)));
  }

  /** Whether the center is so far from the mean that the correction would cause catastrophic cancellation. */
  @inline static isOffCenter(sums: v128, offsets: v128, squares: v128): v128 {
    return f64x2.gt(f64x2.mul(sums, offsets), f64x2.mul(squares, f64x2.splat(MAX_CANCELLATION)));
  }

  @inline static isInRange(centers: v128, squares: v128): v128 {
    const isLarge = f64x2.gt(f64x2.abs(centers), f64x2.splat(MIN_CENTER));
    const hasPrecision = v128.or(f64x2.gt(squares, f64x2.splat(MIN_SQUARES)), isLarge);
    return v128.and(f64x2.lt(squares, f64x2.splat(MAX_SQUARES)), hasPrecision);
  }

  @inline static correctSquares(sums: v128, offsets: v128, squares: v128): v128 {
    return f64x2.pmax(f64x2.sub(squares, f64x2.mul(sums, offsets)), f64x2.splat(0));
  }

  /** Stores every field except CENTER. Returns a bit for each line that needs neither a better center nor scaling. */
  @inline static storePair(state: usize, counts: v128, centers: v128, sums: v128, squares: v128): i32 {
    const zero = f64x2.splat(0);
    const offsets = Moments.computeMean(sums, counts);
    State.setPair(state, COUNT, counts);
    State.setPair(state, CENTER_LOW, zero);
    State.setPair(state, OFFSET, offsets);
    State.setPair(state, SQUARES, Moments.correctSquares(sums, offsets, squares));
    State.setPair(state, SQUARES_LOW, zero);
    State.setPair(state, EXPONENT, zero);
    const isInRange = v128.or(Moments.isInRange(centers, squares), f64x2.eq(counts, zero));
    return i64x2.bitmask(v128.andnot(isInRange, Moments.isOffCenter(sums, offsets, squares)));
  }

  /** Stores the moments of one line, which are in lane 0 of each vector. */
  @inline static storeRun(state: usize, count: v128, center: f64, sum: v128, squares: v128): void {
    const offset = Moments.computeMean(sum, count);
    State.set(state, COUNT, Lanes.getLow(count));
    State.set(state, CENTER, center);
    State.set(state, CENTER_LOW, 0);
    State.set(state, OFFSET, Lanes.getLow(offset));
    State.set(state, SQUARES, Lanes.getLow(Moments.correctSquares(sum, offset, squares)));
    State.set(state, SQUARES_LOW, 0);
    State.set(state, EXPONENT, 0);
  }
}
