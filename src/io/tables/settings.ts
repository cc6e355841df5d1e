// Validates the options of the table readers.
import { isPlainObject, readChoice, readFlag, readInteger, readOptions, readSignal } from '../../core/options';
import { describeValue } from '../../core/show';
import type { Dialect } from './reader';
import type { ColumnType } from './types';

export interface TableSettings extends Dialect {
  /** The function that error messages name. */
  readonly caller: string;
  readonly columns: readonly string[] | undefined;
  readonly types: ReadonlyMap<string, ColumnType> | undefined;
  readonly signal: AbortSignal | undefined;
  readonly progress: unknown;
}

const COLUMN_TYPES: readonly ColumnType[] = ['number', 'bigint', 'boolean', 'time', 'text'];

function readStrings(caller: string, name: string, value: unknown, noun: string): string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return [...value];
  throw new TypeError(`${caller}: ${name} must be an array of ${noun}, but got ${describeValue(value)}`);
}

/** Removes duplicates, and converts to NFC as the reader does with a file's column names. */
export function normalizeNames(names: readonly string[]): string[] {
  return [...new Set(names.map((name) => name.normalize()))];
}

function readHeader(caller: string, value: unknown): number | false {
  if (value === false) return value;
  if (typeof value === 'number') return readInteger(caller, 'header', value, 1);
  throw new TypeError(
    `${caller}: header must be the number of a line, from 1, or false, but got ${describeValue(value)}`,
  );
}

function readDelimiter(caller: string, value: unknown): string {
  if (typeof value === 'string' && /^[^\r\n"\ufeff]+$/.test(value)) return value;
  throw new TypeError(
    `${caller}: delimiter must be text with no line break or quotation mark, but got ${describeValue(value)}`,
  );
}

/** Returns a map, so that column names such as `__proto__` and `constructor` are plain keys. */
function readTypes(caller: string, value: unknown): Map<string, ColumnType> {
  if (!isPlainObject(value))
    throw new TypeError(
      `${caller}: types must be an object that maps column names to types, but got ${describeValue(value)}`,
    );
  const entries = Object.entries(value).filter(([, type]) => type !== undefined);
  return new Map(
    entries.map(([name, type]) => [
      name.normalize(),
      readChoice(caller, `types[${JSON.stringify(name)}]`, type, COLUMN_TYPES),
    ]),
  );
}

function readRowGroups(caller: string, value: unknown): [start: number, end: number] {
  if (!Array.isArray(value) || value.length !== 2)
    throw new TypeError(`${caller}: rowGroups must be a range [start, end], but got ${describeValue(value)}`);
  const start = readInteger(caller, 'rowGroups[0]', value[0], 0);
  return [start, readInteger(caller, 'rowGroups[1]', value[1], start + 1)];
}

const OPTION_NAMES = [
  'columns',
  'types',
  'header',
  'decimal',
  'delimiter',
  'dateOrder',
  'missing',
  'quote',
  'skipFooter',
  'totals',
  'rowGroups',
  'maxBytes',
  'signal',
  'progress',
] as const;

export function readTableSettings(caller: string, input: unknown): TableSettings {
  const options = readOptions(caller, input, OPTION_NAMES);
  const readOptional = <T>(name: (typeof OPTION_NAMES)[number], read: (value: unknown) => T): T | undefined =>
    options[name] === undefined ? undefined : read(options[name]);
  return {
    caller,
    columns: readOptional('columns', (value) => normalizeNames(readStrings(caller, 'columns', value, 'names'))),
    types: readOptional('types', (value) => readTypes(caller, value)),
    header: readOptional('header', (value) => readHeader(caller, value)),
    decimal: readOptional('decimal', (value) => readChoice(caller, 'decimal', value, ['.', ','] as const)),
    delimiter: readOptional('delimiter', (value) => readDelimiter(caller, value)),
    dateOrder: readOptional('dateOrder', (value) => readChoice(caller, 'dateOrder', value, ['dmy', 'mdy'] as const)),
    missing: readOptional('missing', (value) => readStrings(caller, 'missing', value, 'strings')),
    quote: readOptional('quote', (value) => readFlag(caller, 'quote', value)),
    skipFooter: readOptional('skipFooter', (value) => readInteger(caller, 'skipFooter', value, 0)),
    totals: readOptional('totals', (value) => readChoice(caller, 'totals', value, ['drop', 'keep'] as const)),
    rowGroups: readOptional('rowGroups', (value) => readRowGroups(caller, value)),
    maxBytes: readOptional('maxBytes', (value) => readInteger(caller, 'maxBytes', value, 1)),
    signal: readSignal(caller, options.signal),
    progress: options.progress,
  };
}
