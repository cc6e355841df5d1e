// Formats statistics and text from files for the terminal and for JSON.
import type { SummaryResult } from '../aggregates/summary/totals';

export type CellValue = number | bigint | string | boolean | null;

/** Control characters, line separators and bidirectional controls. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const toHex = (character: string, digits: number): string => character.charCodeAt(0).toString(16).padStart(digits, '0');

/** Escapes `text`, so that a file's name or contents cannot inject terminal control sequences. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (unsafe) => (unsafe > '\xff' ? `\\u${toHex(unsafe, 4)}` : `\\x${toHex(unsafe, 2)}`));
}

/** JSON has no bigint, NaN or Infinity, so those are strings. It does have -0, which JSON.stringify drops. */
export function toJson(value: CellValue): string {
  if (typeof value === 'string') return JSON.stringify(value).replace(UNSAFE, (unsafe) => `\\u${toHex(unsafe, 4)}`);
  if (value === null || typeof value === 'boolean') return `${value}`;
  return Object.is(value, -0) ? '-0' : Number.isFinite(value) ? `${value}` : `"${value}"`;
}

/** Joins JSON-encoded `names` and `values`. An object would reorder integer-like names such as "1". */
export function formatJsonObject(names: readonly string[], values: readonly string[]): string {
  let fields = '';
  for (let index = 0; index < names.length; index++)
    fields += `${index > 0 ? ',' : ''}${names[index]}:${values[index]}`;
  return `{${fields}}`;
}

export function formatJson(statistics: object): string {
  let fields = '';
  for (const name in statistics) fields += `${fields && ','}"${name}":${toJson(statistics[name as keyof object])}`;
  return `{${fields}}`;
}

export function formatList(result: SummaryResult): string {
  const width = Math.max(...Object.keys(result).map((name) => name.length));
  return Object.entries(result)
    .map(([name, value]) => `${name.padEnd(width)}  ${value}`)
    .join('\n');
}
