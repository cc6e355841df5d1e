import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatRounded } from '../../src/cli/rounding.ts';

function formatWithText(value) {
  if (Number.isSafeInteger(value) || `${value}`.length <= 10) return `${value}`;
  const size = Math.abs(value);
  return `${Number(size >= 1000 && size < 1e21 ? value.toFixed(2) : value.toPrecision(6))}`;
}

test('numbers are rounded as toFixed and toPrecision round them, ties and short decimals included', async () => {
  const decimals = fc
    .tuple(fc.stringMatching(/^-?[1-9]\.\d{0,12}[059]$/), fc.integer({ min: -2, max: 10 }))
    .map(([digits, exponent]) => Number(`${digits}e${exponent}`));
  const values = fc.oneof(decimals, fc.double(), fc.double({ min: -1e9, max: 1e9 }));
  await fc.assert(
    fc.property(values, (value) => formatRounded(value) === formatWithText(value)),
    { seed: 1, numRuns: 20_000 },
  );
  for (const value of [9.9999996, 999.99951234, 99999999.996, 1000.0000001, 10000000.125, -1.2345675, 1.00000001])
    expect(formatRounded(value)).toBe(formatWithText(value));
});
