// One monthly table, written as spreadsheets save it in German and French locales.

import { readdirSync } from 'node:fs';

const LIBREOFFICE_DIRECTORY = new URL('../fixtures/libreoffice/', import.meta.url);
/** The name and URL of each file in which LibreOffice saved `createMonthlyRows(14)`. */
export const LIBREOFFICE_FILES = readdirSync(LIBREOFFICE_DIRECTORY)
  .filter((name) => name.endsWith('.csv'))
  .map((name) => [name, new URL(name, LIBREOFFICE_DIRECTORY)]);

const EXCEL_GERMAN = 'Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez'.split(' ');
const createFormatter = (locale, options) => new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC' }).format;
const formatFrenchMonth = createFormatter('fr', { month: 'short' });
const getShortYear = (date) => date.toISOString().slice(2, 4);
const PADDED = { day: '2-digit', month: '2-digit' };

/** The locale and the date formatter of each spelling, by its text for 1 February 2024 or 1 March 2024. */
export const DATE_SPELLINGS = {
  '01.02.2024': ['de', createFormatter('de', { ...PADDED, year: 'numeric' })],
  '01.02.24': ['de', createFormatter('de', { ...PADDED, year: '2-digit' })],
  '02.2024': ['de', (date) => `${date.toISOString().slice(5, 7)}.${date.getUTCFullYear()}`],
  '02.24': ['de', (date) => `${date.toISOString().slice(5, 7)}.${getShortYear(date)}`],
  'Fr., 1. März 2024': [
    'de',
    createFormatter('de', { weekday: 'short', day: 'numeric', month: 'long', year: 'numeric' }),
  ],
  'Mrz 24': ['de', (date) => `${EXCEL_GERMAN[date.getUTCMonth()]} ${getShortYear(date)}`],
  '01. Mrz 24': ['de', (date) => `01. ${EXCEL_GERMAN[date.getUTCMonth()]} ${getShortYear(date)}`],
  'Feb. 24': ['de', createFormatter('de', { month: 'short', year: '2-digit' })],
  'März 2024': ['de', createFormatter('de', { month: 'long', year: 'numeric' })],
  'Freitag, 1. März 2024': ['de', createFormatter('de', { dateStyle: 'full' })],
  '01/02/2024': ['fr', createFormatter('fr', { ...PADDED, year: 'numeric' })],
  '01/02/24': ['fr', createFormatter('fr', { ...PADDED, year: '2-digit' })],
  '01/02/2024 00:00': ['fr', createFormatter('fr', { dateStyle: 'short', timeStyle: 'short' })],
  '02/2024': ['fr', createFormatter('fr', { month: '2-digit', year: 'numeric' })],
  '02/24': ['fr', createFormatter('fr', { month: '2-digit', year: '2-digit' })],
  'ven. 1 mars 24': [
    'fr',
    createFormatter('fr', { weekday: 'short', day: 'numeric', month: 'short', year: '2-digit' }),
  ],
  'févr.-24': ['fr', (date) => `${formatFrenchMonth(date)}-${getShortYear(date)}`],
  '01-févr.-24': ['fr', (date) => `01-${formatFrenchMonth(date)}-${getShortYear(date)}`],
  'févr. 2024': ['fr', createFormatter('fr', { month: 'short', year: 'numeric' })],
  'jeudi 1 février 2024': ['fr', createFormatter('fr', { dateStyle: 'full' })],
};

/** Returns two rows for each month from January 2024. The fourth amount is the sum of the first three, but no total. */
export function createMonthlyRows(monthCount) {
  return Array.from({ length: 2 * monthCount }, (_, i) => ({
    date: new Date(Date.UTC(2024, i >> 1)),
    region: i % 2 ? 'Süd' : 'Côte',
    amount: (((i + 3) ** 3 * 7919) % 9_000_000) / 4,
  }));
}

export function formatCleanTable(rows) {
  const lines = rows.map(({ date, region, amount }) => `${date.toISOString().slice(0, 10)},${region},${amount}\n`);
  return `month,region,amount\n${lines.join('')}`;
}

/** Returns the bytes of the file. `encoding` is 'utf-8', which gets a BOM, or 'windows-1252'. */
export function formatLocalTable(rows, spelling, encoding) {
  const [locale, formatDate] = DATE_SPELLINGS[spelling];
  const { format } = new Intl.NumberFormat(locale, { minimumFractionDigits: 2 });
  const lines = rows.map(({ date, region, amount }) => `${formatDate(date)};${region};${format(amount)}\r\n`);
  const text = `month;region;amount\r\n${lines.join('')}`;
  // Windows-1252 has no narrow no-break space.
  return encoding === 'utf-8' ? Buffer.from(`\ufeff${text}`) : Buffer.from(text.replaceAll('\u202f', '\xa0'), 'latin1');
}
