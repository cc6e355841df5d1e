// The flags and orders of the scan kernels. AssemblyScript compiles this file too.

/** The lines start with this tile, so there is no running value to read. */
export const IS_LINE_START = 8;
export const MULTIPLIES = 16;
/** The scan keeps the minimum or, with `LARGEST`, the maximum. */
export const SELECTS_EXTREME = 32;
/** Every line of the tile has a running value. */
export const HAS_RUNNING_VALUES = 64;
/** The tile has many columns of an array that is probably not in the CPU's cache, so the kernel prefetches them. */
export const EXCEEDS_CACHE = 128;

/** A regrouped scan takes this many elements together. A tile of columns has a multiple of this many rows. */
export const QUAD = 4;
/**
 * Above this alpha, `ewma` decays so fast that the rounding error of a quad's first value would outweigh the later
 * values.
 */
export const MAX_QUAD_ALPHA = 0.9;
/**
 * A block of a regrouped sum is taken in strict order unless every part is below 2^this, so that no regrouped sum
 * overflows.
 */
export const TERM_EXPONENT = 1000;
/** A block of a regrouped product uses strict order unless every factor and every fourth product is within 2^±this. */
export const FACTOR_EXPONENT = 200;
/**
 * `ewma` regroups a quad only if the averages before and after it are below `(1 - alpha)^2` times this, 1.5 * 2^1023,
 * in magnitude. Its inner results add at most `1 - (1 - alpha)^2` times the largest float to the first, so none
 * overflows.
 */
export const MAX_QUAD_AVERAGE = 1.348269851146737e308;
