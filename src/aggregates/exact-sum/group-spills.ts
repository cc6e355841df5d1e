// Stores terms outside the fixed-point range of a group's sum: up to `MAX_LISTED_TERMS` in a list, then in a multi-limb
// accumulator. Memory is therefore bounded by both the term count and the group count.
import { LIMB_SLOTS } from '../../math/limb-layout';
import { addTermToLimbs, CARRY_INTERVAL, carryLimbs, clearLimbs, mergeLimbs, TERM } from '../../math/limbs';

const MAX_LISTED_TERMS = 64;

/**
 * The fields of a record: the sum of its infinite, NaN and zero terms, the count of its other terms, and the index in
 * `pool` of their list or limbs.
 */
const SPECIAL_SUM = 0;
const TERM_COUNT = 1;
const TERMS_INDEX = 2;
const RECORD_SLOTS = 3;

export interface SpillStore {
  /** For each slot, the index of its record in `pool`, or 0. */
  records: Int32Array;
  /** Records, limbs and list nodes. A node is a term followed by the index of the next node, or 0. */
  pool: Float64Array;
  used: number;
}

export function createSpillStore(): SpillStore {
  return { records: new Int32Array(0), pool: new Float64Array(0), used: 1 };
}

function allocateSlots(spills: SpillStore, slotCount: number): number {
  const { pool, used } = spills;
  if (used + slotCount > pool.length) {
    spills.pool = new Float64Array(2 * (used + slotCount));
    spills.pool.set(pool);
  }
  spills.used += slotCount;
  return used;
}

function ensureRecord(spills: SpillStore, slot: number): number {
  const { records } = spills;
  if (slot >= records.length) {
    spills.records = new Int32Array(Math.max(slot + 1, 2 * records.length));
    spills.records.set(records);
  }
  if (spills.records[slot] === 0) {
    spills.records[slot] = allocateSlots(spills, RECORD_SLOTS);
    spills.pool[spills.records[slot] + SPECIAL_SUM] = -0;
  }
  return spills.records[slot];
}

function addListedTerms(pool: Float64Array, head: number, limbs: Float64Array, index: number): void {
  for (let node = head; node !== 0; node = pool[node + 1]) {
    TERM[0] = pool[node];
    addTermToLimbs(limbs, index, 0);
  }
}

/** Converts the list of `record` to limbs if it has none yet. Returns the index of the limbs in `pool`. */
function ensureLimbs(spills: SpillStore, record: number): number {
  if (spills.pool[record + TERM_COUNT] > MAX_LISTED_TERMS) return spills.pool[record + TERMS_INDEX];
  const limbs = allocateSlots(spills, LIMB_SLOTS);
  const { pool } = spills;
  clearLimbs(pool, limbs);
  addListedTerms(pool, pool[record + TERMS_INDEX], pool, limbs);
  pool[record + TERMS_INDEX] = limbs;
  pool[record + TERM_COUNT] = MAX_LISTED_TERMS + 1;
  return limbs;
}

/** Adds `terms[index]` to the sum of `slot`. The term is passed by index because a float argument would be boxed. */
export function addSpill(spills: SpillStore, slot: number, terms: Float64Array, index: number): void {
  const record = ensureRecord(spills, slot);
  const term = terms[index];
  const isSpecial = term === 0 || !Number.isFinite(term);
  spills.pool[record + SPECIAL_SUM] += isSpecial ? term : 0;
  if (isSpecial) return;
  if (spills.pool[record + TERM_COUNT] < MAX_LISTED_TERMS) {
    const node = allocateSlots(spills, 2);
    const { pool } = spills;
    pool[node] = term;
    pool[node + 1] = pool[record + TERMS_INDEX];
    pool[record + TERMS_INDEX] = node;
    pool[record + TERM_COUNT]++;
    return;
  }
  const limbs = ensureLimbs(spills, record) | 0;
  TERM[0] = term;
  addTermToLimbs(spills.pool, limbs, 0);
  if ((++spills.pool[record + TERM_COUNT] & (CARRY_INTERVAL - 1)) === 0) carryLimbs(spills.pool, limbs);
}

export function hasSpills({ records }: SpillStore, slot: number): boolean {
  return slot < records.length && records[slot] !== 0;
}

/**
 * Adds the finite spilled terms of `slot`, which must have a record, to `limbs` at `index`. Returns the sum of its
 * infinite, NaN and zero terms.
 */
export function collectSpills({ records, pool }: SpillStore, slot: number, limbs: Float64Array, index: number): number {
  const record = records[slot];
  if (pool[record + TERM_COUNT] > MAX_LISTED_TERMS) mergeLimbs(limbs, index, pool, pool[record + TERMS_INDEX]);
  else addListedTerms(pool, pool[record + TERMS_INDEX], limbs, index);
  return pool[record + SPECIAL_SUM];
}

export function mergeSpills(into: SpillStore, group: number, from: SpillStore, slot: number): void {
  if (!hasSpills(from, slot)) return;
  const record = ensureRecord(into, group);
  const sourceRecord = from.records[slot];
  if (from.pool[sourceRecord + TERM_COUNT] <= MAX_LISTED_TERMS) {
    into.pool[record + SPECIAL_SUM] += from.pool[sourceRecord + SPECIAL_SUM];
    for (let node = from.pool[sourceRecord + TERMS_INDEX]; node !== 0; node = from.pool[node + 1])
      addSpill(into, group, from.pool, node);
    return;
  }
  const limbs = ensureLimbs(into, record);
  into.pool[record + SPECIAL_SUM] += collectSpills(from, slot, into.pool, limbs);
  carryLimbs(into.pool, limbs);
}
