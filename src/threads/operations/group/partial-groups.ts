// Aggregates some of the rows on one thread, and exports the result for a merge.
import type { SumStates } from '../../../aggregates/exact-sum/group-sums';
import { foldGroups } from '../../../execution/group/fold-groups';
import { createConsumers, type FoldConsumer, finishConsumers } from '../../../execution/group/group-aggregator';
import { growStates } from '../../../execution/group/group-states';
import { Grouping } from '../../../execution/group/grouping';
import { createIndexSequence } from '../../../execution/group/key-encoders';
import type { TaskFold } from '../../../execution/group/measures';
import type { Arena } from '../../../runtime/memory/arena';
import type { GroupAggregation } from './description';
import { copyStateWords, isCommutative, mergeStates } from './fold-states';
import { type PackedIdentities, packIdentities } from './identities';
import { claimRegion, getRegionArrays, type SharedStates, viewStates } from './shared-states';

/** The groups of some units, in order of first appearance in those units. */
export interface PartialGroups {
  /** The units in ascending order, and the number of groups after each. */
  readonly units: readonly number[];
  readonly groupEnds: readonly number[];
  /** The slot of each group in the key encoder. */
  readonly slots: Int32Array;
  /** Undefined if the slots are dense, which means that a key has the same slot on every thread. */
  readonly identities: readonly PackedIdentities[] | undefined;
  /** The length of `foldStates` if they are indexed by slot. Undefined if they are indexed by group. */
  readonly slotCount: number | undefined;
  readonly foldStates: readonly unknown[];
}

/** `PartialGroups` whose slots and states are in a region of the job's `SharedStates`. */
export interface SharedPartialGroups extends Pick<PartialGroups, 'units' | 'groupEnds'> {
  readonly region: number;
  /** The spills of each fold that is a sum. */
  readonly spills: readonly unknown[];
}

export function readSharedPartial(
  shared: SharedStates,
  taskFolds: readonly TaskFold[],
  { units, groupEnds, region, spills }: SharedPartialGroups,
): PartialGroups {
  const arrays = getRegionArrays(shared, taskFolds, region);
  const slots = arrays[taskFolds.length].subarray(0, groupEnds.at(-1));
  const foldStates = taskFolds.map((taskFold, index) => viewStates(taskFold, arrays[index], spills[index]));
  return { units, groupEnds, slots, identities: undefined, slotCount: shared.slotCount, foldStates };
}

/** States are exported by group if there are more slots than this for each group. */
const MAX_SLOTS_PER_GROUP = 4;

export class PartialAggregator {
  private readonly grouping: Grouping;
  private readonly consumers: readonly FoldConsumer[];
  private readonly initialSlotCount: number;
  private readonly units: number[] = [];
  private readonly groupEnds: number[] = [];

  constructor(
    private readonly aggregation: GroupAggregation,
    private readonly taskFolds: readonly TaskFold[],
    private readonly arena: Arena,
  ) {
    const { tasks, keys } = aggregation;
    const { length } = tasks[0].x;
    this.grouping = new Grouping(arena, tasks[0], keys, length);
    this.consumers = createConsumers(taskFolds, arena, tasks, length);
    this.initialSlotCount = this.grouping.encoder.slotCount;
  }

  get groupCount(): number {
    return this.grouping.encoder.groupCount;
  }

  /** Adds the rows from index `from` to `to`, or stops above `maxGroups`. Only commutative folds allow a second call. */
  addRows(from: number, to: number, maxGroups = Infinity): void {
    const { tasks, keys } = this.aggregation;
    foldGroups(this.grouping, { tasks, keys, from, to, workspace: this.arena.workspace }, this.consumers, 0, maxGroups);
  }

  /** Records that the rows since the previous unit are those of `unit`. */
  endUnit(unit: number): void {
    this.units.push(unit);
    this.groupEnds.push(this.groupCount);
  }

  /** The result does not refer to the arena. */
  exportGroups(shared?: SharedStates): PartialGroups | SharedPartialGroups {
    const { taskFolds, units, groupEnds } = this;
    const { keys } = this.aggregation;
    const { encoder } = this.grouping;
    const { slotCount } = encoder;
    const slots = encoder.getSlotOrder();
    const arenaStates = finishConsumers(this.consumers, taskFolds, encoder);
    // A key outside the estimated range adds a slot that is particular to this thread.
    const isDense = keys.groupCounts || (slotCount > 0 && slotCount === this.initialSlotCount);
    const region = isDense && slotCount === shared?.slotCount ? claimRegion(shared) : undefined;
    if (region !== undefined) {
      const arrays = getRegionArrays(shared as SharedStates, taskFolds, region);
      for (const [index, { fold }] of taskFolds.entries()) copyStateWords(fold, arenaStates[index], arrays[index]);
      arrays[taskFolds.length].set(slots);
      return { units, groupEnds, region, spills: arenaStates.map((states) => (states as SumStates).spills) };
    }
    const identities = isDense ? undefined : packIdentities(keys, encoder.getIdentityColumns(slots));
    const isBySlot =
      slotCount <= MAX_SLOTS_PER_GROUP * slots.length && taskFolds.every(({ fold }) => isCommutative(fold));
    const foldStates = arenaStates.map((states, foldIndex) => {
      const { fold } = taskFolds[foldIndex];
      if (isBySlot) {
        const words = new Int32Array((fold.bytes >> 2) * slotCount);
        copyStateWords(fold, states, words);
        return viewStates(taskFolds[foldIndex], words, (states as SumStates).spills);
      }
      const copy = growStates(fold, undefined, slots.length);
      mergeStates(fold, copy, createIndexSequence(slots.length), states, slots);
      return copy;
    });
    return {
      units,
      groupEnds,
      slots: slots.slice(),
      identities,
      slotCount: isBySlot ? slotCount : undefined,
      foldStates,
    };
  }
}
