// The state of a count, a mean and a sum of squared deviations. AssemblyScript compiles this file too.

/** The number of values, or the sum of their weights. The state of no values is all zeros. */
export const MOMENT_COUNT = 0;
/**
 * The mean is `CENTER + CENTER_LOW + OFFSET * 2^(EXPONENT / 2)`. The first two form a shift near the mean (a 64-bit
 * integer needs both), so the small difference between two large means keeps its precision.
 */
export const MOMENT_CENTER = 1;
export const MOMENT_CENTER_LOW = 2;
export const MOMENT_OFFSET = 3;
/** The sum of squared deviations is `(SQUARES + SQUARES_LOW) * 2^EXPONENT`. SQUARES_LOW sums the rounding errors. */
export const MOMENT_SQUARES = 4;
export const MOMENT_SQUARES_LOW = 5;
/** A multiple of 4, which is 0 for ordinary data. Deviations are in units of `2^(EXPONENT / 2)`. */
export const MOMENT_EXPONENT = 6;
export const MOMENTS_LENGTH = 7;

/** An update or a merge changes EXPONENT if SQUARES would leave this range, in which its square is a normal number. */
export const MIN_MOMENT_SQUARES = 1e-120;
export const MAX_MOMENT_SQUARES = 1e120;
