// Constants that the expression kernel shares with JS.

/** The operations of the kernel. */
export const ADD = 0;
export const SUB = 1;
export const MUL = 2;
export const DIV = 3;
export const MOD = 4;
export const MIN = 5;
export const MAX = 6;
export const ABS = 7;
export const SQRT = 8;
export const FLOOR = 9;
export const CEIL = 10;
export const LT = 11;
export const LE = 12;
export const EQ = 13;
export const NE = 14;
export const AND = 15;
export const OR = 16;
export const CHOOSE = 17;
export const HYPOT = 18;
/** The second operand of these two is the table of their polynomial: ten coefficients, lowest first, each twice. */
export const EXP = 19;
export const LOG = 20;
/** `ABS` for float32 values, which `out` must not overlap. The scalar kernel does not implement it. */
export const ABS_FLOAT32 = 21;
export const SQUARED_DIFFERENCE = 22;
export const ROUND = 23;
export const SIGN = 24;
/**
 * The first of six operations that evaluate the predicates from `LT` to `OR`, in that order, and write a mask byte for
 * each element. It is 1 if the predicate holds and the byte of the third operand is 1.
 */
export const TO_MASK = 25;

/** The operations that JS executes, or compiles to other operations. */
export const INPUT = 31;
export const NUMBER = 32;
export const IS_NULL = 33;
export const FILL_NULL = 34;
/** 0 for each null of the input that was just read, and any other number for each value. */
export const PRESENT = 35;
export const GT = 36;
export const GE = 37;
/**
 * The rounding error of each element of the 64-bit integer input that was just read: integer minus float64. As a step, it is
 * that of its operand.
 */
export const RESIDUE = 38;
/** The first operand, whose inputs are already displaced, or null where the second operand is 0. */
export const SHIFT = 39;
/** The first operand where the second is true, and otherwise null. */
export const WHERE = 40;
/**
 * The third operand if each of the first two is at most its threshold, and otherwise 0. The fourth operand is a table with
 * a sign bit to flip and a threshold for each, all twice. Only `sumOperation` implements it.
 */
export const KEEP_AT_MOST = 41;
/** 1 if the operand is one of the step's members, and otherwise 0. Its instruction also takes the operand's residue. */
export const IS_IN = 42;
/** A column of a query, which `bindColumns` replaces before anything is compiled. */
export const COLUMN = 43;

/**
 * The kernel processes eight elements at a time. A constant is stored as one such group, which is read with a stride of
 * 0.
 */
export const GROUP_BYTES = 64;
/** Added to the address of a constant or a table, to distinguish it from a strip. */
export const BROADCAST_FLAG = 1;

/** The upper part of log 2 has 32 bits, so its product with an exponent is exact. */
export const LN2_HIGH = 0.6931471803691238;
export const LN2_LOW = 1.9082149292705877e-10;
/** Beyond this magnitude, an exponential is 0 or infinite. */
export const EXP_LIMIT = 750.0;
/**
 * Adding this (1.5 * 2^52 + 2 * 1023) rounds to an integer, and leaves the sum of two biased exponents in the low word.
 */
export const EXP_ROUNDER = 6755399441057790.0;
/** The upper word of the square root of a half. A logarithm is taken of a fraction from there to twice that. */
export const MIN_FRACTION_WORD = 0x3fe6a09e;
export const MIN_NORMAL = 2.2250738585072014e-308;
/** 2^54, which makes any subnormal normal. */
export const SUBNORMAL_SCALE = 18014398509481984.0;
