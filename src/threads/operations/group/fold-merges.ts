// The merge of each fold's states. Those that only threads need are here, so that the main entry does not contain them.
import { COUNTS } from '../../../aggregates/count/group';
import { mergeSpills } from '../../../aggregates/exact-sum/group-spills';
import { addPair, SUMS, type SumStates } from '../../../aggregates/exact-sum/group-sums';
import { EXTREMES, storeMaxUint64 } from '../../../aggregates/extreme/group';
import { FIRST_LAST } from '../../../aggregates/first-last/group';
import type { GroupFold, GroupStates } from '../../../execution/group/group-states';
import { addToInt64, readInt64 } from '../../../execution/group/state-words';

export type MergeState = Required<GroupFold<unknown>>['merge'];

export function isSumFold(fold: GroupFold<unknown>): boolean {
  return fold.growStates === SUMS.growStates;
}

export function mergeSums(into: SumStates, group: number, from: SumStates, slot: number): void {
  addPair(into, group, from, slot);
  mergeSpills(into.spills, group, from.spills, slot);
}

function mergeCounts(into: GroupStates, group: number, { words, stride = 2 }: GroupStates, slot: number): void {
  addToInt64(into.words, 2 * group, readInt64(words, stride * slot));
}

function mergeExtremes(into: GroupStates, group: number, { words, stride = 4 }: GroupStates, slot: number): void {
  for (const offset of [0, 2])
    storeMaxUint64(into.words, 4 * group + offset, words[stride * slot + offset + 1], words[stride * slot + offset]);
}

function mergeFirstLast(into: GroupStates, group: number, { words }: GroupStates, slot: number): void {
  const keptWords = 2 * into.words[6 * group + 4];
  if (words[6 * slot + 4] !== 0)
    into.words.set(words.subarray(6 * slot + keptWords, 6 * slot + 6), 6 * group + keptWords);
}

/** Returns undefined if the states of `fold` cannot be merged. */
export function getMerge(fold: GroupFold<unknown>): MergeState | undefined {
  if (isSumFold(fold)) return mergeSums as MergeState;
  if (fold === COUNTS) return mergeCounts as MergeState;
  if (fold === EXTREMES) return mergeExtremes as MergeState;
  return fold === FIRST_LAST ? (mergeFirstLast as MergeState) : fold.merge;
}
