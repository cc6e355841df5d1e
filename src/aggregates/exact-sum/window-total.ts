// The scalar kernel's exact sum of a window: a pair of floats while that is exact, and otherwise limbs.
import { SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import { divideAnyPair } from '../../math/exact';
import { getSumError, scaleByPowerOfTwo } from '../../math/float';
import {
  addTermToLimbs,
  CARRY_INTERVAL,
  carryLimbs,
  clearLimbs,
  LEADING_BITS,
  roundLimbs,
  TERM,
} from '../../math/limbs';

export class WindowSum {
  private hi = 0;
  private lo = 0;
  private isInLimbs = false;
  private spillCount = 0;
  /** The number of values that are Infinity or NaN, that are -Infinity or NaN, and that are not -0. */
  private positiveInfinityCount = 0;
  private negativeInfinityCount = 0;
  private notNegativeZeroCount = 0;

  /** The limbs are stored in `floats` from `limbsIndex` on. */
  constructor(
    private readonly floats: Float64Array,
    private readonly limbsIndex: number,
  ) {}

  /** Adds `floats[slot]` if `sign` is 1, and removes it if `sign` is -1. */
  add(slot: number, sign: number): void {
    const value = this.floats[slot];
    if (!Object.is(value, -0)) this.notNegativeZeroCount += sign;
    if (!Number.isFinite(value)) {
      if (!(value < 0)) this.positiveInfinityCount += sign;
      if (!(value > 0)) this.negativeInfinityCount += sign;
      return;
    }
    const hi = this.hi + sign * value;
    const error = getSumError(this.hi, sign * value, hi);
    const lo = this.lo + error;
    if (!this.isInLimbs && getSumError(this.lo, error, lo) === 0 && Math.abs(hi) < SUM_MAGNITUDE_LIMIT) {
      this.hi = hi + lo;
      this.lo = getSumError(hi, lo, hi + lo);
    } else {
      this.moveToLimbs();
      this.spill(sign * value);
    }
  }

  /**
   * Returns the sum divided by `count`, rounded once. With `mayShrink`, limbs are converted back to a pair if that is
   * exact.
   */
  divide(count: number, mayShrink: boolean): number {
    if (this.positiveInfinityCount + this.negativeInfinityCount > 0)
      return this.negativeInfinityCount ? (this.positiveInfinityCount ? NaN : -Infinity) : Infinity;
    if (this.notNegativeZeroCount === 0) return -0;
    const pairQuotient = this.isInLimbs ? NaN : count === 1 ? this.hi : divideAnyPair(this.hi, this.lo, count);
    if (!Number.isNaN(pairQuotient)) return pairQuotient;
    this.moveToLimbs();
    const { floats, limbsIndex } = this;
    carryLimbs(floats, limbsIndex);
    const quotient = roundLimbs(floats, limbsIndex, count);
    const { hi, lo, exponent, sticky } = LEADING_BITS;
    if (mayShrink && sticky === 0 && Math.abs(scaleByPowerOfTwo(hi, exponent)) < SUM_MAGNITUDE_LIMIT) {
      this.hi = scaleByPowerOfTwo(hi + lo, exponent);
      this.lo = scaleByPowerOfTwo(getSumError(hi, lo, hi + lo), exponent);
      this.isInLimbs = false;
    }
    return quotient;
  }

  private moveToLimbs(): void {
    if (this.isInLimbs) return;
    this.isInLimbs = true;
    clearLimbs(this.floats, this.limbsIndex);
    this.spill(this.hi);
    this.spill(this.lo);
  }

  private spill(value: number): void {
    const { floats, limbsIndex } = this;
    TERM[0] = value;
    addTermToLimbs(floats, limbsIndex, 0);
    if (++this.spillCount % CARRY_INTERVAL === 0) carryLimbs(floats, limbsIndex);
  }
}
