import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explain, map, resident, Summary, sum, summarize } from 'wasmfold';
import { describeFile, readNpy, summarizeFile } from 'wasmfold/node';
import expected from '../../fixtures/npy/expected.json';
import { createTempFileWriter, encodeNpy, getFixturePath } from '../../support/files.js';
import { ARRAYS, generateValues, isBig, isComplex } from '../../support/grid.js';
import { expectSame } from '../../support/paths.js';

const write = createTempFileWriter();
const matrixBytes = readFileSync(getFixturePath('matrix.npy'));

const expectSummary = (summary, values) => expectSame(summary.result(), summarize(values));

test.each(Object.entries(expected))(
  '%s.npy holds what NumPy reads from it',
  async (name, { dtype, shape, rowMajor }) => {
    const path = getFixturePath(`${name}.npy`);
    const values = (ARRAYS[dtype] ?? Float32Array).from(
      rowMajor ? rowMajor.split(' ') : [],
      isBig(dtype) ? BigInt : Number,
    );
    const array = await readNpy(path);
    expect([array.shape, (array.data.data ?? array.data).constructor]).toEqual([shape, values.constructor]);
    expect(
      map({ ...array, order: 'row-major' }, (value) => (isComplex(dtype) ? [value.re, value.im] : value)).flat(),
    ).toEqual([...values]);
    expect(resident(array)).toBe(array);
    expect(await describeFile(pathToFileURL(path))).toMatchObject({ dtype, shape });
    if (isComplex(dtype)) await expect(summarizeFile(path)).rejects.toThrow(/takes real values/);
    else expectSummary(await summarizeFile(path), values);
  },
);

test('any true byte of a bool counts as 1, as in NumPy', async () => {
  const header = "{'descr': '|b1', 'fortran_order': False, 'shape': (4,)}";
  const path = write('mask.npy', encodeNpy(header, Buffer.of(0, 1, 2, 255)));
  expect([...(await readNpy(path)).data]).toEqual([0, 1, 1, 1]);
  expect((await summarizeFile(path)).result()).toMatchObject({ sum: 3, max: 1 });
});

describe('a file of many chunks', () => {
  const pattern = Float64Array.from(generateValues('float64', 10_007, 'typical', 1));
  const values = new Float64Array(5_000_003).map((_, i) => (i % 99_991 ? pattern[i % 10_007] * 2 ** (i % 60) : NaN));
  const raw = write('long.bin', values);
  const swapped = write(
    'long.npy',
    encodeNpy(
      `{'descr': '>f8', 'fortran_order': False, 'shape': (${values.length},)}`,
      Buffer.from(values.slice().buffer).swap64(),
    ),
  );

  test.each([1, 2, 3])('is bit-identical to summarize on %i workers', async (workers) => {
    const summary = await summarizeFile(raw, { dtype: 'float64', workers });
    expect(summary).toBeInstanceOf(Summary);
    expectSummary(summary, values);
    expectSummary(await summarizeFile(swapped, { workers, start: 7, end: 4_500_000 }), values.subarray(7, 4_500_000));
  });

  test('accepts any range within its bounds, and no other', async () => {
    for (const [start, end] of [
      [0, 0],
      [3, 200],
      [500, 520],
      [2 ** 18, 2 ** 20],
      [5_000_003, undefined],
    ]) {
      expectSummary(await summarizeFile(raw, { dtype: 'float64', start, end }), values.subarray(start, end));
      expectSummary(await summarizeFile(swapped, { start, end }), values.subarray(start, end));
    }
    await expect(summarizeFile(swapped, { end: 5_000_004 })).rejects.toThrow(/only 5000003 elements/);
    await expect(summarizeFile(swapped, { start: 5, end: 4 })).rejects.toThrow(RangeError);
  });

  test('reports progress in elements, and stops on a signal', async () => {
    const reports = [];
    await summarizeFile(swapped, { start: 3, progress: (report) => reports.push(report) });
    expect(reports.at(-1)).toEqual({ done: 5_000_000, total: 5_000_000 });
    const controller = new AbortController();
    const pendingSummary = summarizeFile(swapped, { signal: controller.signal });
    controller.abort('aborted');
    await expect(pendingSummary).rejects.toBe('aborted');
  });
});

test.each([
  ['an object dtype', getFixturePath('refused-object.npy'), undefined, /Python objects/],
  ['a structured dtype', getFixturePath('refused-structured.npy'), undefined, /structured/],
  ['strings', getFixturePath('refused-strings.npy'), undefined, /strings/],
  ['dates', getFixturePath('refused-dates.npy'), undefined, /dates/],
  ['a zip', getFixturePath('refused.npz'), 'uint8', /zip/],
  ['another dtype', getFixturePath('matrix.npy'), 'float32', /of float64, but dtype float32/],
  ['a directory', getFixturePath(''), 'uint8', /directory/],
  ['a missing file', getFixturePath('missing.npy'), undefined, /no such file/],
  ['cut-off data', write('cut.npy', matrixBytes.subarray(0, -8)), undefined, /cut off: it has 40 of its 48 bytes/],
  ['a second array', write('two.npy', Buffer.concat([matrixBytes, matrixBytes])), undefined, /left over/],
  ['no bytes', write('nothing.npy', ''), undefined, /empty/],
  ['raw data with no dtype', write('raw.bin', new Float64Array(3)), undefined, /give its dtype/],
  ['bytes left over', write('odd.bin', new Uint8Array(11)), 'float32', /3 bytes are left over after its 2 float32/],
  ['a CSV', write('table.csv', '1,2\n'), 'float32', /CSV/],
  ['a CSV by another name', write('table.dat', 'Größe;Preis\r\n1,5;2\r\n3;4,25\r\n15'), 'float64', /CSV/],
  ['a UTF-16 CSV', write('wide.dat', Buffer.from('\ufeffprice,amount\n1.5,2\n3,45\n', 'utf16le')), 'int16', /CSV/],
  ['a CSV in Cyrillic', write('cities.dat', `город,цена\n${'Москва,12\n'.repeat(500)}`), 'int16', /CSV/],
  ['a CSV in UTF-16 Chinese', write('cjk.dat', Buffer.from('\ufeff城市,价格\n北京,12\n', 'utf16le')), 'int16', /CSV/],
  ['a CSV in Latin-1', write('latin.dat', Buffer.from('Größe;Preis\n1,5;2\n3;4,25', 'latin1')), 'float64', /CSV/],
  ['a CSV of long lines', write('long.dat', `${'0.25,1.5,'.repeat(1000)}3\n`), 'int16', /CSV/],
  ['a CSV of one line', write('line.dat', '1.5,2.5,3.5,4.25'), 'float64', /CSV/],
  ['a short CSV', write('tiny.dat', '1,2\n3,4\n'), 'float64', /CSV/],
  ['bzip2 data', write('a.bz2', 'BZh91AY&SY'), 'uint8', /bzip2/],
  ['xz data', write('a.xz', Buffer.from('fd377a585a000004', 'hex')), 'float64', /xz data/],
  ['Zstandard data', write('a.zst', Buffer.from('28b52ffd04580900', 'hex')), 'float64', /Zstandard/],
  ['no bytes and no dtype', write('nothing', ''), undefined, /empty/],
  [
    'a huge header',
    write('huge.npy', Buffer.from('\x93NUMPY\x02\x00\xff\xff\xff\xff', 'latin1')),
    undefined,
    /limit of 1 MiB/,
  ],
  ['a later version', write('later.npy', Buffer.from('\x93NUMPY\x04\x00', 'latin1')), undefined, /version is 4\.0/],
  [
    'code in the header',
    write('code.npy', encodeNpy("{'descr': __import__('os')}")),
    undefined,
    /damaged: unexpected "__import__/,
  ],
  ['a deep header', write('deep.npy', encodeNpy('['.repeat(500_000))), undefined, /damaged/],
  [
    'an oversized shape',
    write('vast.npy', encodeNpy("{'descr': '<f8', 'fortran_order': False, 'shape': (99999999, 99999999)}")),
    undefined,
    /2\^40/,
  ],
])('%s gets a message that names the file and the cause', async (_, path, dtype, cause) => {
  for (const read of [summarizeFile, describeFile]) {
    const { message } = await read(path, { dtype }).catch((error) => error);
    expect(message).toContain(path);
    expect(message).toMatch(cause);
  }
  if (!dtype) await expect(readNpy(path)).rejects.toThrow(path);
});

test('raw numbers are not detected as text', async () => {
  // Every byte of these is printable, commas and digits among them.
  const printable = Int16Array.from({ length: 3000 }, (_, i) => 20_010 + (i % 17));
  // The high byte of these is a line feed.
  const withLineFeeds = Int16Array.from({ length: 3000 }, (_, i) => 2600 + (i % 17));
  const samples = ['int16', 'int32', 'float32', 'float64'].flatMap((dtype) =>
    [1, 2, 4, 9, 3000].map((length) => [dtype, generateValues(dtype, length, 'typical', length)]),
  );
  for (const [dtype, values] of [['int16', printable], ['int16', withLineFeeds], ...samples]) {
    const path = write('numbers.bin', ARRAYS[dtype].from(values));
    expect((await describeFile(path, { dtype })).length).toBe(values.length);
  }
});

describe('the header parser', () => {
  const whitespace = fc.constantFrom('', ' ', '  ', '\n', '\t');

  test('reads every formatting of a header', async () => {
    const formatting = fc.record({
      shape: fc.array(fc.nat(3), { maxLength: 4 }),
      isFortran: fc.boolean(),
      keys: fc.shuffledSubarray(['descr', 'fortran_order', 'shape'], { minLength: 3 }),
      quote: fc.constantFrom("'", '"'),
      long: fc.constantFrom('', 'L'),
      trailingComma: fc.constantFrom('', ','),
      gaps: fc.array(whitespace, { minLength: 3, maxLength: 3 }),
    });
    await fc.assert(
      fc.asyncProperty(formatting, async ({ shape, isFortran, keys, quote, long, trailingComma, gaps: [a, b, c] }) => {
        const sizes = shape.map((size) => `${size}${long},${b}`).join('');
        const fields = {
          descr: `${quote}<i2${quote}`,
          fortran_order: isFortran ? 'True' : 'False',
          shape: `(${a}${sizes})`,
        };
        const header = `{${c}${keys.map((key) => `${quote}${key}${quote}${a}:${b}${fields[key]}`).join(`,${c}`)}${trailingComma}${a}}${b}\n`;
        const length = shape.reduce((count, size) => count * size, 1);
        const description = await describeFile(write('spelled.npy', encodeNpy(header, Buffer.alloc(2 * length))));
        expect(description).toEqual({ dtype: 'int16', length, shape, order: isFortran ? 'column-major' : 'row-major' });
      }),
      { seed: 16, numRuns: 200 },
    );
  });

  test('given any corruption, throws an error that names the file or reads the same number of bytes', async () => {
    const corruption = fc.tuple(
      fc.nat(127),
      fc.nat(4),
      fc.string({ unit: fc.constantFrom(...`{}[](),:'"\\ 0123-LTx\0\xff`), maxLength: 4 }),
    );
    await fc.assert(
      fc.asyncProperty(corruption, fc.boolean(), async ([offset, removed, text], keepsLength) => {
        const bytes = Buffer.concat([
          matrixBytes.subarray(0, offset),
          Buffer.from(text, 'latin1'),
          matrixBytes.subarray(offset + (keepsLength ? text.length : removed)),
        ]);
        const path = write('damaged.npy', bytes);
        const result = await readNpy(path).catch((error) => error);
        if (result instanceof Error) expect(result.message.startsWith(`${path}: `)).toBe(true);
        else expect(result.data.byteLength).toBe(48);
      }),
      { seed: 17, numRuns: 1000 },
    );
  });

  test('rejects a file truncated at any byte', async () => {
    for (let length = 0; length < matrixBytes.length; length++) {
      await expect(readNpy(write('short.npy', matrixBytes.subarray(0, length)))).rejects.toThrow(
        length < 6 ? /short\.npy/ : /cut off/,
      );
    }
  });
});

test('kernels read a large .npy array in place', async () => {
  const header = "{'descr': '|u1', 'fortran_order': False, 'shape': (50000,), }";
  const array = await readNpy(write('large.npy', encodeNpy(header, Buffer.alloc(50_000, 2))));
  expect([sum(array), explain(sum, array).memory]).toEqual([100_000, 'resident']);
});
