// The constants that the weight kernels share with JS. AssemblyScript compiles this file too.

/**
 * Products are classified into bands by magnitude. A product that would overflow is LARGE, and both its factors are
 * multiplied by DOWNSCALE_FACTOR. One that would lose precision to underflow is SMALL, and both are divided by
 * DOWNSCALE_FACTOR. Every product therefore keeps 53 significant bits.
 */
export const NORMAL = 0;
export const LARGE = 1;
export const SMALL = 2;
export const MIN_NORMAL = 2.2250738585072014e-308;

/** Further flags that a kernel returns: a weight is negative, or a value differs from the center. */
export const HAS_NEGATIVE_WEIGHT = 4;
export const HAS_DEVIATION = 8;
