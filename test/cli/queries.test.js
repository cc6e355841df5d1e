// --where, --stat and --row-groups.
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { createTempFileWriter } from '../support/files.js';
import { runJson, runSummary } from './wasmfold.js';

const write = createTempFileWriter();
// Each `bit` is a power of two, so a sum identifies the rows that a filter keeps.
const FLIGHTS = write(
  'flights.csv',
  `origin,delay,day,late,id,a<b,bit
SFO,20,2024-03-01,true,9007199254740993,1,1
LAX,15,2024-03-02,false,9007199254740992,2,2
SFO,,2024-03-03,true,7,3,4
"');process.exit(7)//",-2.5,2024-03-04,false,8,4,8
,40,2024-03-05,true,9,5,16
`,
);
const toFlags = (conditions) => conditions.flatMap((condition) => ['--where', condition]);

test.each([
  [['delay>15'], 17],
  [['delay >= 15', 'origin=SFO'], 1],
  [['delay!=15'], 25],
  [['delay<=-2.5'], 8],
  [["origin != 'SFO'"], 10],
  [['day<2024-03-03'], 3],
  [['late=false'], 10],
  [['id=9007199254740993'], 1],
  [['"a<b">4'], 16],
  [["origin=');process.exit(7)//"], 8],
  [['origin=JFK'], 0],
])('--where %j', (conditions, expectedSum) => {
  const { columns } = runJson([FLIGHTS, '--column', 'bit', ...toFlags(conditions)]);
  expect(columns).toEqual({ bit: expect.objectContaining({ sum: expectedSum, missing: 0 }) });
});

test('a rejected row makes no group, and a file without the column has no row that passes', () => {
  const other = write('other.csv', 'origin,bit\nJFK,32\nSFO,64\n');
  const args = [FLIGHTS, other, '--by', 'origin', '--column', 'bit', '--where', 'delay>15', '--json'];
  const { groups, notes } = JSON.parse(runSummary(args).stdout);
  expect(groups.map(({ key, columns }) => [key.origin, columns.bit.sum])).toEqual([
    ['SFO', 1],
    [null, 16],
  ]);
  expect(notes).toEqual([expect.stringMatching(/other.csv: It has no column “delay”/)]);
});

test.each([
  [['--where', 'delay'], 2, /--where must be a name, one of = != < <= > >=, and a value/],
  [['--where', 'delay==1'], 2, /--where must be/],
  [['--stat', 'p101'], 2, /--stat takes .* but got 'p101'/],
  [['--where', 'wait>1'], 1, /there is no column “wait”/],
  [['--where', 'delay>soon'], 1, /needs a number for column “delay”, but got “soon”/],
  [['--where', 'origin>A'], 1, /“origin” holds text.*only with = and !=/],
  [['--where', 'day>01/02/2024'], 1, /Give --date-order/],
  [['--row-groups', '0,2'], 1, /--row-groups ends at 2, but it has 1 row group/],
])('rejects %j', (flags, status, message) => {
  expect(runSummary([FLIGHTS, ...flags])).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
});

test('--stat adds statistics, and says that percentiles are sketches', () => {
  const values = Array.from({ length: 1001 }, (_, row) => (row * 37) % 1001);
  const files = [0, 1].map((part) =>
    write(`part${part}.csv`, `x\n${values.slice(500 * part, 500 + 501 * part).join('\n')}\n`),
  );
  const flags = ['--stat', 'p99,countDistinct', '--stat', 'last,sum'];
  const { columns, notes } = JSON.parse(runSummary([...files, ...flags, '--json']).stdout);
  expect(columns.x).toMatchObject({ countDistinct: 1001, last: values.at(-1) });
  expect(Math.abs(columns.x.p99 / 990 - 1)).toBeLessThanOrEqual(0.01);
  expect(notes).toEqual([expect.stringMatching(/sketches, within 1%/)]);
  expect(runSummary([...files, ...flags]).stdout).toMatch(/^column .* max +~p99 +countDistinct +last\n/);
});

test('times have no percentile', () => {
  const { day } = runJson([FLIGHTS, '--stat', 'median,first,countDistinct']).columns;
  expect(day).toMatchObject({ first: '2024-03-01T00:00:00.000Z', countDistinct: 5 });
  expect(day).not.toHaveProperty('median');
});

test('--row-groups selects a range', () => {
  const parquet = parquetWriteBuffer({ columnData: [{ name: 'x', data: [1, 2, 4, 8, 16] }], rowGroupSize: 2 });
  expect(runJson([write('x.parquet', Buffer.from(parquet)), '--row-groups', '1,3']).columns.x.sum).toBe(28);
});
