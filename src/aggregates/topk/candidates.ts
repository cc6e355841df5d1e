// The elements that may still be among the top k. They are plain data, so a worker can post them.

import { EXTRA_TOPK_CANDIDATES } from '../../core/thresholds';
import { selectRanks } from '../../math/select';

/**
 * A record is three floats, ranked lexicographically with the greatest first: the value, the rounding error of a 64-bit
 * integer, and the negated index.
 */
export const RECORD_LENGTH = 3;

export interface TopKCandidates {
  records: Float64Array;
  /** The offset in `records` after the last record in use. */
  end: number;
  /** A record that at least k elements equal or outrank. Unknown components are -Infinity. */
  readonly threshold: Float64Array;
}

export function createCandidates(): TopKCandidates {
  return { records: new Float64Array(0), end: 0, threshold: new Float64Array(RECORD_LENGTH).fill(-Infinity) };
}

/**
 * Returns a positive number if the record at `offset` outranks the one at `otherOffset`. The difference of equal
 * infinities is NaN, which counts as a tie.
 */
function compareRecords(records: Float64Array, offset: number, others: Float64Array, otherOffset: number): number {
  return (
    records[offset] - others[otherOffset] ||
    records[offset + 1] - others[otherOffset + 1] ||
    records[offset + 2] - others[otherOffset + 2]
  );
}

/** Keeps the top `k` records, unordered, and raises `threshold` to the lowest of them. */
export function pruneCandidates(candidates: TopKCandidates, k: number): void {
  const { records, end, threshold } = candidates;
  if (end === 0 || end < RECORD_LENGTH * k) return;
  // The capacity of `records` after `end` is the scratch space for selection.
  for (let part = 0, remaining = k; part < RECORD_LENGTH; part++) {
    let tiedEnd = end;
    for (let offset = 0; offset < end; offset += RECORD_LENGTH)
      if (part === 0 || (records[offset] === threshold[0] && (part === 1 || records[offset + 1] === threshold[1])))
        records[tiedEnd++] = records[offset + part];
    const pivotIndex = tiedEnd - remaining;
    selectRanks(records, end, tiedEnd, [pivotIndex]);
    threshold[part] = records[pivotIndex];
    for (let offset = pivotIndex + 1; offset < tiedEnd; offset++) remaining -= +(records[offset] > threshold[part]);
  }
  let writeOffset = 0;
  for (let offset = 0; offset < end; offset += RECORD_LENGTH) {
    const isRetained = compareRecords(records, offset, threshold, 0) >= 0;
    for (let part = 0; part < RECORD_LENGTH; part++) records[writeOffset + part] = records[offset + part];
    writeOffset += RECORD_LENGTH * +isRetained;
  }
  candidates.end = writeOffset;
}

/** Prunes `candidates` to the top `k`, and returns the offsets of their records in rank order. */
export function rankCandidates(candidates: TopKCandidates, k: number): number[] {
  if (candidates.end > RECORD_LENGTH * k) pruneCandidates(candidates, k);
  const { records, end } = candidates;
  const offsets: number[] = [];
  for (let offset = 0; offset < end; offset += RECORD_LENGTH) offsets.push(offset);
  return offsets.sort((a, b) => (compareRecords(records, a, records, b) > 0 ? -1 : 1));
}

export function addCandidate(
  candidates: TopKCandidates,
  k: number,
  value: number,
  residue: number,
  negatedIndex: number,
): void {
  if (candidates.end >= RECORD_LENGTH * (2 * k + EXTRA_TOPK_CANDIDATES)) pruneCandidates(candidates, k);
  const { end } = candidates;
  // Each record needs one extra float of scratch space for `pruneCandidates`.
  if ((end / RECORD_LENGTH + 1) * (RECORD_LENGTH + 1) > candidates.records.length) {
    const grown = new Float64Array(
      Math.min(2 * end, (RECORD_LENGTH + 1) * 2 * k) + (RECORD_LENGTH + 1) * EXTRA_TOPK_CANDIDATES,
    );
    grown.set(candidates.records);
    candidates.records = grown;
  }
  const { records } = candidates;
  records[end] = value;
  records[end + 1] = residue;
  records[end + 2] = negatedIndex;
  candidates.end += RECORD_LENGTH;
}
