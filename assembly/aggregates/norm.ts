import { EXPONENT, L1_NORM, MAX_NORM, NORM_LANES, TOTAL } from '../../src/aggregates/norm/state';
import { MAX_SQUARES, MIN_SQUARES, SQUARES_SCALE_EXPONENT } from '../../src/aggregates/variance/state';
import { COMPLEX64, DOWNSCALE_FACTOR, FLOAT32, SQUARE_SCALING_THRESHOLD } from '../../src/core/abi';
import { Lanes } from '../common/lanes';
import { State, Tile } from '../common/tile';

@unmanaged
class SumOfSquares<T> {
  @inline toTerm(values: v128, scale: v128): v128 {
    // The square of a float32 is always in range.
    const scaled = sizeof<T>() === 8 ? f64x2.mul(values, scale) : values;
    return f64x2.mul(scaled, scaled);
  }

  @inline combine(a: v128, b: v128): v128 {
    return f64x2.add(a, b);
  }
}

@unmanaged
class SumOfMagnitudes {
  @inline toTerm(values: v128, _scale: v128): v128 {
    return f64x2.abs(values);
  }

  @inline combine(a: v128, b: v128): v128 {
    return f64x2.add(a, b);
  }
}

@unmanaged
class MaxMagnitude {
  @inline toTerm(values: v128, _scale: v128): v128 {
    return f64x2.abs(values);
  }

  @inline combine(a: v128, b: v128): v128 {
    return f64x2.max(a, b);
  }
}

function reduceRun<T, Op>(x: usize, n: usize, factor: f64): f64 {
  const op = changetype<Op>(0);
  const scale = f64x2.splat(factor);
  const end = x + n * sizeof<T>();
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (const tail = Lanes.alignEnd(x, end, NORM_LANES * sizeof<T>()); x < tail; x += NORM_LANES * sizeof<T>()) {
    a = op.combine(a, op.toTerm(Lanes.loadPair<T>(x, 0), scale));
    b = op.combine(b, op.toTerm(Lanes.loadPair<T>(x, 1), scale));
    c = op.combine(c, op.toTerm(Lanes.loadPair<T>(x, 2), scale));
    d = op.combine(d, op.toTerm(Lanes.loadPair<T>(x, 3), scale));
  }
  a = op.combine(op.combine(a, c), op.combine(b, d));
  a = op.combine(a, Lanes.unpackHigh(a, a));
  for (; x < end; x += sizeof<T>()) a = op.combine(a, op.toTerm(f64x2.splat(load<T>(x) as f64), scale));
  return Lanes.getLow(a);
}

/**
 * Reduces runs of float64. The Euclidean norm also accepts float32, and complex values, each of which is read as
 * `width` floats.
 */
export function foldRuns(tile: Tile, width: usize): void {
  const n = tile.length * width;
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    let total: f64;
    let exponent = 0;
    if (tile.has(L1_NORM)) {
      total = reduceRun<f64, SumOfMagnitudes>(x, n, 1);
    } else if (tile.has(MAX_NORM)) {
      total = reduceRun<f64, MaxMagnitude>(x, n, 1);
    } else if (tile.x.dtype === FLOAT32 || tile.x.dtype === COMPLEX64) {
      total = reduceRun<f32, SumOfSquares<f32>>(x, n, 1);
    } else {
      total = reduceRun<f64, SumOfSquares<f64>>(x, n, 1);
      if (total > MAX_SQUARES || total < MIN_SQUARES) {
        exponent = total > 1 ? SQUARES_SCALE_EXPONENT : -SQUARES_SCALE_EXPONENT;
        total = reduceRun<f64, SumOfSquares<f64>>(x, n, total > 1 ? DOWNSCALE_FACTOR : 1 / DOWNSCALE_FACTOR);
      }
    }
    State.set(State.getAddress(tile, line), TOTAL, total);
    State.set(State.getAddress(tile, line), EXPONENT, exponent);
  }
}

/** Replaces `n` complex128 values at `x` with their magnitudes, stored contiguously as float64. */
export function toMagnitudes(x: usize, n: usize): void {
  for (let i: usize = 0; i < n; i++) {
    const re = abs(load<f64>(x + i * 16));
    const im = abs(load<f64>(x + i * 16, 8));
    const scale =
      re + im > SQUARE_SCALING_THRESHOLD
        ? DOWNSCALE_FACTOR
        : re + im < 1 / SQUARE_SCALING_THRESHOLD
          ? 1 / DOWNSCALE_FACTOR
          : 1;
    store<f64>(x + i * 8, sqrt(re * scale * (re * scale) + im * scale * (im * scale)) / scale);
  }
}
