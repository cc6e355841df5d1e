// The identities of groups as typed arrays, which threads exchange and compare far faster than JS values.
import { getWideDtype } from '../../../core/dtypes';
import type { KeyEncodingOptions } from '../../../execution/group/grouping';
import { decodeIdentities, type GroupKeys } from '../../../execution/group/key-column';
import type { Source } from '../../../input/source';

/** The identity of each group in one key column. `values` has 0 for a null. */
export interface PackedIdentities {
  readonly values: Float64Array | BigInt64Array | BigUint64Array;
  readonly nullFlags: Uint8Array;
}

/** Packs the result of `KeyEncoder.getIdentityColumns`. */
export function packIdentities({ columns }: KeyEncodingOptions, identityColumns: unknown[][]): PackedIdentities[] {
  return identityColumns.map((identities, columnIndex) => {
    const values = new (getWideDtype((columns[columnIndex].source as Source).dtype).Array)(identities.length);
    const nullFlags = new Uint8Array(identities.length);
    for (let group = 0; group < identities.length; group++) {
      if (identities[group] === null) nullFlags[group] = 1;
      // Identities are compared by their bits, and a NaN may have any payload.
      else values[group] = (Number.isNaN(identities[group]) ? NaN : identities[group]) as never;
    }
    return { values: values as Float64Array, nullFlags };
  });
}

/** Returns the keys of the groups at `indices` of `packedColumns`. */
export function unpackKeys(
  { columns, groupCounts }: KeyEncodingOptions,
  packedColumns: readonly PackedIdentities[],
  indices: Int32Array,
): GroupKeys[] {
  return packedColumns.map(({ values, nullFlags }, columnIndex) => {
    const identities = new Array<unknown>(indices.length);
    for (let i = 0; i < indices.length; i++) identities[i] = nullFlags[indices[i]] ? null : values[indices[i]];
    return decodeIdentities(groupCounts ? {} : columns[columnIndex], identities);
  });
}

/** Concatenates the groups of `parts`, each of which has one entry for each key column. */
export function concatenateIdentities(parts: readonly (readonly PackedIdentities[])[]): PackedIdentities[] {
  const length = parts.reduce((total, [{ values }]) => total + values.length, 0);
  return parts[0].map((first, columnIndex) => {
    const values = new (first.values.constructor as Float64ArrayConstructor)(length);
    const nullFlags = new Uint8Array(length);
    let offset = 0;
    for (const part of parts) {
      values.set(part[columnIndex].values as Float64Array, offset);
      nullFlags.set(part[columnIndex].nullFlags, offset);
      offset += part[columnIndex].values.length;
    }
    return { values, nullFlags };
  });
}

/** Returns the hash of `hash` and `word`. Its upper bits depend on all bits of both. */
export function mixHash(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b);
}

/** Returns, for each entry of `columns`, the index of the first entry that has the same identities. */
export function findFirstOccurrences(columns: readonly PackedIdentities[]): Int32Array {
  const { length } = columns[0].values;
  const wordColumns = columns.map(({ values }) => new Int32Array(values.buffer));
  // The random seed keeps any set of keys from colliding in every call.
  const hashes = new Int32Array(length).fill(Math.random() * 2 ** 32);
  for (const [columnIndex, words] of wordColumns.entries()) {
    const { nullFlags } = columns[columnIndex];
    for (let i = 0; i < length; i++)
      hashes[i] = mixHash(mixHash(hashes[i], words[2 * i] + nullFlags[i]), words[2 * i + 1]);
  }
  const areEqual = (i: number, j: number): boolean => {
    for (let columnIndex = 0; columnIndex < columns.length; columnIndex++) {
      const words = wordColumns[columnIndex];
      const { nullFlags } = columns[columnIndex];
      if (words[2 * i] !== words[2 * j] || words[2 * i + 1] !== words[2 * j + 1] || nullFlags[i] !== nullFlags[j])
        return false;
    }
    return true;
  };
  const shift = Math.clz32(length | 1) - 1;
  const buckets = new Int32Array(2 ** (32 - shift)).fill(-1);
  const firstIndices = new Int32Array(length);
  for (let i = 0; i < length; i++) {
    let bucket = hashes[i] >>> shift;
    while (buckets[bucket] >= 0 && !(hashes[buckets[bucket]] === hashes[i] && areEqual(buckets[bucket], i)))
      bucket = (bucket + 1) & (buckets.length - 1);
    if (buckets[bucket] < 0) buckets[bucket] = i;
    firstIndices[i] = buckets[bucket];
  }
  return firstIndices;
}
