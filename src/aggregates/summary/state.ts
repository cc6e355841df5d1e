// The state of a summary. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';

/** The number of elements that `where` selects, including missing ones. */
export const SELECTED_COUNT = 0;
/** The offsets of a counted sum of COUNTED_SUM_FIELDS, an extent of EXTENT_FIELDS, and a moments state. */
export const SUM = FIELD;
export const EXTENT = 8 * FIELD;
export const MOMENTS = 13 * FIELD;
