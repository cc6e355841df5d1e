// The state of a group's variance, which defers the division of Welford's update. It has the fields of
// src/math/moments-layout.ts, but its mean is only a center, and its squares are those of the deviations from that center.
// New squares are added to `MOMENT_SQUARES_LOW`. AssemblyScript compiles this file too.
import { MOMENTS_LENGTH } from '../../math/moments-layout';

/** The sum of the deviations from the center. If it is 0, the other fields are ordinary moments. */
export const DEVIATION_SUM = MOMENTS_LENGTH;
/** The center moves to the mean when the count would exceed this limit. */
export const COUNT_LIMIT = DEVIATION_SUM + 1;
export const GROUP_MOMENTS_LENGTH = COUNT_LIMIT + 1;

/**
 * A new center sets the limit to at most `LIMIT_RATIO` times the count, which bounds the cancellation. Two rules bound the
 * number of values that share a center. Without weights, the limit is at most `MAX_CENTER_VALUES` above the count. With
 * weights, each update multiplies it by `LIMIT_DECAY`. The bits of a variance depend on these constants.
 */
export const LIMIT_RATIO = 256;
export const MAX_CENTER_VALUES = 8192;
export const LIMIT_DECAY = 0.9990234375; // 1 - 2^-10
