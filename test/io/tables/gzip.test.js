import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTable } from 'wasmfold/table';
import { createByteStream } from '../../support/tables.js';

const createValues = (rowCount) => Array.from({ length: rowCount }, (_, row) => (row * 7919) % 10_007);
const createCsv = (rowCount) => `x\n${createValues(rowCount).join('\n')}\n`;
const pad = (bytes, zeroCount) => Buffer.concat([bytes, Buffer.alloc(zeroCount)]);

test('zeros after the last member are padding', async () => {
  const property = fc.asyncProperty(
    fc.oneof(fc.integer({ min: 1, max: 100 }), fc.constant(20_000)),
    fc.constantFrom(0, 1, 9),
    fc.boolean(),
    fc.oneof(fc.nat(20), fc.constantFrom(512, 16_384, 600_000)),
    async (rowCount, level, hasEmptyMember, zeroCount) => {
      const text = createCsv(rowCount);
      const parts = [text.slice(0, 3), text.slice(3), ...(hasEmptyMember ? [''] : [])];
      const bytes = pad(Buffer.concat(parts.map((part) => gzipSync(part, { level }))), zeroCount);
      const table = await readTable(createByteStream(bytes, 5000), { header: 1, totals: 'keep' });
      expect(table.column('x').toArray()).toEqual(createValues(rowCount));
    },
  );
  await fc.assert(property, { seed: 1952, numRuns: 50 });
});

test('zeros inside a member are data', async () => {
  const column = Array.from({ length: 100_000 }, (_, row) => (row === 99_999 ? 1 : 0));
  const ipc = arrow.tableToIPC(arrow.tableFromArrays({ x: Float64Array.from(column) }));
  const table = await readTable(pad(gzipSync(ipc, { level: 0 }), 100));
  expect(table.column('x').toArray()).toEqual(column);
});

test('zeros that replace the end of a member, or that other bytes follow, are corruption', async () => {
  const bytes = gzipSync(createCsv(300));
  for (const lostCount of [3, 4, 8, 9, 100])
    await expect(readTable(pad(bytes.subarray(0, -lostCount), 512))).rejects.toThrow('damaged or cut off');
  await expect(readTable(bytes.subarray(0, -1))).rejects.toThrow('damaged or cut off');
  await expect(readTable(Buffer.concat([pad(bytes, 512), Buffer.of(1)]))).rejects.toThrow('damaged or cut off');
});
