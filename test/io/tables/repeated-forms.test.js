// A formatted number or date is read without the grammar if an earlier cell had its shape or its date.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readContent } from '../../support/csv.js';

const readCells = async (cells, options) =>
  (
    await readContent(`id\tx\n${cells.map((cell) => `a\t${cell}\n`).join('')}`, {
      header: 1,
      totals: 'keep',
      ...options,
    })
  )
    .column('x')
    .toArray();

const CENTS = fc.oneof(fc.integer({ min: -200, max: 200 }), fc.integer({ min: -(10 ** 9), max: 10 ** 9 }));
const createFormatter = (locale, options) => {
  const { format } = new Intl.NumberFormat(locale, { minimumFractionDigits: 2, ...options });
  return (value) => format(value);
};

test.each([
  ['dollars', createFormatter('en-US', { style: 'currency', currency: 'USD' })],
  ['accounting', createFormatter('en-US', { style: 'currency', currency: 'USD', currencySign: 'accounting' })],
  ['German euros', createFormatter('de-DE', { style: 'currency', currency: 'EUR' })],
  ['French euros', createFormatter('fr-FR', { style: 'currency', currency: 'EUR' })],
  ['Indian groups', createFormatter('en-IN')],
  ['percentages', (value) => `${value.toFixed(2)} %`],
  ['padded', (value) => value.toFixed(2).padStart(14)],
  ['exponents', (value) => value.toExponential(10)],
])('numbers that are formatted as %s keep their values', (_, format) => {
  const property = fc.property(fc.array(CENTS, { minLength: 100, maxLength: 200 }), async (cents) => {
    const values = [12.34, ...cents.map((count) => count / 100)];
    expect(await readCells(values.map(format))).toEqual(values);
  });
  return fc.assert(property, { seed: 1, numRuns: 5 });
});

test.each([
  ['full-width digits', ['0０', '1０', '2０'], { types: { x: 'number' } }, [0, 10, 20]],
  [
    'more digits than are exact',
    ['$0.12345678901234567', '$0.98765432109876543'],
    {},
    [0.12345678901234566, 0.9876543210987654],
  ],
  [
    'Indian groups under a decimal comma',
    ['1,21,122', '3,45,678', '1,5'],
    { types: { x: 'number' }, decimal: ',' },
    [null, null, 1.5],
  ],
  ['zeros among percentages', ['5%', '6%', ' 0', ' 0', '0%', '0%'], {}, [5, 6, 0, 0, 0, 0]],
])('a repeated shape with %s keeps its values', async (_, cells, options, expected) => {
  expect(await readCells(cells, options)).toEqual(expected);
});

test.each([
  ['a leading zero', ['$1', ' 123', ' 456', ' 078']],
  ['a number among percentages', ['5%', '6%', ' 0', ' 0.0', ' 0.5']],
  ['an exponent that overflows', ['1.5e100', '1.5e-10', '1.5e999']],
  ['a clock that does not exist', ['13.01.2024 10:00', '13.01.2024 11:00', '13.01.2024 24:00']],
  ['an hour that is not on a 12-hour clock', ['1/13/2024 1:00 PM', '1/13/2024 2:00 PM', '1/13/2024 13:00 PM']],
  ['versions', ['1.2.10', '1.2.10', '1.3.10', '1.3.10']],
])('%s makes a column text after cells of the same shape', async (_, cells) => {
  expect(await readCells(cells)).toEqual(cells.map((cell) => cell.trim()));
});

const MINUTE_MS = 60_000;
const TIMES = fc.array(fc.integer({ min: 0, max: 5 * 1440 }), { minLength: 100, maxLength: 200 });

test.each([
  ['de-DE', { dateStyle: 'medium' }, 1440],
  ['de-DE', { dateStyle: 'medium', timeStyle: 'short' }, 1],
  ['fr-FR', { dateStyle: 'short', timeStyle: 'medium' }, 1],
  ['en-US', { dateStyle: 'short', timeStyle: 'medium' }, 1],
  ['en-US', { dateStyle: 'medium', timeStyle: 'short' }, 1],
  ['sv-SE', { dateStyle: 'short', timeStyle: 'short' }, 1],
])('times that are formatted for %s with %j keep their values', (locale, options, stepMinutes) => {
  const { format } = new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC' });
  const property = fc.property(TIMES, async (minutes) => {
    const times = minutes.map((count) => Date.UTC(2024, 1, 27) + MINUTE_MS * (count - (count % stepMinutes)));
    expect(await readCells(times.map((time) => format(time).replace('\u202f', ' ')))).toEqual(times);
  });
  return fc.assert(property, { seed: 1, numRuns: 5 });
});

test('a zone or a fraction is read after cells with the same date and neither', async () => {
  const cells = ['13.01.2024 10:00', '13.01.2024 10:00+02:00', '13.01.2024 10:00:01.5'];
  expect(await readCells(cells)).toEqual(
    [10 * 60, 8 * 60, 10 * 60 + 1.5 / 60].map((minutes) => Date.UTC(2024, 0, 13) + minutes * MINUTE_MS),
  );
});
