// Orders texts so that gzip finds their common substrings nearby.
import { refineOrder } from './refine.js';
import { findSharedSubstrings, groupByText } from './substrings.js';

/** A substring that is in more texts than this is nearby in any order. */
const MAX_TEXTS_PER_SUBSTRING = 100;
/** The distance in characters over which a substring loses half of its value. */
const HALF_LIFE = 16_000;
/** Added to the weight of each text, so that tiny texts do not always come first. */
const BASE_WEIGHT = 4;

/**
 * Returns the indices of `texts` in an order in which each follows its `dependencies`. Each step takes the text that has
 * the largest share of its substrings in the recent output. Rare substrings count the most. A local search then
 * improves that order.
 * @param {string[]} texts
 * @param {number[][]} dependencies Each has only indices below its own.
 * @returns {number[]}
 */
export function orderBySimilarity(texts, dependencies) {
  const shared = findSharedSubstrings(texts, MAX_TEXTS_PER_SUBSTRING);
  const substrings = groupByText(
    texts,
    shared.map((textIndices) => ({ textIndices, lastPosition: -Infinity })),
  );
  const weights = substrings.map((list) =>
    list.reduce((sum, { textIndices }) => sum + 1 / textIndices.length, BASE_WEIGHT),
  );
  const scores = new Float64Array(texts.length);
  const remaining = new Set(texts.keys());
  /** @type {number[]} */
  const order = [];
  let position = 0;
  /** @type {(index: number) => boolean} */
  const isReady = (index) => !dependencies[index].some((other) => remaining.has(other));
  while (remaining.size > 0) {
    const next = remaining
      .values()
      .reduce((best, index) => (scores[index] > scores[best] && isReady(index) ? index : best));
    remaining.delete(next);
    order.push(next);
    position += texts[next].length;
    const decay = 0.5 ** (texts[next].length / HALF_LIFE);
    for (const index of remaining) scores[index] *= decay;
    for (const substring of substrings[next]) {
      const gain = (1 - 0.5 ** ((position - substring.lastPosition) / HALF_LIFE)) / substring.textIndices.length;
      for (const index of substring.textIndices) scores[index] += gain / weights[index];
      substring.lastPosition = position;
    }
  }
  return refineOrder(texts, dependencies, order);
}
