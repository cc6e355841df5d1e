// Locates the header, and the titles above it and the units below it, in the first rows of a file.
import { AmbiguousLayoutError } from '../../ambiguous';
import type { Dialect } from '../../reader';
import { isMissing } from '../markers';
import { isNumber } from '../numbers';
import type { Row, RowBatch } from '../split';
import {
  type CellKind,
  countFilled,
  findModalWidth,
  inferColumnKinds,
  isColumnName,
  isComment,
  isMonthHeading,
  isProse,
  isValue,
  isValueKind,
  isWord,
  trimCells,
} from './sample';

export interface HeaderLayout {
  /** One name per column, empty if the file has none. */
  readonly names: string[];
  /** The trimmed header row, if there is one, and the units row, if there is one. */
  readonly headerRows: Row[];
  /** The line of the header or, without one, of the first data row. */
  readonly startLine: number;
  /** The last line that precedes the data. */
  readonly lastHeaderLine: number;
  /** The first rows below the header, trimmed. */
  readonly sample: Row[];
  readonly kinds: readonly (CellKind | undefined)[];
}

const MAX_TITLE_ROWS = 40;
const COMPARED_ROWS = 20;
const YEAR = /^(19|20)\d\d$/;
const UNIT =
  /^[[(]?((\p{Sc}|%|USD|EUR|GBP|CHF|[kmµ]?g|[kcm]?m[23²³]?|m?[lLs]|min|h|°[CF]|[kMG]?Wh?|pcs|lbs?|tonnes|YYYY.*)\/?){1,2}[\])]?$/u;

/** The cells of `row` that are words above a column of numbers or times, and do not recur in that column. */
function findNames(row: Row, below: Row[]): string[] {
  const kinds = inferColumnKinds(below, row.length);
  return row.filter(
    (cell, i) => isValueKind(kinds[i]) && isColumnName(cell, kinds[i]) && !below.some((next) => next[i] === cell),
  );
}

/** Whether `row` holds column names. Returns undefined if it fits both a header and a data row. */
function isHeader(row: Row, below: Row[]): boolean | undefined {
  const kinds = inferColumnKinds(below, row.length);
  const columns = [...row.keys()].filter((i) => isValue(row[i]) && !isMonthHeading(row[i], kinds[i]));
  const names = findNames(row, below);
  if (columns.length === 0) {
    if (countFilled(row) === 1) return !below.some((next) => next.slice(2).some(isValue)) || names.length > 0;
    // A data row may lack all of its values. An unnamed first column is an index, and Na is sodium.
    const cells = row.filter((_, i) => isValueKind(kinds[i]));
    return row[0] && cells.length > 0 && cells.every((cell) => isMissing(cell) && cell !== 'Na') ? undefined : true;
  }
  if (columns.some((i) => kinds[i] === 'time' && !isNumber(row[i]))) return false;
  const isUnlike = (test: (cell: string, above: string) => boolean): boolean =>
    below.length > 0 && columns.every((i) => !below.some((next) => test(next[i] ?? '', row[i])));
  if (names.length > 1 || names[0] === row[0]) return true;
  if (columns.every((i) => !isNumber(row[i]) && kinds[i] === 'number')) return true;
  if (columns.every((i) => YEAR.test(row[i])) && row.length > 1) {
    if (columns.length > 1 && columns.some((i) => !YEAR.test(below[0]?.[i]))) return true;
    if (isUnlike((cell) => /^\d{3,4}$/.test(cell))) return true;
    if (!YEAR.test(below[0]?.[columns[0]] ?? '2000')) return undefined;
  }
  const [first, second] = columns.map((i) => Number(row[i]));
  const step = second - first;
  const hasStep = (other: Row): boolean =>
    columns.every((i, k) => Math.abs(Number(other[i]) - Number(other[columns[0]]) - k * step) < 1e-9);
  const isSequence = step > 0 && (first === 0 || first === step) && hasStep(row);
  const isPandas = row.every((cell, i) => cell === (row[0] ? `${i}` : i ? `${i - 1}` : '')) && row.length > 1;
  if (isPandas && (row[0] === '' || isUnlike((cell) => /^\d+$/.test(cell)))) return true;
  if (isSequence && columns.length > 2 && columns[0] > 0 && !below.every(hasStep)) return true;
  const getFormat = (cell: string): string => cell.replace(/\d/g, '0').replace(/^-|(?<=[.,])0+$/g, '');
  const isAscending = columns.every((i, k) => k === 0 || Number(row[i]) > Number(row[columns[k - 1]]));
  const hasOwnFormat = below.length > 1 && isUnlike((cell, above) => getFormat(cell) === getFormat(above));
  const isAboveWords = columns.every((i) => kinds[i] === 'text') && isUnlike((cell) => /\d/.test(cell));
  const isDoubtful = isPandas ? columns.length > 2 && !below.every(hasStep) : names.length > 0 || isAboveWords;
  return isDoubtful || (columns.length > 1 && isAscending && hasOwnFormat) ? undefined : false;
}

/** A units row has no value, and either a known unit above numbers, or no label and only names above numbers. */
function isUnitsRow(row: Row, below: Row[]): boolean {
  const names = findNames(row, below);
  if (names.length === 0 || row.some(isValue) || (isWord(row[0]) && below.some(([label]) => label === row[0])))
    return false;
  const isUnlabeled = names.length === row.filter(isWord).length;
  return names.some((name) => UNIT.test(name) || (isUnlabeled && (!isWord(row[0]) || /^[[(].*[\])]$/.test(name))));
}

/** Whether `row` underlines `header`. Unlike the missing markers - and --, its dashes are long or match the names. */
function isUnderline(row: Row, header: Row): boolean {
  const isAligned = row.every((cell, i) => cell.length === header[i]?.length) && row.some((cell) => cell.length > 1);
  return row.every((cell) => /^[-=+:]*$/.test(cell)) && (isAligned || row.some((cell) => cell.length > 2));
}

/** Whether `rows` are a table, as opposed to settings such as `Basis;100`. */
function isTable([first, ...body]: Row[], width: number): boolean {
  const records = body.filter((row) => countFilled(row) > 1);
  const hasValues = (i: number): boolean =>
    records.filter((row) => isValue(row[i])).length > Math.min(i, 1) && !records.some((row) => isWord(row[i]));
  return first.some((_, i) => hasValues(i)) && (first.length >= width || records.length > 2);
}

/** Returns undefined if `batch` has no cells. If `dialect.header` is a line, `batch` starts at that line. */
export function inferHeaderLayout(source: string, batch: RowBatch, dialect: Dialect): HeaderLayout | undefined {
  const rawRows = batch.rows.filter(countFilled);
  if (rawRows.length === 0) return undefined;
  const lines = batch.lines.filter((_, i) => countFilled(batch.rows[i]));
  const rows = rawRows.map((row) => trimCells(row).map((cell) => (dialect.missing?.includes(cell) ? '-' : cell)));
  const { width } = findModalWidth(rows.filter((row) => !isComment(row)));
  const getBelow = (index: number): Row[] => rows.slice(index + 1, index + 1 + COMPARED_ROWS);
  const countNames = (index: number): number => new Set(findNames(rows[index], getBelow(index))).size;
  const followsGap = (index: number): boolean =>
    !countFilled(batch.rows[batch.lines.indexOf(lines[index]) - 1] ?? ['x']);
  // Below a header of two rows, pandas writes the name of the index on a third.
  const namesIndex = (index: number): boolean =>
    [1, 2].every((offset) => rows[index - offset]?.[0] === '' && !rows[index - offset].some(isValue)) &&
    countFilled(rows[index] ?? []) === 1 &&
    isWord(rows[index][0]);
  const rejectRow = (index: number, alternative: number | false, meaning: string): never => {
    throw new AmbiguousLayoutError(source, lines[index], 'it may be the header', 'header', [
      { value: lines[index], meaning: 'it is the header' },
      { value: alternative, meaning },
    ]);
  };

  function findStart(): number {
    const indices = [...rows.keys()].filter(
      (i) => !isComment(rows[i]) || (rows[i].length === width && width > 1 && /^#\w+$/.test(rows[i][0])),
    );
    const isName = (i: number): boolean => rows[i].length >= width && isHeader(rows[i], getBelow(i)) === true;
    // A gap ends a block of settings, and so does any title line in a single column.
    const afterSettings = indices.slice(1, MAX_TITLE_ROWS).find((i, k) => {
      const above = indices.slice(0, k + 1).map((index) => rows[index]);
      if (!followsGap(i) && !(width === 1 && / \S+ |:/.test(above[k][0]))) return false;
      if (above.some((row) => String(row) === String(rows[i])) || isTable(above, width)) return false;
      if (!isName(i) || countFilled(rows[i]) < width - 1 || isUnitsRow(rows[i], getBelow(i))) return false;
      return rows[i].some(isNumber) ? above.length > 1 : countNames(i) > 0;
    });
    if (afterSettings !== undefined) return afterSettings;
    const candidates = indices.filter((i) => !isProse(rawRows[i]) || isProse(rawRows[i + 1] ?? rawRows[i]));
    const maxFilled = Math.max(...candidates.map((i) => Math.min(countFilled(rows[i]), width)));
    const isWide = (i: number): boolean => 2 * (countFilled(rows[i]) + (rows[i][0] ? 0 : 1)) > maxFilled;
    const wide = candidates.filter(isWide).slice(0, MAX_TITLE_ROWS);
    let start = wide[0] ?? 0;
    for (const index of wide) {
      if (countFilled(rows[start]) >= maxFilled) break;
      if (String(rows[index]) === String(rows[start])) continue;
      const isBetter = countNames(index) > countNames(start) && !isUnitsRow(rows[index], getBelow(index));
      if (isBetter) start = index;
    }
    if (isHeader(rows[start], getBelow(start)) !== false) return namesIndex(start + 2) ? start + 1 : start;
    // NumPy writes its header as a comment. Otherwise the table starts at the first row that is not a lone title.
    const previous = start - 1;
    const isWideComment = start > 0 && isComment(rows[previous]) && rows[previous].length === width;
    if (isWideComment && !isProse(rawRows[previous]) && countNames(previous) > 0) return previous;
    const isTitle = (i: number): boolean => rows[i].length < width && countFilled(rows[i]) === 1;
    return candidates.find((i) => i === start || (!isTitle(i) && !followsGap(i + 1))) ?? start;
  }

  const guess = dialect.header ? 0 : findStart();
  const start = dialect.header === false && isHeader(rows[guess], getBelow(guess)) ? 0 : guess;
  const hasHeader = dialect.header === undefined ? isHeader(rows[start], getBelow(start)) : dialect.header !== false;
  const next = rows[start + 1] ?? [];
  const hasUnits =
    hasHeader !== false &&
    (namesIndex(start + 1) || isUnderline(next, rows[start]) || isUnitsRow(next, getBelow(start + 1)));
  if (dialect.header === undefined) {
    const isRival = !hasUnits && next.length >= width && next.every(isWord) && String(next) !== String(rows[start]);
    const hasDataLabel = /\d/.test(next[0]) || getBelow(start + 1).some(([label]) => label === next[0]);
    if (isRival && !hasDataLabel && countNames(start + 1) > 0)
      rejectRow(start + 1, hasHeader ? lines[start] : false, hasHeader ? `line ${lines[start]} is` : 'it is data');
    if (hasHeader === undefined) rejectRow(start, false, 'it is data');
    if (start === 1 && lines[1] === lines[0] + 1 && /^\w+$/.test(rawRows[0].join(' ')) && !rows.flat().some(isValue))
      rejectRow(0, lines[1], `line ${lines[1]} is`);
  }
  const end = start + Number(hasHeader) + Number(hasUnits);
  const sample = rows.slice(end);
  const headerRows = rawRows.slice(start, end).map(trimCells);
  const names = hasHeader ? [...headerRows[0]] : new Array<string>(width).fill('');
  // R writes no name above its row numbers.
  if (sample[0] && sample.every((row, i) => row.length === names.length + 1 && row[0] === `${i + 1}` && row.at(-1)))
    names.unshift('');
  if (names[0] === '#' && sample[0]?.length === names.length - 1) names.shift();
  // A last column with neither a name nor a value is a trailing delimiter.
  while (names.length > 1 && !names.at(-1) && !sample.some((row) => row[names.length - 1])) names.pop();
  const records = sample.filter((row) => countFilled(row) > Math.min(1, names.length - 1));
  const kinds = inferColumnKinds(records, names.length);
  const lastHeaderLine = hasHeader ? lines[end - 1] : lines[start] - 1;
  return { names, headerRows, startLine: lines[start], lastHeaderLine, sample, kinds };
}
