// The co-moments state: the moments of x, the moments of y, and the sum of the products of their deviations.
// AssemblyScript compiles this file too.
import { MOMENTS_LENGTH } from '../../math/moments-layout';

/** The sum of products and its rounding errors. Their unit is the product of the units of the two deviations. */
export const PRODUCTS = 2 * MOMENTS_LENGTH;
export const PRODUCTS_LOW = PRODUCTS + 1;
export const CO_MOMENTS_LENGTH = PRODUCTS + 2;

/** A group's state also has two sums of deviations and a count limit, which src/aggregates/variance/group-layout.ts describes. */
export const X_DEVIATION_SUM = CO_MOMENTS_LENGTH;
export const Y_DEVIATION_SUM = X_DEVIATION_SUM + 1;
export const CO_MOMENTS_COUNT_LIMIT = X_DEVIATION_SUM + 2;
export const GROUP_CO_MOMENTS_LENGTH = X_DEVIATION_SUM + 3;
