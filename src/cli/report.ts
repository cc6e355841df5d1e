// Formats the statistics of each column of each group, as a table or as JSON.
import type { SummaryResult } from '../aggregates/summary/totals';
import { formatTime } from '../io/tables/format-time';
import type { ColumnType } from '../io/tables/types';
import { alignRows } from './align';
import { type CellValue, escapeControls, formatJson, formatJsonObject, toJson } from './format';
import { formatRounded } from './rounding';
import { DEFAULT_STATS, isSketch } from './statistics';

export interface Heading {
  readonly name: string;
  readonly type: ColumnType;
}

export interface ColumnStatistics {
  readonly summary: SummaryResult;
  /** A value for each of the report's `stats`. */
  readonly extras: readonly (number | bigint)[];
}

export interface ReportGroup {
  /** A value for each of `by`. A time is a number of milliseconds or a bigint of nanoseconds. */
  readonly key: readonly CellValue[];
  readonly rows: number;
  /** For each of `columns`. */
  readonly statistics: readonly ColumnStatistics[];
}

/** The groups are read one at a time, because they may not all fit in memory. There is exactly one if `by` is empty. */
export interface ReportGroups {
  /** The index of each group, in the order of the report. */
  readonly order: readonly number[];
  readGroup(group: number): ReportGroup;
}

export interface Report {
  readonly noun: 'column' | 'array';
  readonly by: readonly Heading[];
  readonly columns: readonly Heading[];
  /** The statistics that follow the default ones. */
  readonly stats: readonly string[];
  /** Only JSON includes them. The command also prints them to stderr. */
  readonly notes: readonly string[];
  readonly groups: ReportGroups;
}

const formatShortTime = (time: number | bigint): string =>
  formatTime(time).replace('.000Z', 'Z').replace('T00:00:00Z', '');

function formatKey(value: CellValue, { type }: Heading): string {
  if (value === null) return '(missing)';
  return type === 'time' ? formatShortTime(value as number | bigint) : escapeControls(`${value}`) || '""';
}

function formatStatistics({ count, missing, sum, mean, std, min, max }: SummaryResult, { type }: Heading): string[] {
  if (count === 0) return ['0', `${missing}`, type === 'time' ? '-' : '0', '-', '-', '-', '-'];
  if (type === 'time')
    return [
      `${count}`,
      `${missing}`,
      '-',
      formatShortTime(Math.round(mean)),
      '-',
      formatShortTime(Number(min)),
      formatShortTime(Number(max)),
    ];
  return [
    `${count}`,
    `${missing}`,
    `${sum}`,
    formatRounded(mean),
    count > 1 ? formatRounded(std) : '-',
    formatRounded(min),
    formatRounded(max),
  ];
}

/** Of the statistics that --stat adds, times have only these and `countDistinct`. */
const isElement = (stat: string): boolean => stat === 'first' || stat === 'last';

function formatExtra(stat: string, value: number | bigint, { type }: Heading): string {
  if (Number.isNaN(value)) return '-';
  if (type !== 'time' || stat === 'countDistinct') return formatRounded(value);
  return isElement(stat) ? formatShortTime(value) : '-';
}

function formatTextReport({ noun, by, columns, stats, groups }: Report): Iterable<string> {
  // Groups with no column to summarize still have a size.
  const countsRows = by.length > 0 && columns.length === 0;
  const names = columns.map(({ name }) => escapeControls(name));
  const headers = countsRows
    ? ['rows']
    : [noun, ...DEFAULT_STATS, ...stats.map((stat) => (isSketch(stat) ? `~${stat}` : stat))];
  const isRightAligned = [
    ...by.map(({ type }) => type === 'number' || type === 'bigint'),
    ...headers.map((it) => it !== noun),
  ];
  const headerIndex = groups.order.length;
  return alignRows(isRightAligned, [headerIndex, ...groups.order], (group) => {
    if (group === headerIndex) return [...by.map(({ name }) => escapeControls(name)), ...headers];
    const { key, rows, statistics } = groups.readGroup(group);
    const keys = key.map((value, index) => formatKey(value, by[index]));
    if (countsRows) return [...keys, `${rows}`];
    const cells: string[] = [];
    columns.forEach((column, index) => {
      const { summary, extras } = statistics[index];
      for (const cell of keys) cells.push(cell);
      cells.push(names[index]);
      for (const cell of formatStatistics(summary, column)) cells.push(cell);
      for (let statIndex = 0; statIndex < stats.length; statIndex++)
        cells.push(formatExtra(stats[statIndex], extras[statIndex], column));
    });
    return cells;
  });
}

function createJsonFields({ summary, extras }: ColumnStatistics, stats: readonly string[], { type }: Heading): object {
  if (type !== 'time' && stats.length === 0) return summary;
  const entries = stats.map((stat, index) => [stat, extras[index]] as const);
  if (type !== 'time') return { ...summary, ...Object.fromEntries(entries) };
  const { count, missing, mean, min, max } = summary;
  const [meanTime, minTime, maxTime] = [Math.round(mean), min, max].map((time) => formatTime(Number(time)));
  const timeEntries = entries
    .filter(([stat]) => isElement(stat) || stat === 'countDistinct')
    .map(([stat, value]) => [stat, isElement(stat) ? formatTime(value) : value]);
  return { count, missing, mean: meanTime, min: minTime, max: maxTime, ...Object.fromEntries(timeEntries) };
}

function* formatJsonReport({ by, columns, stats, notes, groups }: Report): Iterable<string> {
  const [keyNames, names] = [by, columns].map((headings) => headings.map(({ name }) => toJson(name)));
  const notesField = notes.length > 0 ? `,"notes":[${notes.map(toJson).join(',')}]` : '';
  let comma = '';
  if (by.length > 0) yield '{"groups":[';
  for (const group of groups.order) {
    const { key, statistics } = groups.readGroup(group);
    const keys = key.map((value, index) =>
      by[index].type === 'time' && value !== null ? formatTime(value as number | bigint) : value,
    );
    const fields = statistics.map((column, index) => formatJson(createJsonFields(column, stats, columns[index])));
    const keyField = by.length > 0 ? `"key":${formatJsonObject(keyNames, keys.map(toJson))},` : '';
    yield `${comma}{${keyField}"columns":${formatJsonObject(names, fields)}${by.length > 0 ? '' : notesField}}`;
    comma = ',';
  }
  yield by.length > 0 ? `]${notesField}}\n` : '\n';
}

export function formatReport(report: Report, json: boolean): Iterable<string> {
  return (json ? formatJsonReport : formatTextReport)(report);
}
