import { FIELD } from '../../core/abi';

/**
 * The state of a weighted mean is the sum of the weights, followed by one sum per band (NORMAL, LARGE, SMALL) for each
 * part of the values. SUM_STRIDE is the size of one sum, and PART_STRIDE the size of the three sums of a part.
 */
export const SUM_STRIDE = 3 * FIELD;
export const PART_STRIDE = 9 * FIELD;
