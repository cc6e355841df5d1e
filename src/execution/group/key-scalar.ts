import type { KeysKernels } from '../../../build/kernels';
import type { Heap } from '../../runtime/kernels/module';
import { MAX_MEAN_PROBES } from './layout';

/** A bijection in which each bit of the result depends on each bit of `word`. */
function mixWord(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

export function createScalarKeyKernels({ bytes, words, floats }: Heap): KeysKernels {
  let collisionCount = 0;

  /**
   * Returns the index in `words` of the bucket for the key at word index `key`. The WASM kernel uses the same table
   * layout with a different hash function.
   */
  function findBucket(key: number, table: number, bits: number, seed: number, keys: number): number {
    const low = words[key];
    const high = words[key + 1];
    const mixed =
      seed === 0
        ? Math.imul(low ^ Math.imul(high ^ (high >>> 16), 0x85ebca6b), 0x9e3779b1)
        : mixWord(low ^ mixWord(high ^ seed));
    for (let bucket = mixed >>> (32 - bits); ; bucket = (bucket + 1) & ((1 << bits) - 1)) {
      const entry = words[table / 4 + bucket];
      const storedKey = keys / 4 + 2 * entry - 2;
      if (entry === 0 || (words[storedKey] === low && words[storedKey + 1] === high)) return table / 4 + bucket;
      collisionCount++;
    }
  }

  return {
    toCodes(_, x, n, out) {
      for (let i = 0; i < n; i++) {
        const value = floats[x / 8 + i];
        words[out / 4 + i] = value === (value | 0) || value === value >>> 0 ? value : -1;
      }
    },

    replaceSkipped(codes, n, mask, filler, _, out) {
      for (let i = 0; i < n; i++)
        words[out / 4 + i] = mask !== 0 && bytes[mask + i] === 0 ? filler : words[codes / 4 + i];
    },

    copyValidCodes(codes, n, mask, filler, _, firstCode, slotCount, out) {
      for (let i = 0; i < n; i++) {
        const isSkipped = mask !== 0 && bytes[mask + i] === 0;
        const code = isSkipped ? filler : words[codes / 4 + i];
        words[out / 4 + i] = code;
        if (!isSkipped && (code - firstCode) >>> 0 >= slotCount) return i;
      }
      return n;
    },

    recordNewSlots(codes, n, firstCode, seen, order, initialCount) {
      let count = initialCount;
      for (let i = 0; i < n; i++) {
        const slot = (words[codes / 4 + i] - firstCode) | 0;
        if (bytes[seen + slot] === 0) words[order / 4 + count++] = slot;
        bytes[seen + slot] = 1;
      }
      return count;
    },

    hashKeys(x, n, nulls, areFloats, table, bits, seed, keys, initialCount, out) {
      collisionCount = 0;
      let count = initialCount;
      for (let i = 0, keyIndex = x / 8; i < n; i++, keyIndex++) {
        // Scalar kernels always read a copy of the elements, so the keys can be normalized in place.
        if (areFloats) floats[keyIndex] = Number.isNaN(floats[keyIndex]) ? NaN : floats[keyIndex] + 0;
        const bucket =
          nulls !== 0 && bytes[nulls + i] === 0
            ? table / 4 + 2 ** bits
            : findBucket(2 * keyIndex, table, bits, seed, keys);
        if (seed === 0 && collisionCount > MAX_MEAN_PROBES * n) return -count;
        if (words[bucket] === 0) {
          if (count === 1 << (bits - 1)) return -count;
          words.copyWithin(keys / 4 + 2 * count, 2 * keyIndex, 2 * keyIndex + 2);
          words[bucket] = ++count;
        }
        words[out / 4 + i] = words[bucket] - 1;
      }
      return count;
    },

    rehashKeys(table, bits, seed, keys, count, nullEntry) {
      for (let entry = 1; entry <= count; entry++)
        if (entry !== nullEntry) words[findBucket(keys / 4 + 2 * entry - 2, table, bits, seed, keys)] = entry;
      words[table / 4 + 2 ** bits] = nullEntry;
    },

    combineCodes(rows, columns, width, n, spareCode, out) {
      for (let i = 0; i < n; i++) {
        const row = words[rows / 4 + i];
        const column = words[columns / 4 + i];
        words[out / 4 + i] = (Math.imul(row, width) + column) | (((row | column) >> 31) & spareCode);
      }
    },

    packCodes(first, second, n, out) {
      for (let i = 0; i < n; i++) {
        words[out / 4 + 2 * i] = words[first / 4 + i];
        words[out / 4 + 2 * i + 1] = words[second / 4 + i];
      }
    },
  };
}
