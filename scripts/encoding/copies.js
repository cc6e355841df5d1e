// Finds the repeats within a module's tokens. One copy replaces a back-reference of gzip in every stream, and it resumes
// cheaply after the few instructions in which the kernels of two dtypes differ.
import { DISTANCE_CHANGE_BIAS } from '../../src/runtime/kernels/encoding.ts';

/**
 * @typedef {object} Segment The tokens from `start` to `end`. It is one literal token if `distance` is 0, and otherwise a copy.
 * @property {number} start
 * @property {number} end
 * @property {number} distance
 * @property {number} [distanceChange] The difference from the previous copy's distance, if the copy is coded with that.
 */

/** The estimated compressed bits of a copy with a new distance, with the previous distance, and with a similar one. */
const [NEW_DISTANCE_BITS, SAME_DISTANCE_BITS, CHANGED_DISTANCE_BITS] = [40, 12, 16];
/** The number of literal tokens after which the previous distance is no longer tried. */
const MAX_RESUME_GAP = 40;
const MAX_DISTANCE_CHANGE = DISTANCE_CHANGE_BIAS;
const MAX_COPY_LENGTH = 420;
/** A copy with a new distance is searched for among the latest `CANDIDATE_COUNT` repeats of `PREFIX_LENGTH` tokens. */
const CANDIDATE_COUNT = 16;
const PREFIX_LENGTH = 5;

/**
 * Returns the segments of least estimated size that cover the tokens, by a shortest-path search.
 * @param {number[]} ids For each token, a number that equal tokens with equal immediates and references share.
 * @param {number[]} literalBits The estimated compressed bits of each token as a literal.
 * @returns {Segment[]}
 */
export function findCopies(ids, literalBits) {
  /** @type {{ bits: number, segment?: Segment, lastCopy?: Segment }[]} The best path to each token. */
  const paths = [{ bits: 0 }];
  /** @type {(segment: Segment, segmentBits: number) => void} */
  const extendPath = (segment, segmentBits) => {
    const { bits, lastCopy } = paths[segment.start];
    if (paths[segment.end]?.bits <= bits + segmentBits) return;
    paths[segment.end] = { bits: bits + segmentBits, segment, lastCopy: segment.distance ? segment : lastCopy };
  };
  /** @type {(start: number, distance: number, bits: number, distanceChange?: number) => void} */
  const tryCopy = (start, distance, bits, distanceChange) => {
    const limit = Math.min(ids.length, start + MAX_COPY_LENGTH);
    let end = start;
    while (end < limit && ids[end] === ids[end - distance]) end++;
    if (end > start + 1) extendPath({ start, end, distance, distanceChange }, bits);
  };
  /** @type {Map<string, number[]>} */
  const startsByPrefix = new Map();
  for (let start = 0; start < ids.length; start++) {
    extendPath({ start, end: start + 1, distance: 0 }, literalBits[start]);
    const { lastCopy } = paths[start];
    if (lastCopy && start - lastCopy.end < MAX_RESUME_GAP) {
      const minChange = Math.max(-MAX_DISTANCE_CHANGE, 1 - lastCopy.distance);
      for (let change = minChange; change <= Math.min(MAX_DISTANCE_CHANGE, start - lastCopy.distance); change++)
        tryCopy(start, lastCopy.distance + change, change ? CHANGED_DISTANCE_BITS : SAME_DISTANCE_BITS, change);
    }
    const earlierStarts = startsByPrefix.getOrInsert(ids.slice(start, start + PREFIX_LENGTH).join(), []);
    for (const source of earlierStarts.slice(-CANDIDATE_COUNT).reverse())
      tryCopy(start, start - source, NEW_DISTANCE_BITS);
    earlierStarts.push(start);
  }
  const segments = [];
  for (let { segment } = paths[ids.length]; segment; { segment } = paths[segment.start]) segments.push(segment);
  return segments.reverse();
}
