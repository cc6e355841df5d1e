import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { deflateSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { resident, sum } from 'wasmfold';
import { readNpy, readNpz, summarizeFile } from 'wasmfold/node';
import { createTempFileWriter, encodeNpy, getFixturePath } from '../../support/files.js';

const write = createTempFileWriter();
const toComparable = (arrays) =>
  Object.entries(arrays).map(([name, { data, shape, order }]) => [name, data.slice(), shape, order]);
const ARRAYS = [
  ['matrix', Float64Array.of(0, 1, 2, 3, 4, 5), [2, 3], 'row-major'],
  ['ids', BigInt64Array.of(2n ** 53n + 1n, 2n ** 53n + 2n), [2], 'row-major'],
  ['__proto__', Uint8Array.of(1, 0, 1), [3], 'row-major'],
  ['größe', Float32Array.of(1, 3, 2, NaN), [2, 2], 'column-major'],
  ['empty', new Int8Array(0), [0], 'row-major'],
];
const ARCHIVE_NAMES = ['stored.npz', 'compressed.npz', 'streamed.npz', 'zip64.npz'];

/** The same bytes as each accepted source type, some at an odd offset in their buffer. */
function createSources(path) {
  const bytes = Uint8Array.from(readFileSync(path));
  const padded = Uint8Array.of(9, ...bytes, 9);
  const view = new DataView(padded.buffer, 1, bytes.length);
  return [pathToFileURL(path), bytes, bytes.buffer, padded.subarray(1, -1), view, new Blob([bytes])];
}

test.each(ARCHIVE_NAMES)('%s gives its arrays, resident and in order', async (name) => {
  for (const source of [getFixturePath(name), ...createSources(getFixturePath(name))]) {
    const arrays = await readNpz(source);
    expect(toComparable(arrays)).toEqual(ARRAYS);
    expect(Object.getPrototypeOf(arrays)).toBe(Object.prototype);
    expect(resident(arrays.matrix)).toBe(arrays.matrix);
  }
});

test('reads an array of many chunks, and an empty archive', async () => {
  expect(sum((await readNpz(getFixturePath('long.npz'))).steps)).toBe(428_571 * 21 + 3);
  expect(await readNpz(getFixturePath('none.npz'))).toEqual({});
});

test('readNpy accepts bytes, and does not modify them', async () => {
  const path = getFixturePath('int32-big.npy');
  const sources = createSources(path);
  for (const source of sources) expect(await readNpy(source)).toEqual(await readNpy(path));
  expect(Buffer.from(sources[1])).toEqual(readFileSync(path));
  await expect(readNpy(sources[1].subarray(0, -1))).rejects.toThrow(/^readNpy: it is cut off/);
  await expect(readNpy([1, 2])).rejects.toThrow(/expected a path.*bytes/);
});

test.each([
  ['mixed.npz', /mixed\.npz: array “names”: its dtype "<U1" holds strings/],
  ['notes.zip', /notes\.zip: it is a zip archive but not an \.npz, as it contains “notes\.txt”/],
  ['bzip2.npz', /bzip2\.npz: array “matrix”: it uses zip compression method 12/],
  ['matrix.npy', /matrix\.npy: it is an \.npy file\. Use readNpy/],
  ['make.py', /make\.py: it does not start as an \.npz/],
])('%s is rejected with its cause', async (name, message) => {
  await expect(readNpz(getFixturePath(name))).rejects.toThrow(message);
});

test('the readers of one array point to readNpz', async () => {
  for (const read of [readNpy, summarizeFile])
    await expect(read(getFixturePath('stored.npz'))).rejects.toThrow(/readNpz/);
});

test.each(ARCHIVE_NAMES)(
  '%s with any byte changed, or truncated anywhere, is rejected or gives the same arrays',
  async (name) => {
    const bytes = readFileSync(getFixturePath(name));
    for (let offset = 0; offset < bytes.length; offset++) {
      const changed = Uint8Array.from(bytes);
      changed[offset] ^= 1 << (offset % 8);
      const result = await readNpz(changed).catch((error) => error);
      if (result instanceof Error) expect(result.message).toMatch(/^readNpz: .*\b(it|its|bytes) /s);
      else expect(toComparable(result), `byte ${offset}`).toEqual(ARRAYS);
      if (offset > 3) await expect(readNpz(bytes.subarray(0, offset))).rejects.toThrow(/damaged or cut off/);
    }
  },
);

/** Writes an archive whose one member holds `compressed`, and declares an uncompressed size of `size` bytes. */
function writeArchiveWithSize(compressed, size) {
  const bytes = Buffer.from(zipSync({ 'a.npy': compressed }, { level: 0 }));
  const entry = bytes.lastIndexOf('PK\x01\x02');
  bytes.writeUInt16LE(8, entry + 10);
  bytes.writeUInt32LE(size, entry + 24);
  return write('wrong-size.npz', bytes);
}

test('a member whose declared size is wrong is rejected', async () => {
  const createHeader = (length) => encodeNpy(`{'descr': '|u1', 'fortran_order': False, 'shape': (${length},)}`);
  const damaged = /wrong-size\.npz: array “a”: it is damaged/;
  const [huge, small] = [createHeader(3e9), createHeader(8)];
  await expect(readNpz(writeArchiveWithSize(deflateSync(huge), huge.length + 3e9))).rejects.toThrow(damaged);
  const longer = deflateSync(Buffer.concat([small, Buffer.alloc(1e6)]));
  await expect(readNpz(writeArchiveWithSize(longer, small.length + 8))).rejects.toThrow(damaged);
  const padded = Buffer.concat([deflateSync(small), Buffer.alloc(4e6)]);
  await expect(readNpz(writeArchiveWithSize(padded, small.length + 8))).rejects.toThrow(damaged);
});

test('members may share neither a name nor their bytes', async () => {
  const matrix = readFileSync(getFixturePath('matrix.npy'));
  const bytes = Buffer.from(zipSync({ 'a.npy': matrix, 'b.npy': matrix }, { level: 0 }));
  const renamed = Buffer.from(bytes.toString('latin1').replaceAll('b.npy', 'a.npy'), 'latin1');
  await expect(readNpz(renamed)).rejects.toThrow(/two arrays named “a”/);
  bytes.writeUInt32LE(0, bytes.lastIndexOf('PK\x01\x02') + 42);
  await expect(readNpz(bytes)).rejects.toThrow(/it is a zip archive that is damaged/);
});

test.each(ARCHIVE_NAMES)('%s is read when padding follows it', async (name) => {
  const padded = Buffer.concat([readFileSync(getFixturePath(name)), Buffer.alloc(512)]);
  expect(toComparable(await readNpz(padded))).toEqual(ARRAYS);
});

test('array names are not validated or normalized as paths', async () => {
  const names = ['/root/a', '../b', 'c\\d', 'C:e'];
  const matrix = readFileSync(getFixturePath('matrix.npy'));
  const archive = zipSync(Object.fromEntries(names.map((name) => [`${name}.npy`, matrix])));
  expect(Object.keys(await readNpz(archive))).toEqual(names);
});

test.each([0, 4])('an end record that counts %i of 5 members is rejected', async (memberCount) => {
  const bytes = readFileSync(getFixturePath('stored.npz'));
  bytes.writeUInt16LE(memberCount, bytes.lastIndexOf('PK\x05\x06') + 10);
  await expect(readNpz(bytes)).rejects.toThrow(/it is a zip archive that is damaged/);
});

test('a read error at any point is reported as such, and not as a damaged archive', async () => {
  const bytes = readFileSync(getFixturePath('compressed.npz'));
  let readCount = 0;
  const createFailingBlob = (failingRead) => {
    const blob = new Blob([bytes]);
    readCount = 0;
    blob.slice = (...range) => {
      if (readCount++ === failingRead) throw new Error('device error');
      return Blob.prototype.slice.apply(blob, range);
    };
    return blob;
  };
  await readNpz(createFailingBlob(-1));
  const totalReads = readCount;
  expect(totalReads).toBeGreaterThan(ARRAYS.length);
  for (let index = 0; index < totalReads; index++)
    await expect(readNpz(createFailingBlob(index)), `read ${index}`).rejects.toThrow('device error');
});
