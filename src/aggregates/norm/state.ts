// The state of a norm. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';

/**
 * TOTAL * 2^EXPONENT is the sum of squares, the sum of magnitudes or the maximum magnitude. Only a sum of squares is
 * ever scaled.
 */
export const TOTAL = 0;
export const EXPONENT = FIELD;
export const NORM_FIELDS = 2;

export const NORM_LANES = 8;

/** The flags for `ord: 1` and `ord: Infinity`. With neither, `ord` is 2. */
export const L1_NORM = 8;
export const MAX_NORM = 16;
