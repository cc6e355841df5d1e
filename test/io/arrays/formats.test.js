// Files of other formats, and the options that override format detection.
import { readFileSync } from 'node:fs';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeFile, readNpy, summarizeFile } from 'wasmfold/node';
import samples from '../../fixtures/formats/samples.json';
import aliasesByDescr from '../../fixtures/npy/spellings.json';
import { createTempFileWriter, encodeNpy, getFixturePath } from '../../support/files.js';

const write = createTempFileWriter();
const stream = Buffer.from(tableToIPC(tableFromArrays({ x: Int16Array.of(100, 200, 300, 400) }), 'stream'));
const FILES = [...samples.map(({ name, base64 }) => [name, Buffer.from(base64, 'base64')]), ['Arrow stream', stream]];
const sumValues = (bytes) => bytes.reduce((a, b) => a + b, 0);

test.each(FILES)('%s is rejected by name, and read under raw', async (name, bytes) => {
  const path = write('sample', bytes);
  const message = new RegExp(`sample: it is [^.]*${name}.*raw: true \\(--raw`);
  for (const dtype of [undefined, 'uint8', 'int16', 'float64']) {
    for (const read of [summarizeFile, describeFile]) await expect(read(path, { dtype })).rejects.toThrow(message);
  }
  await expect(summarizeFile(path, { dtype: 'uint8', start: 1 })).rejects.toThrow(message);
  expect((await summarizeFile(path, { dtype: 'uint8', raw: true })).result().sum).toBe(sumValues(bytes));
});

// Each of these holds the int16 values 100, 200, 300 and 400.
const NUMBERS = Buffer.from(Int16Array.of(100, 200, 300, 400).buffer);
test.each(FILES.filter(([, bytes]) => bytes.includes(NUMBERS)))(
  '%s is read from a start that skips its header',
  async (name, bytes) => {
    const start = bytes.indexOf(NUMBERS);
    const path = write('sample', bytes);
    const range = (from) => summarizeFile(path, { dtype: 'uint8', start: from, end: start + 8 });
    expect((await range(start)).result().sum).toBe(sumValues(NUMBERS));
    if (/WAV|Arrow|safetensors|Feather/.test(name)) await expect(range(start - 1)).rejects.toThrow(name);
  },
);

test.each([
  ['gzip', 'a.bin', Buffer.from(Int32Array.of(559_903, 1, 2).buffer)],
  ['text', 'a.bin', Buffer.from('1.5,2.5,3.5,4.25')],
  ['text', 'a.csv', Buffer.alloc(8, 1)],
  ['does not start as', 'a.npy', Buffer.alloc(8, 1)],
  ['version', 'a.bin', Buffer.from('\x93NUMPY\x09\x09', 'latin1')],
])('numbers that are detected as another format (%s) are read under raw', async (cause, name, bytes) => {
  const path = write(name, bytes);
  await expect(summarizeFile(path, { dtype: 'int32' })).rejects.toThrow(new RegExp(`${cause}.*raw: true`));
  const options = { dtype: 'int32', raw: true };
  const values = new Int32Array(Uint8Array.from(bytes).buffer);
  expect((await summarizeFile(path, options)).result().sum).toBe(sumValues(values));
  expect((await describeFile(path, options)).length).toBe(values.length);
});

test('raw needs a dtype, and reads even an .npy header', async () => {
  const path = getFixturePath('matrix.npy');
  await expect(summarizeFile(path, { raw: true })).rejects.toThrow(/raw needs a dtype/);
  expect((await describeFile(path, { dtype: 'uint8', raw: true })).length).toBe(readFileSync(path).length);
});

test('small integers after a -1 are not detected as an Arrow stream', async () => {
  const values = fc.array(fc.constantFrom(-1, 0, 1, 4, 8, 10, 12, 16, 24, 64), { minLength: 8, maxLength: 40 });
  await fc.assert(
    fc.asyncProperty(values, async (rest) => {
      const path = write('small.bin', Int32Array.of(-1, ...rest));
      expect((await describeFile(path, { dtype: 'int32' })).length).toBe(rest.length + 1);
    }),
    { seed: 18, numRuns: 300 },
  );
});

test('a header that is truncated anywhere gives a message that names the file, or is read', async () => {
  for (const [, bytes] of FILES) {
    for (let length = 1; length < 48; length += 3) {
      const path = write('cut', bytes.subarray(0, length));
      const result = await summarizeFile(path, { dtype: 'uint8', start: 1 }).catch((error) => error);
      if (result instanceof Error) expect(result.message).toContain(path);
      else expect(result.result().count).toBe(Math.min(length, bytes.length) - 1);
    }
  }
});

test.each(Object.entries(aliasesByDescr))(
  'every descr that NumPy reads as %s is equivalent to it',
  async (canonical, aliases) => {
    const read = async (descr) => {
      const bytes = Buffer.from(Array.from({ length: 2 * Number(canonical.slice(2)) }, (_, i) => i + 1));
      const { data } = await readNpy(
        write('a.npy', encodeNpy(`{'descr': '${descr}', 'fortran_order': False, 'shape': (2,)}`, bytes)),
      );
      return data.data ?? data;
    };
    for (const descr of aliases.split(' ')) expect(await read(descr), descr).toEqual(await read(canonical));
  },
);

test.each(['g', 'G', 'longdouble', 'f16', 'c', 'object', 'str', 'constructor', 'f8 ', ''])(
  'the descr %j is rejected',
  async (descr) => {
    const path = write('a.npy', encodeNpy(`{'descr': '${descr}', 'fortran_order': False, 'shape': (0,)}`));
    await expect(readNpy(path)).rejects.toThrow(/its dtype/);
  },
);
