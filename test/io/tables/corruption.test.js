import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTable } from 'wasmfold/table';
import { createSpyBlob, findFixtures, getExpectedTable, readFixture, readTableContents } from '../../support/tables.js';

const CORRUPT = /^readTable: .*damaged/;
/** Corruption within these first bytes changes the detected format. */
const MAGIC_BYTES = 32;
const SEEDED = { seed: 20_240_229, numRuns: 40 };

const arbitraryOffset = (bytes) => fc.noBias(fc.integer({ min: MAGIC_BYTES, max: bytes.length - 1 }));
const tryReadTable = (bytes) => readTable(bytes).catch((error) => error);

function arbitraryCorruptions(bytes) {
  const corrupt = fc.tuple(arbitraryOffset(bytes), fc.constantFrom(1, 4, 60, 400), fc.constantFrom(0, 0, 1, 127, 255));
  return corrupt.map(([offset, length, byte]) => bytes.slice().fill(byte, offset, offset + length));
}

test.each(findFixtures(/./))('%s is rejected when cut off, and never has other rows when overwritten', async (name) => {
  const bytes = readFixture(name);
  const property = fc.asyncProperty(arbitraryOffset(bytes), arbitraryCorruptions(bytes), async (end, overwritten) => {
    const cut = await tryReadTable(bytes.subarray(0, end));
    expect(cut.message ?? cut.notes.join()).toContain('cut off');
    const result = await tryReadTable(overwritten);
    if (result instanceof Error) expect(result.message).toMatch(CORRUPT);
    else expect(result.rows).toBe(getExpectedTable(name).rows);
  });
  await fc.assert(property, { ...SEEDED, endOnFailure: true });
});

test.each(['long-checksums.parquet', 'long-gzip.parquet'])(
  'the checksums of %s let no wrong value by',
  async (name) => {
    const bytes = readFixture(name);
    const contents = readTableContents(await readTable(bytes));
    const property = fc.asyncProperty(arbitraryOffset(bytes.subarray(0, bytes.length / 2)), async (offset) => {
      const result = await tryReadTable(bytes.map((byte, index) => (index === offset ? byte ^ 16 : byte)));
      if (result instanceof Error) expect(result.message).toMatch(CORRUPT);
      else expect(readTableContents(result)).toEqual(contents);
    });
    await fc.assert(property, { ...SEEDED, numRuns: 150 });
  },
);

test('a Parquet file whose fifth byte is wrong is damaged, unless it still has the right values', async () => {
  const bytes = readFixture('long-none.parquet');
  const contents = readTableContents(await readTable(bytes));
  await expect(readTable(bytes.with(4, 65))).rejects.toThrow(CORRUPT);
  for (let byte = 0; byte < 256; byte++) {
    const result = await tryReadTable(bytes.with(4, byte));
    if (result instanceof Error) expect(result.message).toMatch(CORRUPT);
    else expect(readTableContents(result)).toEqual(contents);
  }
});

test('the padding after the magic of an Arrow file is ignored, and a CSV header may start with a magic', async () => {
  expect((await readTable(readFixture('long.arrow').with(6, 65))).rows).toBe(300);
  for (const name of ['PAR1', 'PAR10', 'ARROW1'])
    expect((await readTable(new Blob([`${name},x\n1,2\n`]))).schema[0].name).toBe(name);
});

test.each(['file', 'stream'])('an Arrow %s of 8 batches with 8 KB zeroed is rejected', async (format) => {
  const { batches } = arrow.tableFromArrays({ x: new Float64Array(1000).fill(1) });
  const bytes = arrow.tableToIPC(new arrow.Table(Array(8).fill(batches[0])), format);
  expect((await readTable(bytes)).rows).toBe(8000);
  for (let offset = 64; offset < bytes.length; offset += 1000)
    await expect(readTable(bytes.slice().fill(0, offset, offset + 8192))).rejects.toThrow(CORRUPT);
});

test('Arrow with its line ends changed, or with bytes 400 to 799 zeroed, is rejected', async () => {
  await expect(readTable(readFixture('damaged-line-ends.arrow'))).rejects.toThrow(CORRUPT);
  for (const name of ['long.arrow', 'long.arrows']) {
    const withReturns = Uint8Array.from([...readFixture(name)].flatMap((byte) => (byte === 10 ? [13, 10] : byte)));
    await expect(readTable(withReturns)).rejects.toThrow(CORRUPT);
    await expect(readTable(readFixture(name).fill(0, 400, 800))).rejects.toThrow(CORRUPT);
  }
});

test.each(['replaced.arrows', 'delta.arrow'])('no flipped bit changes the number of rows of %s', async (name) => {
  const bytes = readFixture(name);
  for (let offset = MAGIC_BYTES; offset < bytes.length; offset++) {
    const result = await tryReadTable(bytes.with(offset, bytes[offset] ^ 1));
    if (!(result instanceof Error)) expect(result.rows, `byte ${offset}`).toBe(getExpectedTable(name).rows);
  }
});

test('a buffer that claims to decompress past the limit is rejected', async () => {
  const bytes = readFixture('long-lz4.arrow');
  const firstFrame = Buffer.from(bytes).indexOf(Uint8Array.of(0x04, 0x22, 0x4d, 0x18));
  new DataView(bytes.buffer).setBigInt64(firstFrame - 8, 2n ** 31n + 1n, true);
  await expect(readTable(bytes)).rejects.toThrow('past the limit of 2 GiB');
});

test.each(['twice.parquet', 'delta.arrow', 'delta.arrows'])(
  'a failed read of %s is not called damage',
  async (name) => {
    const failure = new Error('the disk is gone');
    let reads = 0;
    await readTable(createSpyBlob(readFixture(name), () => reads++));
    expect(reads).toBeGreaterThan(3);
    for (let failing = 0; failing < reads; failing++) {
      let left = failing;
      const blob = createSpyBlob(readFixture(name), () => {
        if (left-- === 0) throw failure;
      });
      await expect(readTable(blob)).rejects.toBe(failure);
    }
  },
);
