// The parameters of the block kernels of a variance. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';
import {
  MOMENT_CENTER,
  MOMENT_CENTER_LOW,
  MOMENT_COUNT,
  MOMENT_EXPONENT,
  MOMENT_OFFSET,
  MOMENT_SQUARES,
  MOMENT_SQUARES_LOW,
} from '../../math/moments-layout';

/** The fields of the moments state in the reduce executor. SQUARES_LOW is always 0 there. */
export const COUNT = MOMENT_COUNT * FIELD;
export const CENTER = MOMENT_CENTER * FIELD;
export const CENTER_LOW = MOMENT_CENTER_LOW * FIELD;
export const OFFSET = MOMENT_OFFSET * FIELD;
export const SQUARES = MOMENT_SQUARES * FIELD;
export const SQUARES_LOW = MOMENT_SQUARES_LOW * FIELD;
export const EXPONENT = MOMENT_EXPONENT * FIELD;

export const DEVIATION_LANES = 8;
/** The lanes process complete groups of this many values. The remainder is added sequentially. */
export const DEVIATION_GROUP = 16;

/** The initial center is the mean of this many values from the middle of a block, which nearly always saves a pass. */
export const SAMPLE_SIZE = 32;
/**
 * If the correction term cancels more than this fraction of the sum of squares, the pass is repeated with a better
 * center, up to MAX_RETRIES times.
 */
export const MAX_CANCELLATION = 0.625;
export const MAX_RETRIES = 3;

/** A sum of squares outside this range may have overflowed, or lost precision to underflow. */
export const MAX_SQUARES = 1e280;
export const MIN_SQUARES = 1e-250;
/** Around a center of this magnitude, even the smallest nonzero deviation has a square above MIN_SQUARES. */
export const MIN_CENTER = 1e-100;
/**
 * Out-of-range values are multiplied or divided by DOWNSCALE_FACTOR, which changes the exponent of their squares by
 * this much.
 */
export const SQUARES_SCALE_EXPONENT = 1200;

/** The flag for the pass over a sample of rows that computes each column's center. */
export const IS_SAMPLE = 8;
/** The flag for a result kernel that writes standard deviations. */
export const IS_STD = 16;
