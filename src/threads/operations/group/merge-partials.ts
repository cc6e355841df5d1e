// Merges the partial groups of all threads on the calling thread.
import { growStates } from '../../../execution/group/group-states';
import { Grouping } from '../../../execution/group/grouping';
import type { GroupKeys } from '../../../execution/group/key-column';
import { createIndexSequence } from '../../../execution/group/key-encoders';
import type { MeasurePlan, TaskFold } from '../../../execution/group/measures';
import { withArena } from '../../../runtime/memory/arena';
import { selectWorkspace } from '../../run-units';
import { type AggregatedGroups, createGroupReader, type GroupAggregation } from './description';
import { mergeAlignedStates, mergeStates } from './fold-states';
import { concatenateIdentities, findFirstOccurrences, packIdentities, unpackKeys } from './identities';
import type { PartialGroups } from './partial-groups';

/** The slots of the merged states. */
interface MergedSlots {
  readonly slotCount: number;
  /** For each partial, the merged slot of each of its groups. */
  readonly targets: readonly Int32Array[];
  /** Whether the states of the first partial are already in their merged slots. */
  readonly isFirstInPlace: boolean;
  /** The merged slot of each group, in order of first appearance. */
  readonly order: Int32Array;
  readonly keyColumns: readonly GroupKeys[];
}

/** Appends each of `slots` that is not yet flagged in `seenFlags` to `order`, and returns the new length. */
function appendNewSlots(slots: Int32Array, seenFlags: Uint8Array, order: Int32Array, length: number): number {
  let end = length;
  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i];
    order[end] = slot;
    end += 1 - seenFlags[slot];
    seenFlags[slot] = 1;
  }
  return end;
}

/** A group first appears in a unit only if it is new to that unit's partial, so the other rows need no visit. */
function orderByFirstAppearance(
  partials: readonly PartialGroups[],
  targets: readonly Int32Array[],
  slotCount: number,
): Int32Array {
  const newSlotsByUnit: Int32Array[] = [];
  for (const [partialIndex, { units, groupEnds }] of partials.entries())
    for (const [i, unit] of units.entries())
      newSlotsByUnit[unit] = targets[partialIndex].subarray(groupEnds[i - 1] ?? 0, groupEnds[i]);
  const seenFlags = new Uint8Array(slotCount);
  const order = new Int32Array(slotCount + 1);
  let groupCount = 0;
  for (const slots of newSlotsByUnit)
    if (groupCount < slotCount) groupCount = appendNewSlots(slots, seenFlags, order, groupCount);
  return order.subarray(0, groupCount);
}

/** `grouping` has encoded no key, so it has only the dense slots. */
function assignDenseSlots(partials: readonly PartialGroups[], grouping: Grouping): MergedSlots {
  const { slotCount } = grouping.encoder;
  const targets = partials.map(({ slots }) => slots);
  const [first] = targets;
  const isFirstComplete = partials[0].groupEnds[0] === slotCount;
  const order = isFirstComplete ? first : orderByFirstAppearance(partials, targets, slotCount);
  const isFirstInPlace = partials[0].slotCount !== undefined;
  return { slotCount, targets, isFirstInPlace, order, keyColumns: grouping.readKeys(order) };
}

function assignHashedSlots(
  partials: readonly PartialGroups[],
  grouping: Grouping,
  { keys }: GroupAggregation,
): MergedSlots {
  const packedColumns = concatenateIdentities(
    partials.map(
      ({ identities, slots }) => identities ?? packIdentities(keys, grouping.encoder.getIdentityColumns(slots)),
    ),
  );
  const firstIndices = findFirstOccurrences(packedColumns);
  const allTargets = new Int32Array(firstIndices.length);
  const indicesBySlot = new Int32Array(firstIndices.length);
  let slotCount = 0;
  for (let i = 0; i < firstIndices.length; i++) {
    if (firstIndices[i] === i) indicesBySlot[slotCount] = i;
    allTargets[i] = firstIndices[i] === i ? slotCount++ : allTargets[firstIndices[i]];
  }
  let end = 0;
  const targets = partials.map(({ slots }) => {
    end += slots.length;
    return allTargets.subarray(end - slots.length, end);
  });
  const order = orderByFirstAppearance(partials, targets, slotCount);
  const indices = order.map((slot) => indicesBySlot[slot]);
  return { slotCount, targets, isFirstInPlace: false, order, keyColumns: unpackKeys(keys, packedColumns, indices) };
}

/** `partials` must be sorted by their first unit. `taskFolds` merges those of `plan`, and may modify their states. */
export function mergePartials(
  aggregation: GroupAggregation,
  plan: MeasurePlan,
  taskFolds: readonly TaskFold[],
  partials: readonly PartialGroups[],
): Required<AggregatedGroups> {
  const { tasks, keys, backend } = aggregation;
  const assignSlots = partials.some(({ identities }) => identities) ? assignHashedSlots : assignDenseSlots;
  const { slotCount, targets, isFirstInPlace, order, keyColumns } = withArena(selectWorkspace(backend), (arena) =>
    assignSlots(partials, new Grouping(arena, tasks[0], keys, tasks[0].x.length), aggregation),
  );
  const foldStates = taskFolds.map(({ fold }, foldIndex) =>
    isFirstInPlace ? partials[0].foldStates[foldIndex] : growStates(fold, undefined, slotCount),
  );
  for (let partialIndex = Number(isFirstInPlace); partialIndex < partials.length; partialIndex++) {
    const partial = partials[partialIndex];
    if (isFirstInPlace && partial.slotCount === slotCount) {
      for (const [foldIndex, { fold }] of taskFolds.entries())
        mergeAlignedStates(fold, foldStates[foldIndex], partial.foldStates[foldIndex]);
      continue;
    }
    const slots = partial.slotCount === undefined ? createIndexSequence(partial.slots.length) : partial.slots;
    for (const [foldIndex, { fold }] of taskFolds.entries())
      mergeStates(fold, foldStates[foldIndex], targets[partialIndex], partial.foldStates[foldIndex], slots);
  }
  return createGroupReader(aggregation, plan, keyColumns, foldStates, order);
}
