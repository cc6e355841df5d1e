// The rules that separate data rows from totals, headers and footers. In the samples, " / " separates lines.
import { describe, expect, test } from 'vitest';
import { AmbiguousLayoutError } from 'wasmfold/table';
import { readContent, readCsvColumns } from '../../support/csv.js';

const joinLines = (text) => `${text.replaceAll(' / ', '\n')}\n`;
const readColumns = (text, options) => readCsvColumns(joinLines(text), options);
const readLastColumn = async (text, options) => Object.values(await readColumns(text, options)).at(-1);
const countDataLines = (text) => text.split(' / ').length - 1;
const repeatRows = (count, createRow) => Array.from({ length: count }, (_, i) => createRow(i)).join(' / ');

test.each([
  `year,rating,count / ${repeatRows(300, (i) => `2024,${['Good', 'Poor', 'Average'][i % 3]},${(i * 7) % 31}`)}`,
  'order,line,amount / 1,Subtotal,100 / 1,Tax,8 / 2,Subtotal,40 / 2,Tax,3',
  'title,year,oscars / Total Recall,1990,1 / Alien,1979,1 / Heat,1995,0 / Big,1988,0',
  `size,ms / ${repeatRows(10, (i) => `${2 ** i},${i + 0.5}`)}`,
  'host,errors / web1,2 / web2,1 / web3,4 / web4,7',
  'id,name,age / 1,Ann,34 / 2,Bob,41 / 3,,29',
  'day,amount / 2024-01-01,120.55 / 2024-01-02,310.2 / 2024-01-03,47.25 / 2024-01-04,478',
  'sample,lead,zinc / S1,ND,ND / S2,0.5,1.2 / S3,0.7,1.9',
  'name,score / Ann,absent / Bob,3 / Cy,9',
  'country,gdp / France,2.7 / Germany,4.1 / US Virgin Islands,',
  'task,hours / Write the docs now,2 / Deploy,4 / Fix the login page for good,',
  'tag / red / x;y',
  '#chrom,gene / X,abc / Y,def',
  '# of items,city / 1,Oslo / 5,Rome',
  'tag / red / x;y / a;b / blue',
  'tag / # one / tag / #two',
  'color,n / #ff0000,1 / # of cats,5 / #fff,',
  'name,,city / a,x,Oslo / b,y,Rome',
  'a,b,c / x,1,2 / y / z,5 / w,7,1 / last',
  'brand,n / Total,20 / Shell,10 / BP,30',
  'brand,n / Shell,10 / Total,10 / BP,30',
  'brand,n / Shell,10 / BP,30 / Total,20',
  'name,n / a,1 / Subtotal,99 / b,2',
  'name,n / a,1 / b,2 / c,3',
  'name,n / a,1 / b,-1 / c,1 / d,1',
  'name,n / a,0 / b,0 / c,0 / d,0',
  'name,n / a,100 / b,201 / c,300 / d,602',
  'n / 1 / 2 / 3 / 6',
  'brand,n / Shell,10 / Total,45 / BP,30',
  'line,order,amount / Subtotal,1,100 / Tax,1,8 / Subtotal,2,40 / Tax,2,3',
  'origin,n / Local,4 / Import,9 / Made in Italy,',
  'origin,n / Made in Italy,4 / Local,9 / Made by hand,',
  'sample,Na / a,1 / b,5',
  ',name / 0,Ann / 1,Bob',
  'id,v / -,- / 1,2 / 5,4',
])('every line of %s is data', async (text) => {
  expect((await readContent(joinLines(text))).rows).toBe(countDataLines(text));
});

test.each([
  ['x / 1.0 / "" / 5.0 / "" / ""', [1, null, 5, null, null]],
  ['x / 1.0 / 5.0 / ""', [1, 5, null]],
  ['x / 1 /  / 5 /  / ', [1, null, 5, null, null]],
  ['x / 1 / 5 / ', [1, 5]],
  ['x / 1 / 5 /  / ', [1, 5, null, null]],
  ['id,v / --,- / 1,2 / 3,4 /  / (2 rows affected)', [2, 4]],
  ['name|n / -----+--- / a|1 / b|5', [1, 5]],
  ['a,b / , / 1.0,2.0 / , / 3.0,7.0 / ,', [null, 2, null, 7, null]],
  ['name,n / a,1 / , / b,5', [1, null, 5]],
  ['name,n / a,1 / b,5 / , / ,', [1, 5]],
  ['name,n / a,1 / , / # one, two, three / b,5 / (2 rows)', [1, 5]],
  ['name,n / a,1 / b,5 / , / Total,6 / ,', [1, 5]],
])('the null rows of %s are kept, and its spacers are not', async (text, expected) => {
  expect(await readLastColumn(text)).toEqual(expected);
});

describe('totals', () => {
  test.each([
    ['name,n / a,1 / b,2 / Total,3', [1, 2]],
    ['name,n / a,5 / Total,5', [5]],
    ['shop,n,avg / a,12,3.5 / b,30,4.5 / c,8,2.1 / Total,50,3.9', [3.5, 4.5, 2.1]],
    ['shop,year,n / a,2024,1 / b,2024,5 / c,2024,9 / Total,2024,15', [1, 5, 9]],
    ['shop,n / a,1201.5 / b,3402.25 / c,777.15 / All,5380.9', [1201.5, 3402.25, 777.15]],
    ['land,item,n / E,a,120 / E Total,,120 / W,a,215 / W,b,118 / W Total,,333 / Grand Total,,453', [120, 215, 118]],
    ['land,item,n / E,a,120 / Total E,,120 / W,a,215 / W,b,118 / Total W,,333', [120, 215, 118]],
    ['name,n / a,100 / b,201 / c,300 / Total,602', [100, 201, 300]],
    ['name,n / a,1.17 / b,2.22 / c,3.33 / ,6.73', [1.17, 2.22, 3.33]],
    ['name,n / a,1033 / b,2033 / c,4533 / ,7600', [1033, 2033, 4533]],
    ['name,n / Total,3 / a,1 / b,2', [1, 2]],
    ['year,shop,n / 2024,a,10 / 2024,b,20 / 2024,Total,30', [10, 20]],
    ['day,n / 2024-01-01,1 / 2024-01-02,2 / Total,3', [1, 2]],
    ['shop,qty,price,n / a,1,10,10 / b,2,11,22 / c,4,12,48 / Total,7,11.4,80', [10, 22, 48]],
    ['shop,n / a,9007199254740993 / b,9007199254740995 / Total,18014398509481988', [2n ** 53n + 1n, 2n ** 53n + 3n]],
    ['shop,n / East,17.25 / East,29.1 / East Total,46.35 / West,4 / West Total,4 / Total,50.35', [17.25, 29.1, 4]],
    ['land,shop,n / E,a,10.5 / E,b,20.27 / E,c,5 / E,,35.77 / W,d,7 / W,,7 / ,,42.77', [10.5, 20.27, 5, 7]],
    ['a,b,c,n / x,y,z,10 / x,y,w,20 / ,,Total,30 / x,q,z,1 / x,q,w,4 / ,,Total,5', [10, 20, 1, 4]],
    ['shop;n / a;150,0 / b;250,0 / c;100,0 / d;300,0 / Summe;800,0 / Mittelwert;200,0', [150, 250, 100, 300]],
    ['shop,n / a,10 / b,20 / c,60 / Average,30 / Total,90 / Count,3', [10, 20, 60]],
  ])("are left out of %s, unless totals is 'keep'", async (text, expected) => {
    expect(await readLastColumn(text)).toEqual(expected);
    expect((await readContent(joinLines(text))).notes).toEqual([expect.stringContaining('totals of other rows')]);
    expect(await readLastColumn(text, { totals: 'keep' })).toHaveLength(countDataLines(text));
  });

  test.each(['name,n / a,1 / b,2 / c,3', 'name,n / a,1 / b,2 / Total,9'])(
    "'drop' removes the last row of %s",
    async (text) => {
      expect(await readLastColumn(text, { totals: 'drop' })).toEqual([1, 2]);
    },
  );

  test('are found across batches, whichever columns are read and however they are typed', async () => {
    const rows = 'x,0.1,2\n'.repeat(50_000);
    const options = { columns: ['name', 'b'], types: { b: 'text' } };
    expect((await readContent(`name,a,b\n${rows},5000,100000\nMade on Monday,,\n`, options)).rows).toBe(50_000);
    expect((await readContent(`name,a,b\nTotal,5000,100000\n${rows}`)).rows).toBe(50_000);
    expect((await readContent(`name,a,b\nTotal,1,1\n${rows}`)).rows).toBe(50_001);
    expect((await readContent(`name,a,b\nWorld,5000,100000\n${rows}`, { totals: 'drop' })).rows).toBe(50_000);
  });
});

test.each([
  ['shop,n / a,120.5 / b,310 / c,47.25 / Razem,477.75', 5, 'totals', [3, 4]],
  ['shop,n / a,120.5 / b,310 / c,47.25 / Razem,477.75 / Średnia,159.25', 5, 'totals', [3, 5]],
  ['shop,n / a,120.5 / b,310 / c,47.25 / Average,159.25', 5, 'totals', [3, 4]],
  ['shop,n / a,10 / b,20 / ,30', 4, 'totals', [2, 3]],
  ['shop,year,rate,n / a,2020,1.5,10 / b,2021,2.5,20 / c,2022,3,45 / ,2022,2.3,75', 5, 'totals', [3, 4]],
  ['year,n / 2020,10 / 2021,20 / Razem,30', 4, 'totals', [2, 3]],
  ['land,n / World,75 / Chad,10 / Peru,20 / Fiji,45', 2, 'totals', [3, 4]],
  ['shop,n / a,1 / b,2 / Total,3 / c,4 / Total,9 / d,1', 6, 'totals', [4, 6]],
  ['shop,n / "a\nb",120.5 / b,310 /  / c,47.25 / Razem,477.75', 7, 'totals', [3, 4]],
  ['year,sex,n / 2020,Total,46 / 2020,M,12 / 2020,F,34 / 2021,Total,32 / 2021,M,21 / 2021,F,11', 2, 'totals', [4, 6]],
  ['year,sex,n / 2020,M,12 / 2020,F,34 / 2021,M,21 / 2021,F,11 / 2020,Total,46 / 2021,Total,32', 6, 'totals', [4, 6]],
  ['item,n / E Total,46 / a,12 / b,34 / W Total,32 / a,21 / b,11 / Grand Total,78', 8, 'totals', [4, 7]],
  ['land,item,n / E,a,120 / E,Total,120 / W,a,215 / W,b,118 / W,Total,333', 3, 'totals', [3, 5]],
  ['item,n / East,46 / figs,12 / pears,34 / West,32 / figs,21 / pears,11 / Grand Total,78', 8, 'totals', [7]],
  ['shop,n / a,120 / b,340 / c,suppressed / Total,793', 5, 'totals', [3, 4]],
  ['shop,n / a,120 / b,340 / c,suppressed / Total,793 / Count,3', 5, 'totals', [3, 5]],
  ['day,n / 2024-01-01,120 / 2024-01-02,-70 / Total,55', 4, 'totals', [2, 3]],
  ['answer,n / Some,12 / None,18 / All,30', 4, 'totals', [2, 3]],
  ['Ann,Paris,NA / Bob,Rome,41 / Cy,Oslo,22', 1, 'header', [2, 3]],
  ['Ann,Paris, / Bob,Rome,41 / Cy,Oslo,22', 1, 'header', [2, 3]],
  ['model,50,95,99 / A,3.2,4.4,5.1 / B,1.1,2.7,9.3', 1, 'header', [2, 3]],
  ['Latency /  / model,50,95,99 / A,3.2,4.4,5.1 / B,1.1,2.7,9.3', 3, 'header', [2, 3]],
  ['Source;Exchange / date;close / 2020-01-02;3,5 / 2020-01-03;4,5', 2, 'header', [2, 3]],
  ['Basis;100 / month;price / Jan;3 / Feb;4', 2, 'header', [2, 4]],
  ['Place,Values / shop,amount / Oslo,3 / Bern,9', 2, 'header', [2, 3]],
  ['tags / a;b / c;d', 1, 'header', [2, 1]],
  ['price / sold / 1.5 / 2', 2, 'header', [2, 3]],
  ['city,n / Oslo,1 / Rome,5 / Confidential', 4, 'skipFooter', [2, 3]],
  ['city,n / Oslo,1 / Rome,5 / All values are rounded,', 4, 'skipFooter', [2, 3]],
  ['city,n / Oslo,1 / Rome,5 / Bern,2 /  / Towns / town,people / Moss,9', 7, 'skipFooter', [3, 6]],
  ['item\tn / "Deluxe" kit\t1 / plain\t5', 2, 'quote', [2]],
])('%j is ambiguous at line %i, and each choice of %s resolves it', async (text, line, option, rowCounts) => {
  const error = await readContent(joinLines(text)).catch((caught) => caught);
  expect(error).toBeInstanceOf(AmbiguousLayoutError);
  expect(error).toMatchObject({ line, option, message: expect.stringMatching(`line ${line} .*Set ${option} to`) });
  const tables = await Promise.all(error.choices.map(({ value }) => readContent(joinLines(text), { [option]: value })));
  expect(tables.map(({ rows }) => rows)).toEqual(rowCounts);
});

test('a short last row without a line break may be cut off', async () => {
  const content = 'a,b,c\n1,2,3\n4,5,7\n6,4';
  await expect(readContent(content)).rejects.toMatchObject({ line: 4, option: 'skipFooter' });
  expect((await readCsvColumns(content, { skipFooter: 0 })).c).toEqual([3, 7, null]);
  expect((await readCsvColumns(content, { skipFooter: 1 })).c).toEqual([3, 7]);
});

test('a row with extra cells is an error that names its line, unless they are empty', async () => {
  await expect(readColumns('a,b / "x\ny",2 / z,4,5 / w,7')).rejects.toThrow('line 4 has 3 cells, expected 2');
  expect(await readLastColumn('a,b / x,2 / z,4,, / w,7')).toEqual([2, 4, 7]);
});

test.each([
  ['id,"unit\nprice" / 1,40 / 2,25 / 3,7', { id: [1, 2, 3], 'unit\nprice': [40, 25, 7] }],
  ['shop,2020 / A,up / B,down', { shop: ['A', 'B'], 2020: ['up', 'down'] }],
  ['0,1 / 0.5,0.25 / 1.5,3.0', { 0: [0.5, 1.5], 1: [0.25, 3] }],
  ['0,1 / 1,0 / 1,1', { 'column 1': [0, 1, 1], 'column 2': [1, 0, 1] }],
  ['land,2020-01-01 / a,1 / b,5', { land: ['a', 'b'], '2020-01-01': [1, 5] }],
  ['a,, / b,1,7 / c,5,2', { 'column 1': ['a', 'b', 'c'], 'column 2': [null, 1, 5], 'column 3': [null, 7, 2] }],
])('%j has the columns %j', async (text, expected) => {
  expect(await readColumns(text)).toEqual(expected);
});

test('quote: false keeps quotation marks in the cells, across chunks', async () => {
  const table = await readContent(`item\tn\n${'"Deluxe" kit\t1\n"open\t2\n'.repeat(9000)}`, { quote: false });
  expect([table.rows, table.column('item').labels]).toEqual([18_000, ['"Deluxe" kit', '"open']]);
});

test.each([1, 3, 30_000])('skipFooter: %i drops that many lines without parsing them', async (skipFooter) => {
  const content = `a,n\n${'x,1\n'.repeat(20_000)}${'"broken, 1, 2, 3\r\n'.repeat(skipFooter)}`;
  for (const text of [content, content.trimEnd()]) expect((await readContent(text, { skipFooter })).rows).toBe(20_000);
});
