// The kernel of a grouped sum keeps two records for each of a few groups, and joins them after each block.
import { expect, test } from 'vitest';
import { grouped } from 'wasmfold';

const LENGTH = 3 * 8192 + 501;

test.each([1, 2, 5, 60, 61, 124, 125])('the sums and means of %i groups are those of a plain loop', (groupCount) => {
  // The last group starts late, and has only odd indices. Every sum is exact in float64.
  const getCode = (i) => (i > 9000 && i % 6 === 1 ? groupCount - 1 : ((i * i) % 1009) % (groupCount - 1 || 1));
  const codes = Int32Array.from({ length: LENGTH }, (_, i) => getCode(i));
  const x = Float64Array.from(codes, (_, i) => (i % 5003 === 5002 ? 2 ** 36 : (i % 997) / 64 - 3));
  for (const where of [undefined, Uint8Array.from(codes, (_, i) => i % 7)]) {
    const sums = new Float64Array(groupCount);
    const counts = new Float64Array(groupCount);
    for (const [i, code] of codes.entries()) {
      if (where?.[i] === 0) continue;
      sums[code] += x[i];
      counts[code]++;
    }
    const means = sums.map((sum, code) => sum / counts[code]);
    expect(grouped(x, 'sum', codes, { groups: groupCount, where }).values).toEqual(sums);
    expect(grouped(x, 'mean', codes, { groups: groupCount, where }).values).toEqual(means);
    const keys = codes.map((code) => code - 50);
    const expectedKeys = [...new Set(keys)];
    const result = grouped(x, 'sum', keys, { where });
    expect(result.keys).toEqual(expectedKeys);
    expect([...result.values]).toEqual(expectedKeys.map((key) => sums[key + 50]));
  }
});
