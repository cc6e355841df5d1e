// The float nearest to some decimal digits. `Number` gives the same, but takes longer than splitting the row did.
import { getProductError } from '../../../math/float';

/** These are exact. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const MAX_LOW_DIGITS = 5;

/** The digits of `high`, at most 15, and then the `lowDigits` of `low`, the last `decimals` of them after the mark. NaN if the rounding is uncertain. */
export function digitsToFloat(high: number, low: number, lowDigits: number, decimals: number): number {
  if (decimals >= POWERS_OF_TEN.length || lowDigits > MAX_LOW_DIGITS) return NaN;
  const divisor = POWERS_OF_TEN[decimals];
  return lowDigits === 0 ? high / divisor : divideLongDigits(high, low, lowDigits, divisor);
}

/** Is a separate function so that `digitsToFloat` is small enough to be inlined. */
function divideLongDigits(high: number, low: number, lowDigits: number, divisor: number): number {
  const shift = POWERS_OF_TEN[lowDigits];
  const shifted = high * shift;
  const rest = getProductError(high, shift) + low;
  const quotient = (shifted + rest) / divisor;
  const back = quotient * divisor;
  const correction = (shifted - back + rest - getProductError(quotient, divisor)) / divisor;
  // The correction is rounded too, which matters only next to a tie.
  const nearest = quotient + correction * (1 + 2 ** -30);
  return nearest === quotient + correction * (1 - 2 ** -30) ? nearest : NaN;
}
