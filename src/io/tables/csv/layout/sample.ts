// Describes the cells and columns of the first rows, from which the layout is inferred.
import { isMissing } from '../markers';
import { isNumber } from '../numbers';
import type { Row } from '../split';
import { hasMonthForm, isPaddedMonth, isShortMonth, isTime } from '../times';

export type CellKind = 'number' | 'time' | 'text';

/** Words that stand in for a measurement, and therefore are never column names or units. */
const PLACEHOLDER = /^([<>≤≥]=? ?[-\d.]|#[a-z].*[!?]$|(n\.?d\.?|bdl|lo[dq]|tbd|missing|absent|unknown|pending)$)/i;

export const trimCells = (row: Row): Row => row.map((cell) => cell.trim());
export const countFilled = (row: Row): number => row.filter((cell) => cell.trim()).length;
export const getCellKind = (cell = ''): CellKind =>
  isNumber(cell) && !isPaddedMonth(cell) ? 'number' : isTime(cell) ? 'time' : 'text';
export const isValue = (cell = ''): boolean => getCellKind(cell) !== 'text';
export const isWord = (cell = ''): boolean => !isMissing(cell) && !isValue(cell) && !PLACEHOLDER.test(cell);
/** Whether `cell` is a month such as `Jan 24` in a column of `kind` that does not hold times. */
export const isMonthHeading = (cell: string, kind: CellKind | undefined): boolean =>
  kind !== 'time' && hasMonthForm(cell) && getCellKind(cell) === 'time';
export const isColumnName = (cell: string, kind: CellKind | undefined): boolean =>
  isWord(cell) || isMonthHeading(cell, kind);
export const isComment = ([first]: Row): boolean => /^\s*(#( |#|[a-z]{2})|```)/.test(first);
/** Whether every delimiter is followed by a space, as the commas of a sentence are. */
export const isProse = (row: Row): boolean => row.length > 1 && row.slice(1).every((cell) => /^ \S/.test(cell));

/** The most frequent cell count other than 1, and the fraction of `rows` that have it. */
export function findModalWidth(rows: readonly Row[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows) if (length > 1) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [1, 0];
  return { width, share: count / rows.length };
}

/** The majority kind of each column. A column without values has the kind undefined. */
export function inferColumnKinds(rows: readonly Row[], width: number): (CellKind | undefined)[] {
  return Array.from({ length: width }, (_, column) => {
    const cells = rows.map((row) => row[column] ?? '').filter((cell) => !isMissing(cell) && !PLACEHOLDER.test(cell));
    // One cell such as `01.24` is a number, but a whole column of them is more likely months.
    if (cells.every(isShortMonth) && cells.some((cell) => cell[0] === '0')) return 'time';
    const kinds = cells.map(getCellKind);
    return (['number', 'time', 'text'] as const).find(
      (kind) => 2 * kinds.filter((other) => other === kind).length >= (kind === 'text' ? 0 : kinds.length) && kinds[0],
    );
  });
}

export const isValueKind = (kind: CellKind | undefined): boolean => kind === 'number' || kind === 'time';
