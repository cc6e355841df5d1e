// The state of a sum, and the order of a float sum. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';

/** A float sum restarts its lanes after this many values, which keeps its error under 2^-44. */
export const SUM_LEAF = 2048;
export const SUM_LANES = 16;

export const HI = 0;
export const LO = FIELD;
/** The representation of the sum: SINGLE, PAIR, SPILLED, NEEDS_SLOW_PATH or DIVIDED. */
export const FORM = 2 * FIELD;
/** The offset of the sum of the imaginary parts. */
export const IMAGINARY = 3 * FIELD;
export const SUM_FIELDS = 3;

/** The number of valid elements in a counted sum. It follows the fields of the real and the imaginary sum. */
export const COUNT = 6 * FIELD;
export const COUNTED_SUM_FIELDS = 7;

/** The sum is HI. For floats it may have been rounded, and may be rounded further. */
export const SINGLE = 0;
/** The sum is exactly HI + LO. */
export const PAIR = 1;
/** The sum is exactly HI + LO + rest * 2^-1074, where `rest` is a bigint in `extras`. */
export const SPILLED = 2;
/** A float sum was near overflow, and must be recomputed exactly. */
export const NEEDS_SLOW_PATH = 3;
/** HI holds the final result, which is the rounded mean or the rounded sum. COUNT may be unset. */
export const DIVIDED = 4;

/** The flag for a dot product that conjugates its first operand. */
export const CONJUGATE = 8;
/** The flag for a dot product of columns whose second operand has one float64 value for each row. */
export const HAS_VECTOR = 256;
/** The flag for a sum of short lines that also writes their COUNT. */
export const IS_COUNTED = 16;
/** The flag for an exact sum that processes only the lines whose FORM is NEEDS_SLOW_PATH. */
export const SLOW_PATH_ONLY = 32;
/**
 * The flags for an exact sum of complete lines of which only the rounded sum, or the rounded mean, is read. The kernel
 * may then store an inexact HI + LO that rounds to the same result.
 */
export const ROUNDS_SUM = 64;
export const ROUNDS_MEAN = 128;
