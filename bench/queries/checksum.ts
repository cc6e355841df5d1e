// Reduces an answer of up to millions of groups to a few numbers, which do not depend on the order of the groups.

const FNV_PRIME = 0x01000193;

function hashKey(key: unknown): number {
  if (typeof key !== 'string') return Number(key);
  let hash = 0;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), FNV_PRIME);
  return hash;
}

/**
 * Returns the number of groups and a weighted sum of each measure. The weight is a hash of the group's keys, so a value
 * in the wrong group changes the sum. The first `keyCount` of `columns` are the keys. Null and NaN count as 0.
 */
export function computeChecksums(columns: ArrayLike<unknown>[], keyCount: number): number[] {
  const groupCount = columns[0].length;
  const hashes = new Uint32Array(groupCount);
  for (const keys of columns.slice(0, keyCount))
    for (let group = 0; group < groupCount; group++)
      hashes[group] = Math.imul(hashes[group] ^ hashKey(keys[group]), 0x9e3779b1);
  const sums = columns.slice(keyCount).map((values) => {
    let sum = 0;
    for (let group = 0; group < groupCount; group++)
      sum += (1 + hashes[group] / 2 ** 32) * (Number(values[group]) || 0);
    return sum;
  });
  return [groupCount, ...sums];
}
