// The lengths at which a case may be measured.
import { type Case, DEFAULT_SIZE, getNamePrefix, TYPED } from '../../bench/harness/case.js';

/** Closer together than those of the command line, to locate the break-even point. */
export const LENGTHS: number[] = [10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, 4e6, 16e6];
const LIMITS = [1e3, 1e4, 1e5, 1e6, 4e6, 16e6];

/** Each implementation has buffers of its own, so a run holds several times this much. More can crash a tab. */
const MAX_BYTES = 128e6;
/** Other inputs hold more than their elements: the gaps of a stride, a mask, or the values before they are transformed. */
const OTHER_INPUT_FACTOR = 3;

/** The choices for a run's largest length. */
export function listLengthLimits({ bytesPerElement, input }: Case): number[] {
  const bytes = bytesPerElement * (input === TYPED ? 1 : OTHER_INPUT_FACTOR);
  return LIMITS.filter((length) => bytes * length <= MAX_BYTES);
}

/** Well past the case's own size, which takes most operations to the workers. A short case's size is below its first win. */
export function getDefaultLimit(benchCase: Case): number {
  const size = getNamePrefix(benchCase.shape) === 'short' ? DEFAULT_SIZE : benchCase.size;
  return Math.max(LIMITS[0], ...listLengthLimits(benchCase).filter((length) => length <= 20 * size));
}
