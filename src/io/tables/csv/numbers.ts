// Numbers as people and spreadsheets write them.
import type { DecimalMark } from '../types';

/** The largest float64 has 309 digits. The patterns below would be slow on much longer text. */
const MAX_CHARS = 500;
const INFINITY = /^[-+]?inf(inity)?$/i;
// These three let most cells skip `normalizeNumberText`.
const PLAIN = { '.': /^-?\d+(\.\d+)?([eE][-+]?\d+)?$/, ',': /^-?\d+(,\d+)?$/ };
/** A digit, and no letter but those of exponents and of the currencies below. */
const COULD_BE_NUMBER = /^(?=.*[\d０-９])[^a-df-zAI-OQTV-Z]*$/;
const BARE = /^-?[\d.,]+$/;
/** A currency or percent sign is a unit, and does not scale the number. */
const UNIT = /^([-+(]?)\s*(?:(?:US|R)?\p{Sc}|USD|EUR|GBP|CHF)\s*|\s*(?:\p{Sc}|%|USD|EUR|GBP|CHF)(\)?)$/gu;

/** Thousands come in threes or in the Indian twos, share one mark, and never start with 0. */
function createGrammar(decimal: string, thousands: string): RegExp {
  const mark = `[${thousands}'’\\s]`;
  const whole = `\\d+|[1-9]\\d{0,2}(${mark})\\d{3}(?:\\1\\d{3})*|[1-9]\\d?(?:,\\d\\d)+,\\d{3}`;
  return new RegExp(`^[-+]?(?:(?:${whole})(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:[eE][-+]?\\d+)?$`);
}

const GRAMMARS = { '.': createGrammar('.', ','), ',': createGrammar(',', '.') };
const THOUSANDS = { '.': /[,'’\s]/g, ',': /[.'’\s]/g };

/** Removes units, Excel's text guards, full-width forms, and the other ways to write a minus. */
function normalizeNumberText(cell: string): string {
  return cell
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace(/^="(.*)"$|^'/, '$1')
    .replace(/[−–]/g, '-')
    .replace(UNIT, '$1$2')
    .replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
}

/** The cell as `Number` reads it, or undefined unless the whole of it is one number. */
export function toCanonicalNumber(cell: string, decimal: DecimalMark): string | undefined {
  if (PLAIN[decimal].test(cell)) return decimal === '.' ? cell : cell.replace(',', '.');
  if (cell.length > MAX_CHARS || !COULD_BE_NUMBER.test(cell)) return undefined;
  const text = BARE.test(cell) ? cell : normalizeNumberText(cell);
  return GRAMMARS[decimal].test(text) ? text.replace(THOUSANDS[decimal], '').replace(',', '.') : undefined;
}

/** NaN unless the whole of a trimmed cell is one number that a float64 can hold, or a word for infinity. */
export function parseNumber(cell: string, decimal: DecimalMark): number {
  const text = toCanonicalNumber(cell, decimal);
  if (text === undefined) return INFINITY.test(cell) ? (cell[0] === '-' ? -Infinity : Infinity) : NaN;
  const value = Number(text);
  return Number.isFinite(value) ? value : NaN;
}

/** Undefined unless the cell is a number with no exponent whose decimals, if any, are zeros. */
export function parseInteger(cell: string, decimal: DecimalMark): bigint | undefined {
  const text = toCanonicalNumber(cell, decimal);
  const digits = text && /^([-+]?\d+)(?:\.0*)?$/.exec(text)?.[1];
  return digits ? BigInt(digits) : undefined;
}

/** Whether the integers from `min` to `max` all fit int64, or all fit uint64. */
export function fitsInteger64(min: bigint, max: bigint): boolean {
  return min >= -(2n ** 63n) && max < (min < 0n ? 2n ** 63n : 2n ** 64n);
}

/** Whether the cell is a code such as `01234`, also inside Excel's text guards or in full-width digits. */
export function hasLeadingZero(cell: string): boolean {
  return /^(?:="|')?[0０][\d０-９]+"?$/.test(cell);
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(parseNumber(cell, '.')) || !Number.isNaN(parseNumber(cell, ','));
}

const UNIT_NAME = /(?:US|R)?\p{Sc}|[%％]|USD|EUR|GBP|CHF/u;
const UNIT_ALIASES: Readonly<Record<string, string>> = { US$: '$', USD: '$', EUR: '€', GBP: '£' };

/** Returns the currency or percent sign of a number, with one spelling for each currency. */
export function getUnit(cell: string): string | undefined {
  const unit = UNIT_NAME.exec(cell)?.[0].normalize('NFKC');
  return unit && (UNIT_ALIASES[unit] ?? unit);
}
