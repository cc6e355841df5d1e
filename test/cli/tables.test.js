// What the command prints for tables, and what it rejects.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createTempFileWriter, getFixturePath } from '../support/files.js';
import { matchFailure, REPORT_MEMORY, runJson, runShell, runSummary } from './wasmfold.js';

const write = createTempFileWriter();
const onUnix = test.runIf(process.platform !== 'win32');
const TEXT = `shop,day,amount,paid
north,2024-03-01,10.5,true
東京,2024-03-02,20,false
north,2024-03-06,,true
,2024-03-07,1000.25,true
`;
const SALES = write('sales.csv', TEXT);

test('prints a row for each column, and names the text on stderr', () => {
  expect(runSummary([SALES])).toEqual({
    status: 0,
    stdout: `\
column  count  missing      sum        mean     std         min         max
day         4        0        -  2024-03-04       -  2024-03-01  2024-03-07
amount      3        1  1030.75     343.583  568.71        10.5     1000.25
paid        4        0        3        0.75     0.5           0           1
`,
    stderr: `wasmfold: ${SALES}: Text is not summarized: “shop”.\n`,
  });
});

test('prints a row for each group, in order and with wide characters aligned', () => {
  expect(runSummary([SALES, '--by', 'shop', '--column', 'amount']).stdout).toBe(`\
shop       column  count  missing      sum     mean  std      min      max
north      amount      1        1     10.5     10.5    -     10.5     10.5
東京       amount      1        0       20       20    -       20       20
(missing)  amount      1        0  1000.25  1000.25    -  1000.25  1000.25
`);
  expect(runSummary(['--by', 'k', '--header', '1'], 'k\nb\na\nb\n').stdout).toBe('k  rows\na     1\nb     2\n');
});

onUnix('aligns a report that is too long to retain', () => {
  // Each key is printed for four columns, which makes 80 MB. The last groups of the file are the first of the report.
  const rows = Array.from({ length: 100 }, (_, index) => `${'k'.repeat(200_000)}${199 - index},1,1,1,1\n`);
  const path = write('long-keys.csv', `key,a,b,c,x\n${rows.join('')}é,1,1,1,12345678\n`);
  const { stdout } = runShell(`wasmfold summary '${path}' --by key | tr -d k | grep ' x '`);
  const lines = rows.map(
    (_, index) => `${100 + index}  x           1        0         1         1    -         1         1\n`,
  );
  expect(stdout).toBe(
    `${lines.join('')}${'é'.padEnd(60)}  x           1        0  12345678  12345678    -  12345678  12345678\n`,
  );
});

test('JSON has the fields of an array, and times as ISO text', () => {
  const { columns } = runJson([SALES]);
  expect(columns.paid).toEqual({ count: 4, missing: 0, sum: 3, mean: 0.75, variance: 0.25, std: 0.5, min: 0, max: 1 });
  const [min, mean, max] = [1, 4, 7].map((day) => `2024-03-0${day}T00:00:00.000Z`);
  expect(columns.day).toEqual({ count: 4, missing: 0, mean, min, max });
  const { groups } = runJson([SALES, '--by', 'paid', '--by', 'day', '--by', 'shop']);
  expect(groups.map(({ key }) => key.paid)).toEqual([false, true, true, true]);
  expect(groups[3].key).toEqual({ paid: true, day: max, shop: null });
  expect(Object.keys(groups[3].columns)).toEqual(['amount']);
  expect(runJson([SALES, '--by', 'paid', '--column', 'paid']).groups[1].columns.paid.sum).toBe(3);
});

test('any name keeps its position', () => {
  const { stdout } = runSummary(['--json', '--header', '1'], 'b,__proto__,1\n1,2,3\n');
  expect(stdout).toMatch(/^{"columns":{"b":{.*"sum":1.*},"__proto__":{.*"sum":2.*},"1":{.*"sum":3.*}}}\n$/);
});

test('the content decides the format, in a file or on standard input', () => {
  const expected = runJson([SALES]);
  expect(runJson([write('sales.bin', gzipSync(TEXT))])).toEqual(expected);
  expect(runJson(['-'], gzipSync(TEXT.replaceAll(',', '\t')))).toEqual(expected);
  expect(runJson([], Buffer.from(`\ufeff${TEXT}`, 'utf16le'))).toEqual(expected);
  for (const values of [Float64Array.of(1, 2, 3), Int16Array.of(100, 200, 300), Int32Array.of(-1, 5, 6)])
    expect(runSummary([write('raw.bin', values)])).toEqual(matchFailure(/raw\.bin: .*give its dtype/));
});

onUnix('reads pipes, and ends quietly when its reader does', () => {
  for (const file of ['', '-', '/dev/stdin']) {
    const { columns } = JSON.parse(runShell(`seq 1 1000 | wasmfold summary ${file} --json`).stdout);
    expect(Object.values(columns)).toMatchObject([{ count: 1000, sum: 500_500 }]);
  }
  expect(runShell('wasmfold summary < /dev/null')).toEqual(matchFailure(/name at least one file/, 2));
  const { stdout, stderr } = runShell('(echo n; seq 1 50000) | wasmfold summary --by n --column n | head -1');
  expect([stdout, stderr]).toEqual([expect.stringMatching(/^ +n {2}column/), '']);
});

test('flags override inference', () => {
  const sums = (args, input) => Object.values(runJson(args, input).columns).map(({ sum }) => sum);
  const ambiguous = 'id\tmass\n1\t1,234\n';
  expect(runSummary([], ambiguous)).toEqual(matchFailure(/“mass” is ambiguous.*--decimal/));
  expect(sums(['--decimal', ',', '--delimiter', 'tab'], ambiguous)).toEqual([1, 1.234]);
  expect(sums(['--decimal', '.', '--delimiter', '\\t'], ambiguous)).toEqual([1, 1234]);
  expect(sums(['--header', '2'], '1,2\n3,4\n5,6\n')).toEqual([5, 6]);
  for (const flags of [['--no-header'], ['--header', 'false']])
    expect(sums(flags, 'x,2020\na,1\nb,5\n')).toEqual([2026]);
  const totalled = 'shop,amount\na,10\nb,20\nc,40\nTotal,70\n';
  expect(['drop', 'keep'].flatMap((choice) => sums(['--totals', choice], totalled))).toEqual([70, 140]);
});

test.each([
  ['shop,amount\na,10\nb,20\nc,40\nTotal,70\n', /give --totals keep/],
  ['Prices\n\nshop,amount\na,10\nb,20\n', /give its line with --header/],
  ['1,2,3\n4,5,6\n', /give its line with --header/],
])('a note names the flag that overrides it: %j', (text, advice) => {
  expect(runSummary([], text).stderr).toMatch(advice);
});

test('joins files by name, and says what one lacks', () => {
  const other = write('other.csv', 'extra,amount,paid\n5,1,\n7,2,\n');
  const { stdout, stderr } = runSummary([SALES, other, '--json']);
  expect(JSON.parse(stdout).columns).toMatchObject({
    amount: { count: 5, missing: 1, sum: 1033.75 },
    paid: { count: 4, missing: 2 },
    extra: { count: 2, missing: 4, sum: 12 },
  });
  expect(stderr).toMatch(/sales\.csv: It has no column “extra”.*\n.*other\.csv: It has no column “day”/);
  const { groups } = runJson([other, '-', '--by', 'shop', '--column', 'amount'], TEXT);
  expect(groups.at(-1)).toMatchObject({ key: { shop: null }, columns: { amount: { sum: 1003.25 } } });
  expect(runJson([SALES, other, '--column', 'day']).columns.day).toMatchObject({ count: 4, missing: 2 });
});

test('a column of two types gives no statistic', () => {
  const words = write('words.csv', 'amount,n\nlots,1\nfew,2\n');
  const { stdout, stderr } = runSummary([SALES, words, '--json']);
  expect(Object.keys(JSON.parse(stdout).columns)).toEqual(['day', 'paid', 'n']);
  const conflict = /words\.csv: .olumn “amount” holds text here, but numbers in .*sales\.csv/;
  expect(stderr).toMatch(conflict);
  for (const flag of ['--by', '--column'])
    expect(runSummary([SALES, words, flag, 'amount'])).toEqual(matchFailure(conflict));
});

test.each([
  [[SALES, '--column', 'shop'], /“shop” holds text.*--by/, 1],
  [[SALES, '--column', 'amout'], /no column “amout”\. The columns are “shop”, “day”, “amount”, “paid”/, 1],
  [[SALES, '-', '--by', 'town'], /no column “town”/, 1],
  [[SALES, getFixturePath('matrix.npy')], /matrix\.npy: it is an \.npy file, but .*sales\.csv is a table/, 1],
  [[getFixturePath('matrix.npy'), '-'], /standard input: it is a table, but .*matrix\.npy is an \.npy/, 1],
  [
    [write('a.json', '{"a": 1}\n'), SALES, write('b.csv', '')],
    /a\.json: it is JSON.*\n.*b\.csv: it is empty\nNo total/,
    1,
  ],
  [[getFixturePath('matrix.npy'), '--column', 'a'], /--column does not apply to .*matrix\.npy/, 2],
  [[getFixturePath('stored.npz'), '--by', 'a'], /--by does not apply to .*stored\.npz/, 2],
  [[SALES, '--raw'], /raw needs a dtype/, 2],
  [[SALES, '--dtype', 'int8', '--by', 'a'], /--by is for tables/, 2],
  [[SALES, '--header', '0'], /--header must be/, 2],
  [[SALES, '--decimal', ';'], /decimal must be/, 2],
])('rejection %#', (args, message, status) => {
  expect(runSummary(args, TEXT)).toEqual(matchFailure(message, status));
});

test('names each file that is damaged past its start', () => {
  const rows = Array.from({ length: 400_000 }, (_, row) => `${row},1\n`);
  const cut = gzipSync(`a,b\n${rows.join('')}`, { level: 1 }).subarray(0, -100);
  const files = [write('first.csv.gz', cut), SALES, write('last.csv.gz', cut)];
  expect(runSummary(files)).toEqual(
    matchFailure(/first\.csv\.gz: .*cut off.*\n.*last\.csv\.gz: .*cut off.*\nNo total/),
  );
});

test('no control character of a file reaches the terminal', () => {
  const odd = 'x\x1b[2J\x7f\x9b\u202e\u2066\ny';
  const path = write('odd\x1b.csv', `key,"n${odd}","t${odd}"\n"${odd}",1,a\nplain,2,b\n`);
  for (const args of [
    ['--by', 'key'],
    ['--by', 'key', '--json'],
    ['--by', 'none'],
  ]) {
    const { stdout, stderr } = runSummary([path, ...args]);
    expect(stderr).toContain('x\\x1b[2J\\x7f\\x9b\\u202e\\u2066\\x0ay');
    expect((stdout + stderr).replaceAll('\n', '')).toMatch(/^[ -~“”]+$/);
  }
  expect(runJson([path, '--by', 'key']).groups[1]).toMatchObject({ key: { key: odd }, columns: { [`n${odd}`]: {} } });
});

onUnix('only a table loads the libraries for tables', () => {
  const preload = `import { registerHooks } from 'node:module';
    registerHooks({
      resolve(name, context, next) {
        if (/^(papaparse|fflate|hyparquet|lz4js|@uwdata)/.test(name)) throw new Error('loaded ' + name);
        return next(name, context);
      },
    });`;
  for (const name of ['matrix.npy', 'stored.npz'])
    expect(runShell(`wasmfold summary '${getFixturePath(name)}'`, preload)).toMatchObject({ status: 0, stderr: '' });
  expect(runShell(`wasmfold summary '${SALES}'`, preload).stderr).toMatch(/loaded papaparse/);
});

onUnix('a CSV of 400 MB is grouped in less memory than that', () => {
  const row = `${'a shop with a long name '.repeat(16)}in the far north,2`;
  const pipeline = `(echo shop,n; yes '${row}' | head -n 1000000) | wasmfold summary --by shop --json`;
  const { stdout, stderr } = runShell(pipeline, REPORT_MEMORY);
  expect(JSON.parse(stdout).groups[0].columns.n.sum).toBe(2_000_000);
  expect(Number(stderr)).toBeLessThan(350e6);
});

test.each([
  ['shop,n\na,10\nb,20\n,30\n', /line 4 .*Give --totals drop if it is a total, or --totals keep if it is data/],
  ['model,50,95\nA,3.2,4.4\nB,1.1,2.7\n', /line 1 .*Give --header 1 if .*, or --no-header if/],
  ['city,n\nOslo,1\nRome,5\nDraft\n', /line 4 .*Give --skip-footer 1 if .*, or --skip-footer 0 if/],
  ['item\tn\n"Deluxe" kit\t1\n', /line 2 .*Give --no-quote if/],
])('an ambiguous layout names the flags that resolve it: %j', (content, message) => {
  expect(runSummary([], content)).toEqual(matchFailure(message));
});
