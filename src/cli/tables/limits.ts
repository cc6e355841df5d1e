// The memory limits of --by. docs/command.md lists the same values.
import { getHeapStatistics } from 'node:v8';
import { formatCount } from '../../io/tables/wording';
import { JobError } from '../job';

const MAX_GROUPS = 1_000_000;
/** Groups times the columns that are summarized. */
const MAX_SUMMARIES = 10_000_000;
/** The total length of the distinct strings of one key column. */
const MAX_KEY_CHARS = 100_000_000;
/** The heap that one statistic of --stat of one group needs, with its share of the garbage of a merge. */
const EXTRA_STAT_BYTES = 250;

function createLimitError(limit: number, noun: string, advice = 'Group by a column with fewer values'): Error {
  return new JobError(`--by gives more ${noun} than the limit of ${formatCount(limit)}. ${advice}`);
}

function countChars(keys: Iterable<unknown>): number {
  let count = 0;
  for (const key of keys) if (typeof key === 'string') count += key.length;
  return count;
}

/** `keyLists` has the key of each group, for each key column. */
export function checkGroupLimits(keyLists: readonly (readonly unknown[])[]): void {
  if (keyLists[0].length > MAX_GROUPS) throw createLimitError(MAX_GROUPS, 'groups');
  if (keyLists.some((keys) => countChars(keys) > MAX_KEY_CHARS && countChars(new Set(keys)) > MAX_KEY_CHARS))
    throw createLimitError(MAX_KEY_CHARS, 'characters of keys');
}

/** Each of the `summaryCount` summaries has `extraStatCount` statistics of --stat. Without any, the heap sets no limit. */
export function checkSummaryCount(summaryCount: number, extraStatCount: number): void {
  const heapLimit = Math.floor(getHeapStatistics().heap_size_limit / (extraStatCount * EXTRA_STAT_BYTES));
  const limit = Math.min(heapLimit, MAX_SUMMARIES);
  const heapAdvice = heapLimit < MAX_SUMMARIES ? ', or raise --max-old-space-size in NODE_OPTIONS' : '';
  if (summaryCount > limit)
    throw createLimitError(limit, 'groups times columns', `Pick fewer columns with --column${heapAdvice}`);
}
