import { Worker } from 'node:worker_threads';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { readTable } from 'wasmfold/table';
import { enableThreads } from 'wasmfold/threads';

const ROW_COUNT = 42_000;
const LATE_ROW = 36_000;
const HEADER = 'city,id,count,price,time,flag,remark';
const CITIES = ['é', 'e\u0301', 'Max', ' North ', 'N/A', '東京'];
const PADDING = 'x'.repeat(55);

const getCity = (row) => (row % 3 ? CITIES[row % 7] : undefined) ?? `c${(row * 7919) % 3001}`;
const getCount = (row) => (row % 17 ? 1 + ((row * 31) % 997) : null);
const getTime = (row) => 1_600_000_000_000 + 1001 * row;

function formatRow(row) {
  const price = row % 501 ? `${row % 1000}.25` : '1e-3';
  const time = row % 301 ? new Date(getTime(row)).toISOString() : 'NA';
  return `${getCity(row)},u${row},${getCount(row) ?? ''},${price},${time},${row % 3 === 0},"${PADDING}, ""${row % 9}"""`;
}

const rows = Array.from({ length: ROW_COUNT }, (_, row) => formatRow(row));
const encodeRows = (lines, newline = '\n') => Buffer.from([HEADER, ...lines, ''].join(newline));
const insertLine = (line) => encodeRows(rows.toSpliced(LATE_ROW, 0, line));
const countSum = rows.reduce((sum, _, row) => sum + getCount(row), 0);

/** The name, bytes and options of each file, and a pattern for its notes or its error. */
const CASES = [
  ['plain rows', encodeRows(rows), {}, /^$/],
  ['a total', encodeRows([...rows, `Total,,${countSum},,,,`], '\r\n'), {}, /Line 42,002 was left out: totals/],
  [
    'an inner subtotal',
    insertLine(` Subtotal,,${rows.slice(0, LATE_ROW).reduce((sum, _, row) => sum + getCount(row), 0)},,,,`),
    {},
    /Line 36,002 was left out: totals/,
  ],
  ['a repeated header', insertLine(HEADER), { columns: ['count', 'city'] }, /Line 36,002 was left out/],
  ['a late word among numbers', insertLine('a,b,1,x1,,true,c'), {}, /“price” was read as text/],
  ['custom markers', encodeRows(rows), { missing: ['32', 'Max'], totals: 'keep' }, /^$/],
  ['an extra cell', insertLine(`${rows[1]},1`), {}, /line 36,002 has 8 cells/],
  ['an unescaped quotation mark', insertLine('a,b,1,2,,true,"c"d'), {}, /36,002.*quotation mark/],
  [
    'an extra cell before zero bytes',
    insertLine(`${rows[1]},1\n${rows.slice(0, 999).join('\n')}\0\0\0\0`),
    {},
    /8 cells/,
  ],
  ['zero bytes', insertLine('\0\0\0\0'), {}, /run of zero bytes/],
  [
    'quoted lines that resemble rows',
    encodeRows([...rows.map((line) => line.replace(PADDING, '\na,b,1,2,,true,c\na,b,1,2,,true,c\n')), HEADER]),
    {},
    /Line 168,002 was left out/,
  ],
];

async function readOutcome(bytes, options) {
  try {
    const table = await readTable(bytes, options);
    const columns = table.schema.map(({ name }) => table.column(name));
    const contents = columns.map((column) => JSON.stringify([column.toArray(), column.labels]));
    return { message: table.notes.join(), schema: table.schema, contents };
  } catch (error) {
    return { message: error.message };
  }
}

const serialOutcomes = new Map();
for (const [name, bytes, options] of CASES) serialOutcomes.set(name, await readOutcome(bytes, options));

test('one thread reads the values that were written, as codes and as strings', async () => {
  const table = await readTable(CASES[0][1]);
  const expectedCells = {
    city: (row) => (getCity(row) === 'N/A' ? null : getCity(row).trim().normalize()),
    id: (row) => `u${row}`,
    count: getCount,
    time: (row) => (row % 301 ? getTime(row) : null),
    remark: (row) => `${PADDING}, "${row % 9}"`,
  };
  expect(table.rows).toBe(ROW_COUNT);
  for (const [name, getCell] of Object.entries(expectedCells)) {
    const cells = table.column(name).toArray();
    expect(
      cells.findIndex((cell, row) => cell !== getCell(row)),
      name,
    ).toBe(-1);
  }
});

test.each([
  ['shorter', (row) => (row < 30_000 ? 1 : 150)],
  ['longer', (row) => (row < 2000 ? 150 : 60)],
])('a file whose first rows are %s than the others has all its rows', async (_, getWidth) => {
  const lines = Array.from({ length: 65_000 }, (_, row) => `${row % 9 ? row % 1000 : ''},${'x'.repeat(getWidth(row))}`);
  const table = await readTable(Buffer.from(['count,text', ...lines, ''].join('\n')));
  const [counts, texts] = [table.column('count'), table.column('text')];
  expect([counts.values.length, texts.values.length]).toEqual([lines.length, lines.length]);
  expect(lines.findIndex((line, row) => line !== `${counts.get(row) ?? ''},${texts.get(row)}`)).toBe(-1);
});

describe('with threads', () => {
  let handle;
  let postMessage;
  const isScanTask = (task) => Object.values(task ?? {}).includes('scanBlocks');
  const countTasks = () => postMessage.mock.calls.filter(([message]) => Object.values(message).some(isScanTask)).length;

  beforeAll(async () => {
    handle = await enableThreads({ threads: 3 });
    postMessage = vi.spyOn(Worker.prototype, 'postMessage');
    // No read waits for the workers to import the task.
    for (let attempt = 0; attempt < 20 && countTasks() === 0; attempt++) await readTable(CASES[0][1]);
    expect(countTasks()).toBeGreaterThan(0);
  });

  afterAll(() => {
    postMessage.mockRestore();
    return handle.close();
  });

  test.each(CASES)('a file with %s gives the result of one thread', async (name, bytes, options, pattern) => {
    const [actual, expected] = [await readOutcome(bytes, options), serialOutcomes.get(name)];
    expect(actual.message).toMatch(pattern);
    expect([actual.message, actual.schema]).toEqual([expected.message, expected.schema]);
    expect(actual.contents?.join() === expected.contents?.join()).toBe(true);
  });

  test('a small file posts no task', async () => {
    const earlierTaskCount = countTasks();
    await readTable(encodeRows(rows.slice(0, 20_000)));
    expect(countTasks()).toBe(earlierTaskCount);
  });

  test('a read finishes on the calling thread if the workers close during it', async () => {
    const pendingOutcome = readOutcome(CASES[0][1]);
    await new Promise((resolve) => setTimeout(resolve, 20));
    await handle.close();
    expect((await pendingOutcome).contents.join() === serialOutcomes.get('plain rows').contents.join()).toBe(true);
  });
});
