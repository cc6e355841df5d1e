// The moments state, extended with the sums of the third and fourth powers of the deviations from the mean.
// AssemblyScript compiles this file too.
import { MOMENTS_LENGTH } from '../../math/moments-layout';

/** Deviations have the unit of the moments state, which keeps their fourth powers in range. */
export const CUBES = MOMENTS_LENGTH;
export const FOURTH_POWERS = MOMENTS_LENGTH + 1;
export const HIGHER_MOMENTS_LENGTH = MOMENTS_LENGTH + 2;

/** The length of the record that the block kernel writes for a run: four sums of powers, a count and a center. */
export const POWER_SUMS_LENGTH = 6;
