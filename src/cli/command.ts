// Parses the command line.
import { parseArgs } from 'node:util';
import { version } from '../../package.json';
import { readSummarySettings } from '../io/arrays/summarize-file';
import type { SummarySettings } from '../io/arrays/summarize-input';
import { normalizeNames, readTableSettings, type TableSettings } from '../io/tables/settings';
import { MAX_WORKERS } from '../threads/scheduler';
import { type Condition, parseCondition } from './conditions';
import { getFlag } from './flag-names';
import { HELP } from './help';
import { parseStats } from './statistics';

export const STANDARD_INPUT = '-';
export const NO_FILE = 'summary: name at least one file, or - for standard input';

/** An error in the arguments that is detected only after a file is opened. */
export class UsageError extends Error {}

/** An .npy or raw file, an .npz file, or a table. */
export type FileKind = 'array' | 'npz' | 'table';

const TABLE_FLAGS = {
  column: { type: 'string', multiple: true },
  by: { type: 'string', multiple: true },
  where: { type: 'string', multiple: true },
  stat: { type: 'string', multiple: true },
  header: { type: 'string' },
  'no-header': { type: 'boolean' },
  decimal: { type: 'string' },
  delimiter: { type: 'string' },
  totals: { type: 'string' },
  type: { type: 'string', multiple: true },
  'date-order': { type: 'string' },
  missing: { type: 'string', multiple: true },
  'no-quote': { type: 'boolean' },
  'skip-footer': { type: 'string' },
  'row-groups': { type: 'string' },
  'max-bytes': { type: 'string' },
} as const;

const FLAGS = {
  ...TABLE_FLAGS,
  dtype: { type: 'string' },
  raw: { type: 'boolean' },
  workers: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

const FLAGS_BY_KIND: Record<FileKind, readonly string[]> = {
  array: ['json', 'dtype', 'raw', 'workers'],
  npz: ['json', 'column', 'workers'],
  table: ['json', 'workers', ...Object.keys(TABLE_FLAGS)],
};

export interface Command {
  readonly files: readonly string[];
  /** No file was named, so standard input is read unless it is empty. */
  readonly isInputImplied: boolean;
  /** The names of the flags that were given. */
  readonly flags: readonly string[];
  readonly array: SummarySettings;
  readonly table: TableSettings;
  readonly by: readonly string[];
  readonly conditions: readonly Condition[];
  /** The statistics that --stat adds. */
  readonly stats: readonly string[];
  readonly json: boolean;
}

/** Returns a flag that was given, but does not apply to files of this kind. */
export function findInapplicableFlag(flags: readonly string[], kind: FileKind): string | undefined {
  return flags.find((flag) => !FLAGS_BY_KIND[kind].includes(flag));
}

function readHeader(argument: string | undefined, hasNoHeaderFlag: boolean | undefined): number | false | undefined {
  if (hasNoHeaderFlag && argument !== undefined) throw new Error('summary: give --header or --no-header, but not both');
  if (hasNoHeaderFlag || argument === 'false') return false;
  if (argument === undefined) return undefined;
  if (/^[1-9]\d*$/.test(argument)) return Number(argument);
  throw new Error(`summary: --header must be the number of a line, from 1, or false, but got '${argument}'`);
}

/** Splits at the last `=`, because a column name may contain one. */
function readTypeEntry(argument: string): [string, string] {
  const index = argument.lastIndexOf('=');
  if (index < 0) throw new Error(`summary: --type must have the form NAME=TYPE, but got '${argument}'`);
  return [argument.slice(0, index), argument.slice(index + 1)];
}

/** Leaves other text as it is, so that the validation error quotes it. */
const parseCount = (text: string | undefined): unknown => (text && /^\d+$/.test(text) ? Number(text) : text);

function parseArguments() {
  // `parseArgs` takes a value that starts with a dash for a flag, and markers such as -999 are common.
  const args = process.argv.slice(2);
  for (let index = 0; index < args.length - 1 && args[index] !== '--'; index++)
    if (args[index] === '--missing' && !/^--[a-z]/.test(args[index + 1]))
      args.splice(index, 2, `--missing=${args[index + 1]}`);
  return parseArgs({ args, allowPositionals: true, options: FLAGS });
}

function readTableFlags(values: ReturnType<typeof parseArguments>['values']): TableSettings {
  const { column, type, decimal, delimiter, missing, totals } = values;
  const options = {
    columns: column,
    types: type && Object.fromEntries(type.map(readTypeEntry)),
    header: readHeader(values.header, values['no-header']),
    decimal,
    delimiter: delimiter === 'tab' || delimiter === '\\t' ? '\t' : delimiter,
    dateOrder: values['date-order'],
    missing,
    quote: values['no-quote'] ? false : undefined,
    skipFooter: parseCount(values['skip-footer']),
    totals,
    rowGroups: values['row-groups']?.split(',').map(parseCount),
    maxBytes: parseCount(values['max-bytes']),
  };
  try {
    return readTableSettings('summary', options);
  } catch (error) {
    const { message } = error as Error;
    throw new Error(message.replace(/^summary: (\w+)(\[.*\])?(?= must)/, (_, option) => `summary: ${getFlag(option)}`));
  }
}

/** Returns the command to run, or the text to print instead. */
export function readCommand(): Command | string {
  const { values, positionals } = parseArguments();
  if (values.help) return HELP;
  if (values.version) return version;
  const [name, ...files] = positionals;
  if (name !== 'summary')
    throw new Error(
      name === undefined ? 'name a command: summary' : `unknown command '${name}'; there is only summary`,
    );
  if (files.length === 0 && process.stdin.isTTY) throw new Error(NO_FILE);
  if (files.indexOf(STANDARD_INPUT) !== files.lastIndexOf(STANDARD_INPUT))
    throw new Error('summary: standard input can be read only once');
  if (files.includes(STANDARD_INPUT) && process.stdin.isTTY)
    throw new Error('summary: standard input is a terminal. Pipe data to it');
  const { dtype, raw, workers = MAX_WORKERS } = values;
  const flags = Object.keys(values);
  const inapplicableFlag = dtype && findInapplicableFlag(flags, 'array');
  if (inapplicableFlag)
    throw new Error(`summary: --${inapplicableFlag} is for tables, and --dtype for raw files. Leave one of them out`);
  return {
    files: files.length > 0 ? files : [STANDARD_INPUT],
    isInputImplied: files.length === 0,
    flags,
    array: readSummarySettings('summary', { dtype, raw, workers: Number(workers) }),
    table: readTableFlags(values),
    by: normalizeNames(values.by ?? []),
    conditions: (values.where ?? []).map(parseCondition),
    stats: parseStats(values.stat ?? []),
    json: values.json ?? false,
  };
}
