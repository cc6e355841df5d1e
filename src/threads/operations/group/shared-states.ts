// Shared memory for the dense states of each thread. It is reused, so a call pays for no serialization or page faults.
import type { SumStates } from '../../../aggregates/exact-sum/group-sums';
import { DTYPES } from '../../../core/dtypes';
import type { GroupStates } from '../../../execution/group/group-states';
import type { TaskFold } from '../../../execution/group/measures';
import type { CallContext } from '../../operation';
import { isSumFold } from './fold-merges';

export interface SharedStates {
  /** Its first word counts the claimed regions. Each region has the states of each fold, and then the slot order. */
  readonly words: Int32Array;
  readonly slotCount: number;
  readonly regionCount: number;
}

/** A copy of fewer slots is cheaper than the bookkeeping. */
const MIN_SLOT_COUNT = 1024;
/** One cache line. */
const HEADER_LENGTH = 16;

/** Returns the length in words of each array of a region. It is even, so that floats are aligned. */
function getArrayLengths(taskFolds: readonly TaskFold[], slotCount: number): number[] {
  return [...taskFolds.map(({ fold }) => (fold.bytes >> 2) * slotCount), slotCount + (slotCount & 1)];
}

function getRegionLength(taskFolds: readonly TaskFold[], slotCount: number): number {
  return getArrayLengths(taskFolds, slotCount).reduce((total, length) => total + length);
}

export function allocateSharedStates(
  caller: string,
  context: CallContext,
  taskFolds: readonly TaskFold[],
  slotCount: number,
  regionCount: number,
): SharedStates | undefined {
  if (slotCount < MIN_SLOT_COUNT || !context.isSynchronous) return undefined;
  const length = HEADER_LENGTH + regionCount * getRegionLength(taskFolds, slotCount);
  const words = context.allocateShared(caller, DTYPES.int32, length) as Int32Array;
  Atomics.store(words, 0, 0);
  return { words, slotCount, regionCount };
}

/** Returns the index of a region that no other runner has, or undefined if none is left. */
export function claimRegion({ words, regionCount }: SharedStates): number | undefined {
  const region = Atomics.add(words, 0, 1);
  return region < regionCount ? region : undefined;
}

/** Returns the words of the states of each of `taskFolds` in `region`, followed by those of the slot order. */
export function getRegionArrays(
  { words, slotCount }: SharedStates,
  taskFolds: readonly TaskFold[],
  region: number,
): Int32Array[] {
  let end = HEADER_LENGTH + region * getRegionLength(taskFolds, slotCount);
  return getArrayLengths(taskFolds, slotCount).map((length) => {
    end += length;
    return words.subarray(end - length, end);
  });
}

/** Returns the states of a commutative fold that `copyStateWords` has written to `words`. */
export function viewStates({ fold }: TaskFold, words: Int32Array, spills: unknown): GroupStates | SumStates {
  if (!isSumFold(fold)) return { words };
  const floats = new Float64Array(words.buffer, words.byteOffset, words.length / 2);
  return { floats, stride: 2, spills: spills as SumStates['spills'] };
}
