// The state of a complex minimum or maximum. AssemblyScript compiles this file too.
import { FIELD } from '../../core/abi';

export const RE = 0;
export const IM = FIELD;
/** The index in the line of the extremum's first occurrence, or -1 if the line has no valid element. */
export const INDEX = 2 * FIELD;
export const COMPLEX_EXTREME_FIELDS = 3;
