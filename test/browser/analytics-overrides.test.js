// Overriding the layout that the analytics page infers for a CSV file.
import { expect, test } from 'vitest';
import {
  dropFile,
  expectStatistics,
  openPage,
  page,
  readFixture,
  readGroups,
  readNotes,
  readSelectedOption,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';

useAnalyticsPage();

const choose = (name, label) => page.getByLabel(name, { exact: true }).selectOption({ label });
const readColumnNames = () => page.locator('#histograms h2').allTextContents();

async function setHeaderLine(line) {
  await choose('Header', 'On line');
  await waitUntilIdle();
  await page.getByLabel('Line of the header').fill(String(line));
  await page.keyboard.press('Enter');
  await waitUntilIdle();
}

test('the header can be moved, or be none', async () => {
  await openPage();
  await dropFile('years.csv', '2023,2024\n5,1\n7,4\n');
  await expectStatistics([5, 7]);
  expect(await readNotes()).toEqual([expect.stringMatching(/If it is data, set “Header” to “None”\.$/)]);
  await choose('Header', 'None');
  await expectStatistics([2023, 5, 7]);
  await setHeaderLine(2);
  expect(await readColumnNames()).toEqual(['5', '1']);

  await dropFile('titles.csv', readFixture('csv/wide-titles.csv'));
  expect(await readSelectedOption('header')).toBe('Guess');
  expect(await readNotes()).toContainEqual(expect.stringMatching(/set “Header” to its line\.$/));
  await setHeaderLine(1);
  expect(await page.textContent('#problem-text')).toMatch(/Line 4 is ambiguous: .* Does the table end above it\?$/);
  await setHeaderLine(4);
  expect(await page.isVisible('#problem')).toBe(false);
  await expectStatistics([10.5, 20, 70, 49.5]);
});

test('the decimal mark can be changed, and the measure stays', async () => {
  await openPage();
  await dropFile('mass.csv', 'id;mass\n4;1,250\n9;2,500\n');
  await page.selectOption('#measure', { label: 'mass' });
  await expectStatistics([1.25, 2.5]);
  await choose('Decimal mark', 'Point (1.5)');
  await expectStatistics([1250, 2500]);
});

test('totals can be kept, and doubtful ones left out', async () => {
  await openPage();
  await dropFile('report.csv', readFixture('csv/unlabelled-total.csv'));
  await expectStatistics([10.5, 20, 70, 49.5]);
  expect(await readNotes()).toEqual([
    expect.stringMatching(/^Line 6 was left out.* set “Totals” to “Keep as data”\.$/),
  ]);
  await choose('Totals', 'Keep as data');
  await expectStatistics([10.5, 20, 70, 49.5, 150]);
  expect(await readNotes()).toEqual([]);

  await dropFile('doubt.csv', 'shop,amount\na,10\nb,20\n,30\n');
  expect(await page.getByRole('alert').textContent()).toMatch(/Line 4 is ambiguous.* Is it data\?$/);
  await choose('Totals', 'Leave out');
  await expectStatistics([10, 20]);
});

test('a rejected file can be overridden, and dismissing it gives the controls back to the table displayed', async () => {
  await openPage();
  await dropFile('mass.tsv', 'mass\tid\n1,250\t1\n2,500\t2\n');
  expect(await page.getByRole('alert').textContent()).toMatch(/Which is meant\?$/);
  await choose('Decimal mark', 'Comma (1,5)');
  await expectStatistics([1.25, 2.5]);

  await setHeaderLine(9);
  expect(await page.getByRole('alert').textContent()).toContain('The header cannot be on line 9');
  expect(await page.getByLabel('Line of the header').inputValue()).toBe('9');
  await choose('Header', 'Guess');
  await expectStatistics([1.25, 2.5]);
  expect(await page.isVisible('#problem')).toBe(false);

  await dropFile('words.csv', 'a,b\nc,d\n');
  expect(await page.textContent('#overrides h2')).toBe('How to read words.csv');
  await page.click('#dismiss');
  expect(await page.textContent('#overrides h2')).toBe('How to read mass.tsv');
  expect(await readSelectedOption('decimal')).toBe('Comma (1,5)');
});

const readAnswers = () => page.locator('#choices button').allTextContents();
const clickAnswer = (name) => page.getByRole('button', { name, exact: true }).click();

test('an ambiguous layout is a question, and each answer reads the file in its way', async () => {
  await openPage();
  for (const [content, answers] of [
    ['shop,amount\na,10\nb,20\n,30\n', { 'It is a total': [10, 20], 'It is data': [10, 20, 30] }],
    ['NA0,NA\na,1\nb,5\nc,9\n', { 'It is the header': [1, 5, 9], 'It is data': undefined }],
    ['shop,amount\na,1\nb,5\n\nitem,price\nc,9\nd,7\n', { 'The table ends above it': [1, 5], 'It is data': undefined }],
    ['item\tprice\n"Deluxe" kit\t3\nplain\t8\n', { 'Quotation marks are plain text': [3, 8] }],
  ])
    for (const [answer, expected] of Object.entries(answers)) {
      await dropFile('doubt.csv', content);
      expect(await page.getByRole('alert').textContent()).toMatch(/Line \d is ambiguous: .*\?$/);
      expect(await readAnswers()).toEqual(Object.keys(answers));
      if (!expected) continue;
      await clickAnswer(answer);
      await expectStatistics(expected);
      expect(await page.isVisible('#problem')).toBe(false);
    }
  expect(await readSelectedOption('quote')).toBe('Plain text');
});

test('the date order can be set, and is a question for a column whose type is time', async () => {
  await openPage();
  const content = 'day,n\n01/02/2024,1\n03/04/2024,5\n';
  await dropFile('days.csv', content);
  expect(await readNotes()).toEqual([expect.stringMatching(/To read dates, set “Date order”\.$/)]);
  await choose('Date order', 'Day first (31/01)');
  await waitUntilIdle();
  await page.selectOption('#group-by', { label: 'day (month)' });
  await waitUntilIdle();
  expect((await readGroups())[0]).toMatch(/^(2024-02|Feb 2024)/);

  await dropFile('days.csv', content);
  await page.getByText('Column types', { exact: true }).click();
  await choose('Type of day', 'Date or time');
  await waitUntilIdle();
  expect(await readAnswers()).toEqual(['The day', 'The month']);
  await clickAnswer('The month');
  await waitUntilIdle();
  expect(await readSelectedOption('dateOrder')).toBe('Month first (01/31)');
  expect(await readColumnNames()).toEqual(['day', 'n']);
});

test('the type of a column can be set, also in a rejected file, and its name stays text', async () => {
  await openPage();
  const name = '<img src=x>';
  await dropFile('codes.csv', `${name},__proto__\n10115,4\n20095,7\n10115,1\n`);
  await page.getByText('Column types', { exact: true }).click();
  await choose(`Type of ${name}`, 'Text');
  await expectStatistics([4, 7, 1]);
  expect(await readColumnNames()).toEqual(['__proto__']);
  expect(await page.locator('main img').count()).toBe(0);
  await choose('Header', 'None');
  await waitUntilIdle();
  expect(await page.locator('#types label').allTextContents()).toEqual(['column 1', 'column 2']);

  await dropFile('lead.csv', 'site,ppm\na,1.5\nb,<0.5\nc,4\n');
  expect(await page.getByRole('alert').textContent()).toContain('no column that is mostly numbers');
  await choose('Type of ppm', 'Number');
  await expectStatistics([1.5, 4], 3);
});

test('the delimiter and the footer can be set', async () => {
  await openPage();
  await dropFile('pairs.txt', 'size\n12 345\n14 100\n17 200\n');
  expect(await readNotes()).toEqual([expect.stringMatching(/set “Delimiter” to “Space”\.$/)]);
  await dropFile('colons.txt', 'shop:amount\na:4\nb:9\nc:2\n');
  await choose('Delimiter', 'Colon');
  await expectStatistics([4, 9, 2]);
  await page.getByLabel('Footer lines').fill('1');
  await page.keyboard.press('Enter');
  await expectStatistics([4, 9]);
});
