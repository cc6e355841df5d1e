// Sorts float64 values, as integer keys with an index each. A distribution sort splits the keys into buckets until each
// is short or constant, and one insertion sort then orders them all. Each split removes at least 4 of the 64 bits of a
// bucket's range, so the time is linear for any input.

/** The longest bucket that is left to the insertion sort. */
const MAX_BUCKET_LENGTH: u32 = 20;

export class FloatKeys {
  /** Converts the bits of a float to a key with the same order, in which -0 is less than +0. It is its own inverse. */
  @inline static toggle(bits: i64): i64 {
    return bits ^ ((bits >> 63) >>> 1);
  }

  @inline static toFloat(key: i64): f64 {
    return reinterpret<f64>(FloatKeys.toggle(key));
  }
}

/** The addresses of the sort's arrays. The comments give their bytes for each key. */
export class SortBuffers {
  /** 8 and 4: the input, which the sort overwrites. */
  static inputKeys: usize = 0;
  static inputIndices: usize = 0;
  /** 8 and 4: the output. The 8 bytes before `keys` hold a sentinel. */
  static keys: usize = 0;
  static indices: usize = 0;
  /** 4 each. */
  static bucketIds: usize = 0;
  static bucketOffsets: usize = 0;
  /** 1: a stack of the buckets to split again, as an offset and a length. */
  static stackTop: usize = 0;
}

/** Writes the bucket of each of `n` input keys, and counts the buckets. The keys must lie in [`low`, `high`]. */
function countBuckets(n: u32, low: i64, high: i64, mayBeLinear: bool): void {
  const inputKeys = SortBuffers.inputKeys;
  const bucketIds = SortBuffers.bucketIds;
  const counts = SortBuffers.bucketOffsets;
  memory.fill(counts, 0, n << 2);
  // Buckets of equal width in value suit most data. Those of equal width in key guarantee progress.
  const origin = FloatKeys.toFloat(low);
  const scale = ((n - 1) as f64) / (FloatKeys.toFloat(high) - origin);
  const isLinear = mayBeLinear && scale > 0 && scale < Infinity;
  const keyScale = ((n - 1) as f64) / ((high - low) as u64 as f64);
  for (let i: u32 = 0; i < n; i++) {
    const key = load<i64>(inputKeys + (i << 3));
    const position = isLinear ? (FloatKeys.toFloat(key) - origin) * scale : ((key - low) as u64 as f64) * keyScale;
    // Adding 2^52 rounds to an integer, which is then the low word of the sum.
    const counter = counts + ((reinterpret<i64>(position + 4503599627370496.0) as u32) << 2);
    store<u32>(bucketIds + (i << 2), counter);
    store<u32>(counter, load<u32>(counter) + 1);
  }
}

/** Moves `n` input keys to their buckets in the output, from index `offset` on, and pushes the long buckets. */
function scatterKeys(n: u32, offset: u32): void {
  for (let counter = SortBuffers.bucketOffsets, end = counter + (n << 2); counter < end; counter += 4) {
    const length = load<u32>(counter);
    store<u32>(counter, offset);
    if (length > MAX_BUCKET_LENGTH) {
      store<u32>(SortBuffers.stackTop, offset);
      store<u32>(SortBuffers.stackTop, length, 4);
      SortBuffers.stackTop += 8;
    }
    offset += length;
  }
  const inputKeys = SortBuffers.inputKeys;
  const inputIndices = SortBuffers.inputIndices;
  const bucketIds = SortBuffers.bucketIds;
  const keys = SortBuffers.keys;
  const indices = SortBuffers.indices;
  for (let i: u32 = 0; i < n; i++) {
    const counter = load<u32>(bucketIds + (i << 2));
    const target = load<u32>(counter);
    store<u32>(counter, target + 1);
    store<i64>(keys + (target << 3), load<i64>(inputKeys + (i << 3)));
    store<u32>(indices + (target << 2), load<u32>(inputIndices + (i << 2)));
  }
}

/** Splits the bucket of `n` output keys at index `offset`, unless it is sorted. */
function splitBucket(offset: u32, n: u32, isWholeInput: bool): void {
  const keys = isWholeInput ? SortBuffers.inputKeys : SortBuffers.keys + (offset << 3);
  let low = i64.MAX_VALUE;
  let high = i64.MIN_VALUE;
  let isSorted = 1;
  for (let address = keys, end = keys + (n << 3); address < end; address += 8) {
    const key = load<i64>(address);
    isSorted &= i32(key >= high);
    low = min(low, key);
    high = max(high, key);
  }
  if (isSorted) {
    if (isWholeInput) {
      memory.copy(SortBuffers.keys, keys, n << 3);
      memory.copy(SortBuffers.indices, SortBuffers.inputIndices, n << 2);
    }
    return;
  }
  if (!isWholeInput) {
    memory.copy(SortBuffers.inputKeys, keys, n << 3);
    memory.copy(SortBuffers.inputIndices, SortBuffers.indices + (offset << 2), n << 2);
  }
  countBuckets(n, low, high, isWholeInput);
  scatterKeys(n, offset);
}

function sortByInsertion(n: u32): void {
  const keys = SortBuffers.keys;
  const indices = SortBuffers.indices;
  store<i64>(keys - 8, i64.MIN_VALUE);
  for (let i: u32 = 1; i < n; i++) {
    const key = load<i64>(keys + (i << 3));
    let previous = load<i64>(keys + (i << 3) - 8);
    if (previous <= key) continue;
    const index = load<u32>(indices + (i << 2));
    let target = i;
    do {
      store<i64>(keys + (target << 3), previous);
      store<u32>(indices + (target << 2), load<u32>(indices + (target << 2) - 4));
      target--;
      previous = load<i64>(keys + (target << 3) - 8);
    } while (previous > key);
    store<i64>(keys + (target << 3), key);
    store<u32>(indices + (target << 2), index);
  }
}

/** Sorts the `n` input keys of `SortBuffers` into its output. No key may be that of a NaN. */
export function sortKeys(n: u32): void {
  const stackBottom = SortBuffers.stackTop;
  splitBucket(0, n, true);
  while (SortBuffers.stackTop > stackBottom) {
    SortBuffers.stackTop -= 8;
    splitBucket(load<u32>(SortBuffers.stackTop), load<u32>(SortBuffers.stackTop, 4), false);
  }
  sortByInsertion(n);
}
