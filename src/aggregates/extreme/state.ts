// The state of a minimum or maximum. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';

/** The extremum is VALUE. For 64-bit integers it is VALUE + LOW_WORD, where LOW_WORD holds the low 32 bits. */
export const VALUE = 0;
export const LOW_WORD = FIELD;
/** The number of elements that are not skipped. Only whether it is 0 is significant. */
export const VALID_COUNT = 2 * FIELD;
/** The index in the line of the extremum's first occurrence. Set only under FINDS_INDEX. */
export const INDEX = 3 * FIELD;
export const EXTREME_FIELDS = 4;
/** An extent stores its minimum in VALUE and LOW_WORD, and its maximum in the same fields plus this offset. */
export const MAXIMUM = 3 * FIELD;
export const EXTENT_FIELDS = 5;

export const FINDS_INDEX = 8;
export const FINDS_BOTH = 16;
