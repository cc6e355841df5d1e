// The state is a multiset: a hash table with linear probing in one Float64Array. Unlike a Map, it has no limit of 2^24
// entries, and takes a 64-bit integer without allocating a bigint.
import type { StateStore, TextAggregate } from '../../execution/aggregate';
import { createSeed, hashElement } from './hash';
import { createCountDistinctStatistic } from './reduce';

const DISTINCT_COUNT = 0;
const SEED = 1;
const STATE_LENGTH = 2;

/** The fields of a table entry. An entry whose multiplicity is 0 is free. */
const VALUE = 0;
const RESIDUE = 1;
const MULTIPLICITY = 2;
const ENTRY_LENGTH = 3;
const INITIAL_CAPACITY = 2;

/** NaN is stored as the value 0 with this residue, which no integer has, so that entries compare with `===`. */
const NAN_RESIDUE = 0.5;

/** Returns the offset of the first entry to probe for a key. The capacity of `table` is a power of two. */
function getProbeStart(table: Float64Array, seed: number, value: number, residue: number): number {
  return (hashElement(seed, value, residue) & (table.length / ENTRY_LENGTH - 1)) * ENTRY_LENGTH;
}

function getNextOffset(table: Float64Array, offset: number): number {
  return offset + ENTRY_LENGTH < table.length ? offset + ENTRY_LENGTH : 0;
}

/** Returns the offset of the entry of a key, or of the free entry where it belongs. */
function findEntry(table: Float64Array, seed: number, value: number, residue: number): number {
  let offset = getProbeStart(table, seed, value, residue);
  while (table[offset + MULTIPLICITY] !== 0 && (table[offset + VALUE] !== value || table[offset + RESIDUE] !== residue))
    offset = getNextOffset(table, offset);
  return offset;
}

function copyEntry(source: Float64Array, sourceOffset: number, target: Float64Array, targetOffset: number): void {
  for (let field = 0; field < ENTRY_LENGTH; field++) target[targetOffset + field] = source[sourceOffset + field];
}

function growTable(table: Float64Array, seed: number): Float64Array {
  const grown = new Float64Array(2 * table.length);
  for (let offset = 0; offset < table.length; offset += ENTRY_LENGTH)
    if (table[offset + MULTIPLICITY] !== 0)
      copyEntry(table, offset, grown, findEntry(grown, seed, table[offset + VALUE], table[offset + RESIDUE]));
  return grown;
}

/** Frees the entry at `freeOffset`, and moves back each later entry whose probe sequence passes through the gap. */
function deleteEntry(table: Float64Array, seed: number, freeOffset: number): void {
  let offset = getNextOffset(table, freeOffset);
  for (; table[offset + MULTIPLICITY] !== 0; offset = getNextOffset(table, offset)) {
    const start = getProbeStart(table, seed, table[offset + VALUE], table[offset + RESIDUE]);
    const passesGap =
      start <= offset ? start <= freeOffset && freeOffset < offset : start <= freeOffset || freeOffset < offset;
    if (!passesGap) continue;
    copyEntry(table, offset, table, freeOffset);
    freeOffset = offset;
  }
  table[freeOffset + MULTIPLICITY] = 0;
}

/** Adds `change`, which may be negative, to the multiplicity of a key in the state in `slot`. */
function changeMultiplicity(
  { floats, objects }: StateStore,
  slot: number,
  value: number,
  residue: number,
  change: number,
): void {
  if (Number.isNaN(value)) {
    value = 0;
    residue = NAN_RESIDUE;
  }
  const stateOffset = slot * STATE_LENGTH;
  if (objects[slot] === null) {
    objects[slot] = new Float64Array(INITIAL_CAPACITY * ENTRY_LENGTH);
    floats[stateOffset + SEED] = createSeed();
  }
  const table = objects[slot] as Float64Array;
  const seed = floats[stateOffset + SEED];
  const offset = findEntry(table, seed, value, residue);
  const multiplicity = table[offset + MULTIPLICITY];
  table[offset + MULTIPLICITY] = multiplicity + change;
  if (multiplicity === 0) {
    table[offset + VALUE] = value;
    table[offset + RESIDUE] = residue;
    const distinctCount = ++floats[stateOffset + DISTINCT_COUNT];
    // The load factor stays at most 2/3.
    if (1.5 * distinctCount * ENTRY_LENGTH > table.length) objects[slot] = growTable(table, seed);
  } else if (multiplicity + change === 0) {
    floats[stateOffset + DISTINCT_COUNT]--;
    deleteEntry(table, seed, offset);
  }
}

/** The number of distinct non-null values. As among keys, all NaNs are equal, and so are 0 and -0. */
export const COUNT_DISTINCT_AGGREGATE: TextAggregate = {
  name: 'countDistinct',
  acceptsText: true,
  comparesAsKeys: true,
  isHolistic: true,
  reduceKernels: (_dtype, options) => createCountDistinctStatistic(COUNT_DISTINCT_AGGREGATE, options, DISTINCT_COUNT),
  reducer: {
    stateLength: STATE_LENGTH,
    operandCount: 1,
    isExact: true,
    initialize({ floats, objects }, slot) {
      floats[slot * STATE_LENGTH + DISTINCT_COUNT] = 0;
      objects[slot] = null;
    },
    update: (states, slot, value, residue) => changeMultiplicity(states, slot, value, residue, 1),
    remove: (states, slot, value, residue) => changeMultiplicity(states, slot, value, residue, -1),
    merge(target, targetSlot, source, sourceSlot) {
      const table = source.objects[sourceSlot] as Float64Array | null;
      for (let offset = 0; table && offset < table.length; offset += ENTRY_LENGTH) {
        const multiplicity = table[offset + MULTIPLICITY];
        if (multiplicity !== 0)
          changeMultiplicity(target, targetSlot, table[offset + VALUE], table[offset + RESIDUE], multiplicity);
      }
    },
  },
  finalize: ({ floats }, slot) => floats[slot * STATE_LENGTH + DISTINCT_COUNT],
};
