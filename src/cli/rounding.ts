// Rounds the numbers of a text report.

const ROUNDED_DIGITS = 6;
/** A number whose text is at most this long is not rounded. */
const MAX_UNROUNDED_CHARS = 10;
/** The powers of ten that make an integer of a rounded, and of an unrounded, number from 1 to 10. */
const ROUNDED_SCALE = 10 ** (ROUNDED_DIGITS - 1);
const UNROUNDED_SCALE = 10 ** (MAX_UNROUNDED_CHARS - 2);
/** `roundArithmetically` takes magnitudes from 1 to this limit. */
const MAX_ARITHMETIC_SIZE = 1e8;

/**
 * Rounds `size` without converting it to text, which takes several times as long. Returns NaN if its text may be short
 * enough to need no rounding, or if it is so near a tie that the error of a product could matter.
 */
function roundArithmetically(size: number): number {
  let scale = ROUNDED_SCALE;
  let unroundedScale = UNROUNDED_SCALE;
  for (let limit = 10; limit <= size; limit *= 10) {
    if (scale > 100) scale /= 10;
    unroundedScale /= 10;
  }
  const rounded = Math.round(size * scale);
  if (rounded / scale === size) return size;
  const isShort = Math.round(size * unroundedScale) / unroundedScale === size;
  return isShort || Math.abs(rounded - size * scale) > 0.499 ? NaN : rounded / scale;
}

/** Rounds `value` to six significant digits or to two decimals, whichever keeps more. */
export function formatRounded(value: number | bigint): string {
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return `${value}`;
  const size = Math.abs(value);
  const rounded = size >= 1 && size < MAX_ARITHMETIC_SIZE ? roundArithmetically(size) : NaN;
  if (rounded > 0) return `${Math.sign(value) * rounded}`;
  const whole = `${value}`;
  if (whole.length <= MAX_UNROUNDED_CHARS) return whole;
  return `${Number(size >= 1000 && size < 1e21 ? value.toFixed(2) : value.toPrecision(ROUNDED_DIGITS))}`;
}
