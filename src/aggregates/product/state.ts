// The state of a product, and the order of its factors. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';

/** The product is MANTISSA * 2^EXPONENT. */
export const MANTISSA = 0;
export const EXPONENT = FIELD;
/** The offset of the imaginary part. Each part has its own exponent, so a much smaller part does not underflow. */
export const IMAGINARY = 2 * FIELD;
export const PRODUCT_FIELDS = 2;

export const PRODUCT_LANES = 8;
/** The lanes process complete groups of this many factors. The remainder is multiplied sequentially. */
export const PRODUCT_GROUP = 16;
export const COMPLEX_PRODUCT_LANES = 4;
/**
 * A factor is in range if its magnitude is from MIN_FACTOR (2^-64) to MAX_FACTOR (2^64). A lane can multiply
 * RESCALE_INTERVAL such factors before it must be rescaled.
 */
export const RESCALE_INTERVAL = 8;
export const MIN_FACTOR = 5.421010862427522e-20;
export const MAX_FACTOR = 1.8446744073709552e19;

/** The exponent assigned to a part that is 0. It is so low that it never determines the common exponent of a sum. */
export const ZERO_EXPONENT = -268435456;
/** A term whose exponent is below another's by at least this much does not change their rounded sum. */
export const MAX_EXPONENT_GAP = 200;

/** The state of the scalar reducer is a mantissa followed by an exponent. */
export const REDUCER_FIELDS = 2;
/** A mantissa within these magnitudes needs no normalization. */
export const MIN_MANTISSA = 1e-150;
export const MAX_MANTISSA = 1e150;
