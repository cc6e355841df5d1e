// The steps of src/math/moments.ts and src/aggregates/variance/deferred-moments.ts, with the same bits. `residues` is 0, or the address of the
// rounding error of each 64-bit integer's conversion to float64.
import {
  MOMENT_CENTER as CENTER,
  MOMENT_CENTER_LOW as CENTER_LOW,
  MOMENT_COUNT as COUNT,
  MOMENT_EXPONENT as EXPONENT,
  MAX_MOMENT_SQUARES,
  MIN_MOMENT_SQUARES,
  MOMENT_OFFSET as OFFSET,
  MOMENT_SQUARES as SQUARES,
} from '../../src/math/moments-layout';
import { ROUNDER } from './lanes';
import { Slots } from './scatter';
import { State } from './tile';

const MAX_CACHED_STATES = 4096;

export class Moments {
  /**
   * Loads each cache line of the states of the elements from `i` to `end`, so that their misses overlap. It does nothing if
   * the first codes are near each other. Like `Slots.prefetch`, it writes after the padding of the `n` codes.
   */
  @inline static prefetchSparse(states: usize, codes: usize, i: usize, end: usize, n: usize, bytes: usize): void {
    const distances = i32x4.abs(i32x4.sub(v128.load(codes + i * 4), v128.load32_splat(codes + i * 4)));
    if (!v128.any_true(i32x4.gt_u(distances, i32x4.splat(MAX_CACHED_STATES)))) return;
    let bits: u32 = 0;
    for (; i < end; i++) {
      const state = Slots.getStateAddress(states, codes, i, bytes);
      bits |= load<u32>(state) | load<u32>(state + bytes - 4);
      if (bytes > 128) bits |= load<u32>(state, 64) | load<u32>(state, 128);
    }
    store<u32>(codes + n * 4, bits, 16);
  }

  /** Makes element `i` the center if the state is empty. */
  @inline static initializeCenter(state: usize, i: usize, x: usize, residues: usize): void {
    if (load<i64>(state, 8 * COUNT) !== 0) return;
    State.set(state, CENTER, load<f64>(x + i * 8));
    State.set(state, CENTER_LOW, residues ? load<f64>(residues + i * 8) : 0);
  }

  @inline static subtractCenter(state: usize, i: usize, x: usize, residues: usize): f64 {
    const difference = load<f64>(x + i * 8) - State.get(state, CENTER);
    // Without residues, CENTER_LOW is 0.
    return residues ? difference + (load<f64>(residues + i * 8) - State.get(state, CENTER_LOW)) : difference;
  }

  @inline static getTerm(product: f64, fraction: f64): f64 {
    return product - product * fraction;
  }

  /** Adds `term` to `field`, and the rounding error to the next field. */
  @inline static addCompensated(state: usize, field: i32, term: f64): void {
    const sum = State.get(state, field) + term;
    State.set(state, field + 1, State.get(state, field + 1) + (term - (sum - State.get(state, field))));
    State.set(state, field, sum);
  }

  @inline static scaleDeviation(state: usize, deviation: f64): f64 {
    if (load<i32>(state, 8 * EXPONENT + 4) === 0) return deviation;
    const factor = reinterpret<f64>(reinterpret<i64>(ROUNDER + 1023 - State.get(state, EXPONENT) * 0.25) << 52);
    return deviation * factor * factor;
  }

  /** One integer comparison accepts the usual sums of squares, from 2^-384 to 2^384. */
  @inline static isUsual(squares: f64): bool {
    return ((reinterpret<u64>(squares) >> 52) as u32) - (1023 - 384) < 2 * 384;
  }

  @inline static isOutOfRange(previousSquares: f64, squares: f64, deviation: f64): bool {
    return squares < MAX_MOMENT_SQUARES ? squares <= MIN_MOMENT_SQUARES && deviation !== 0 : previousSquares >= 0;
  }

  @inline static getDeviation(state: usize, i: usize, x: usize, residues: usize): f64 {
    return Moments.scaleDeviation(state, Moments.subtractCenter(state, i, x, residues)) - State.get(state, OFFSET);
  }

  /** `fraction` is the reciprocal of the new `count`. Returns false, and adds nothing, if a new exponent is needed. */
  @inline static addDeviation(state: usize, deviation: f64, count: f64, fraction: f64): bool {
    const term = Moments.getTerm(deviation * deviation, fraction);
    const squares = State.get(state, SQUARES) + term;
    if (!Moments.isUsual(squares) && Moments.isOutOfRange(State.get(state, SQUARES), squares, deviation)) return false;
    State.set(state, COUNT, count);
    State.set(state, OFFSET, State.get(state, OFFSET) + deviation * fraction);
    Moments.addCompensated(state, SQUARES, term);
    return true;
  }

  /** The negation of `isDeviationInRange`, for a `deviation` that changes `squaresLow` to `newSquaresLow`. */
  @inline static needsExponent(state: usize, squaresLow: f64, newSquaresLow: f64, deviation: f64): bool {
    return (
      !Moments.isUsual(newSquaresLow) &&
      Moments.isOutOfRange(State.get(state, SQUARES) + squaresLow, newSquaresLow, deviation)
    );
  }
}
