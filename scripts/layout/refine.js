// Improves an order of texts by local search. The cost of an order is the sum, over the shared substrings, of the cost of
// the distance between each two consecutive texts that contain one.
import { findSharedSubstrings, groupByText } from './substrings.js';

const PASS_COUNT = 6;
/** A substring that is in more texts than this is nearby in any order. */
const MAX_TEXTS_PER_SUBSTRING = 60;
/** A text may move next to this many of the texts that are most similar to it. */
const NEIGHBOR_COUNT = 32;
/** The separation costs are recomputed this many times in each pass. */
const UPDATES_PER_PASS = 24;
/** The separation costs are computed for an inserted text of this length, and scaled to other lengths. */
const TYPICAL_LENGTH = 512;

const WINDOW_LENGTH = 32_768;
/** The cost of a repeat outside gzip's window. It rises linearly around the limit, since distances are approximate. */
const MISS_COST = 8;
const MISS_RAMP_LENGTH = 8192;
const DISTANCE_SHIFT = 3;
const DISTANCE_COSTS = Float64Array.from({ length: (2 * WINDOW_LENGTH) >> DISTANCE_SHIFT }, (_, index) => {
  const distance = (index + 0.5) * 2 ** DISTANCE_SHIFT;
  const missFraction = Math.min(Math.max((distance - WINDOW_LENGTH) / MISS_RAMP_LENGTH + 0.7, 0), 1);
  return Math.log2(Math.min(distance, WINDOW_LENGTH) + 200) + MISS_COST * missFraction;
});
const MAX_DISTANCE = (DISTANCE_COSTS.length << DISTANCE_SHIFT) - 1;

/** @type {(distance: number) => number} */
const getDistanceCost = (distance) => DISTANCE_COSTS[Math.min(distance, MAX_DISTANCE) >> DISTANCE_SHIFT];

/** @type {(distance: number) => number} The added cost per character of a text that lengthens `distance`. */
const getCostSlope = (distance) =>
  (getDistanceCost(distance + TYPICAL_LENGTH) - getDistanceCost(distance)) / TYPICAL_LENGTH;

/** An order of texts. The rank of a text is its index in the order. */
class Layout {
  /**
   * @param {string[]} texts
   * @param {number[]} order
   */
  constructor(texts, order) {
    this.order = [...order];
    this.lengths = Int32Array.from(texts, ({ length }) => length);
    // Substrings that are in the same texts count as one, with a weight.
    const equivalents = Map.groupBy(findSharedSubstrings(texts, MAX_TEXTS_PER_SUBSTRING), String).values();
    this.substrings = Array.from(equivalents, (list) => ({ textIndices: list[0], weight: list.length }));
    this.substringsByText = groupByText(texts, this.substrings);
    this.ranks = new Int32Array(texts.length);
    /** The offset of the middle of each text. */
    this.centers = new Int32Array(texts.length);
    /** For each text, the cost per character of inserting an unrelated text after it. */
    this.separationCosts = new Float64Array(texts.length);
    this.updateOffsets();
  }

  updateOffsets() {
    let offset = 0;
    this.order.forEach((index, rank) => {
      this.ranks[index] = rank;
      this.centers[index] = offset + (this.lengths[index] >> 1);
      offset += this.lengths[index];
    });
  }

  updateSeparationCosts() {
    const { centers, ranks } = this;
    const differences = new Float64Array(ranks.length);
    for (const { textIndices, weight } of this.substrings) {
      textIndices.sort((a, b) => ranks[a] - ranks[b]);
      for (let next = 1; next < textIndices.length; next++) {
        const slope = weight * getCostSlope(centers[textIndices[next]] - centers[textIndices[next - 1]]);
        differences[textIndices[next - 1]] += slope;
        differences[textIndices[next]] -= slope;
      }
    }
    let cost = 0;
    for (const index of this.order) this.separationCosts[index] = cost += differences[index];
  }

  /**
   * Returns the texts that share the most substrings with the text `index`. Rare substrings count the most.
   * @param {number} index
   */
  findNeighbors(index) {
    /** @type {Map<number, number>} */
    const scores = new Map();
    for (const { textIndices, weight } of this.substringsByText[index])
      for (const other of textIndices) scores.set(other, (scores.get(other) ?? 0) + weight / textIndices.length);
    scores.delete(index);
    return [...scores]
      .sort(([, a], [, b]) => b - a)
      .slice(0, NEIGHBOR_COUNT)
      .map(([other]) => other);
  }

  /**
   * Estimates the cost of inserting the text `index` before the one at `rank`, relative to an order without it.
   * @param {number} index
   * @param {number} rank
   */
  estimateCost(index, rank) {
    const { centers, lengths } = this;
    const [length, center, previous] = [lengths[index], centers[index], this.order[rank - 1]];
    const isCurrentRank = rank === this.ranks[index];
    const end = rank === 0 ? 0 : centers[previous] + ((lengths[previous] + 1) >> 1);
    const offset = end > center ? end - length : end;
    let cost = rank === 0 ? 0 : length * this.separationCosts[previous];
    for (const { textIndices, weight } of this.substringsByText[index]) {
      let before = MAX_DISTANCE;
      let after = MAX_DISTANCE;
      for (const other of textIndices) {
        if (other === index) continue;
        const distance = centers[other] - (centers[other] > center ? length : 0) - offset;
        if (distance < 0) before = Math.min(before, (length >> 1) - distance);
        else after = Math.min(after, (length >> 1) + distance);
      }
      cost += weight * (getDistanceCost(before) + getDistanceCost(after) - getDistanceCost(before + after));
      // The separation cost at the current rank includes the text's own substrings.
      if (isCurrentRank) cost -= weight * length * (getCostSlope(before) - getCostSlope(before + after));
    }
    return cost;
  }

  /**
   * Moves the text `index` before the one at `rank`.
   * @param {number} index
   * @param {number} rank
   */
  moveText(index, rank) {
    const oldRank = this.ranks[index];
    this.separationCosts[index] = this.separationCosts[this.order[rank - 1]] ?? 0;
    this.order.splice(oldRank, 1);
    this.order.splice(rank > oldRank ? rank - 1 : rank, 0, index);
    this.updateOffsets();
  }
}

/**
 * Returns `order` after moving each text, several times, to the best rank next to a similar text.
 * @param {string[]} texts
 * @param {number[][]} dependencies For each text, those that must precede it, as they do in `order`.
 * @param {number[]} order
 * @returns {number[]}
 */
export function refineOrder(texts, dependencies, order) {
  const layout = new Layout(texts, order);
  const { ranks } = layout;
  const neighbors = texts.map((_, index) => layout.findNeighbors(index));
  const dependents = groupByText(
    texts,
    dependencies.map((textIndices, index) => ({ textIndices, index })),
  );
  const updateInterval = Math.ceil(texts.length / UPDATES_PER_PASS);
  for (let pass = 0; pass < PASS_COUNT; pass++) {
    for (const [step, index] of [...layout.order].entries()) {
      if (step % updateInterval === 0) layout.updateSeparationCosts();
      const minRank = Math.max(0, ...dependencies[index].map((other) => ranks[other] + 1));
      const maxRank = Math.min(texts.length, ...dependents[index].map((other) => ranks[other.index]));
      const candidates = neighbors[index]
        .flatMap((other) => [ranks[other], ranks[other] + 1])
        .map((rank) => Math.min(Math.max(rank, minRank), maxRank))
        .filter((rank) => rank !== ranks[index] + 1);
      const candidateRanks = [...new Set([ranks[index], ...candidates])];
      const costs = candidateRanks.map((rank) => layout.estimateCost(index, rank));
      const bestRank = candidateRanks[costs.indexOf(Math.min(...costs))];
      if (bestRank !== ranks[index]) layout.moveText(index, bestRank);
    }
  }
  return layout.order;
}
