// A mergeable sketch of percentiles. It counts the values in logarithmic buckets, so no order or split can change it.
// A bucket holds the floats that share their sign, their exponent and the first `bits` bits of their fraction. Its key
// comes from those bits and not from `Math.log`, so it is the same in every engine.
import type { Aggregate, StateReducer } from '../../execution/aggregate';
import { parsePercentile } from '../quantile/definition';

export const MIN_ACCURACY = 0.0001;

/** Keys ascend with the values. Zero has the key 0, and a negative value has the negated key of its magnitude. */
export type BucketCounts = Map<number, number>;

interface Sketch {
  readonly buckets: BucketCounts;
  /** Further counts of adjacent buckets, which are faster to update. The two signs alternate. */
  denseCounts: Float64Array;
  /** The bucket index, `upperWord >>> shift` without the sign, of `denseCounts[0]`. */
  firstIndex: number;
  sparseUpdateCount: number;
}

/** Subnormals are scaled by 2 to this power, which makes them normal. The exponents in keys are offset by as much. */
const EXPONENT_OFFSET = 54;
const MAX_BIASED_EXPONENT = 2047;
/** The number of powers of two that `denseCounts` covers. */
const DENSE_EXPONENTS = 32;

const NO_COUNTS = /* @__PURE__ */ new Float64Array(0);
const FLOAT = /* @__PURE__ */ new Float64Array(1);
const WORDS = /* @__PURE__ */ (() => new Int32Array(FLOAT.buffer))();

/** The midpoint of a bucket is within a relative 2^-(bits + 1) of its values. */
export function getFractionBits(accuracy: number): number {
  let bits = 0;
  while (accuracy * (2 << bits) < 1) bits++;
  return bits;
}

/** The key of NaN, which follows that of Infinity. */
export function getNaNKey(bits: number): number {
  return ((MAX_BIASED_EXPONENT + EXPONENT_OFFSET) << bits) + 1;
}

function addCount(buckets: BucketCounts, key: number, count: number): void {
  buckets.set(key, (buckets.get(key) ?? 0) + count);
}

/** Adds the counts of `source` to `target`, and returns `target`. */
export function mergeBuckets(target: BucketCounts, source: BucketCounts): BucketCounts {
  for (const [key, count] of source) addCount(target, key, count);
  return target;
}

/** Returns all counts of the `Sketch` in `state`. */
export function readBuckets(state: unknown, bits: number): BucketCounts {
  const { buckets, denseCounts, firstIndex } = state as Sketch;
  const allBuckets = new Map(buckets);
  denseCounts.forEach((count, offset) => {
    const key = firstIndex + (offset >> 1) + (EXPONENT_OFFSET << bits);
    if (count > 0) addCount(allBuckets, offset & 1 ? -key : key, count);
  });
  return allBuckets;
}

/** Returns the midpoint of the bucket that holds the element of rank `floor(q * (n - 1))`, or NaN if any is NaN. */
export function computeSketchQuantile(buckets: BucketCounts, bits: number, q: number): number {
  let total = 0;
  for (const count of buckets.values()) total += count;
  let rank = Math.floor(q * (total - 1));
  const key = Int32Array.from(buckets.keys())
    .sort()
    .find((candidate) => {
      rank -= buckets.get(candidate) as number;
      return rank < 0;
    });
  if (key === undefined || buckets.has(getNaNKey(bits))) return NaN;
  const index = Math.abs(key) - (EXPONENT_OFFSET << bits);
  const isSubnormal = index < 1 << bits;
  WORDS[0] = 0;
  WORDS[1] = (isSubnormal ? Math.abs(key) : index) << (20 - bits);
  const lowerBound = FLOAT[0];
  WORDS[1] &= 0x7ff00000;
  // A bucket of subnormals may hold one float. Half its width then rounds to 0.
  const scale = isSubnormal ? 1 / 2 ** EXPONENT_OFFSET : 1;
  return Math.sign(key) * (lowerBound * scale + (FLOAT[0] / (2 << bits)) * scale);
}

function addSparse(sketch: Sketch, value: number, bits: number): void {
  const isSubnormal = Math.abs(value) < 2 ** -1022;
  FLOAT[0] = Math.abs(isSubnormal ? value * 2 ** EXPONENT_OFFSET : value);
  const index = WORDS[1] >> (20 - bits);
  const key = Math.sign(value) * (isSubnormal ? index : index + (EXPONENT_OFFSET << bits));
  addCount(sketch.buckets, Number.isNaN(value) ? getNaNKey(bits) : key, 1);
  // The dense counts take at most 32 bytes for each value, and cover only normal floats.
  const length = (2 * DENSE_EXPONENTS) << bits;
  if (value === 0 || ++sketch.sparseUpdateCount !== length >> 2) return;
  const exponent = Math.min((index >> bits) - DENSE_EXPONENTS / 2, MAX_BIASED_EXPONENT - DENSE_EXPONENTS);
  sketch.firstIndex = Math.max(exponent, 1) << bits;
  sketch.denseCounts = new Float64Array(length);
}

/** Returns the index in `denseCounts`, which may be out of range, of the float whose upper word is `word`. */
function getDenseOffset(word: number, shift: number, firstIndex: number): number {
  return ((((word & 0x7fffffff) >> shift) - firstIndex) << 1) | (word >>> 31);
}

function createSketchReducer(bits: number): StateReducer {
  return {
    stateLength: 0,
    operandCount: 1,
    isExact: true,
    initialize({ objects }, slot) {
      objects[slot] = { buckets: new Map(), denseCounts: NO_COUNTS, firstIndex: 0, sparseUpdateCount: 0 };
    },
    update: ({ objects }, slot, value) => addSparse(objects[slot] as Sketch, value, bits),
    updateGroups({ objects }, { values }, codes, firstCode, _, codeCount) {
      // Codes that are not validated are left to the encoder.
      if (codeCount !== undefined) return 0;
      const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
      const shift = 20 - bits;
      for (let i = 0; i < codes.length; i++) {
        const code = codes[i];
        const slot = (code - firstCode) | 0;
        if (slot < 0) continue;
        const { denseCounts, firstIndex } = objects[slot] as Sketch;
        let offset = getDenseOffset(words[2 * i + 1], shift, firstIndex);
        // In a run of one group, the next element is loaded before the store, whose address the load could wait for.
        for (; offset >= 0 && offset < denseCounts.length && i + 1 < codes.length && codes[i + 1] === code; i++) {
          const nextOffset = getDenseOffset(words[2 * i + 3], shift, firstIndex);
          denseCounts[offset]++;
          offset = nextOffset;
        }
        if (offset >= 0 && offset < denseCounts.length) denseCounts[offset]++;
        else addSparse(objects[slot] as Sketch, values[i], bits);
      }
      return codes.length;
    },
    merge(target, targetSlot, source, sourceSlot) {
      mergeBuckets((target.objects[targetSlot] as Sketch).buckets, readBuckets(source.objects[sourceSlot], bits));
    },
  };
}

/** Indexed by `bits`. Percentiles of one accuracy share a reducer, and so a pass. */
const REDUCERS: StateReducer[] = [];

/** Returns the `bits` of the sketch whose reducer is `reducer`, or -1 for any other reducer. */
export function findSketchBits(reducer: StateReducer): number {
  return REDUCERS.indexOf(reducer);
}

/** Returns the statistic that estimates the percentile `name` from buckets of `bits` fraction bits. */
export function createSketchAggregate(name: string, bits: number): Aggregate {
  const q = parsePercentile(name);
  REDUCERS[bits] ??= createSketchReducer(bits);
  return {
    name,
    reducer: REDUCERS[bits],
    finalize: ({ objects }, slot) => computeSketchQuantile(readBuckets(objects[slot], bits), bits, q),
  };
}
