// Converts data rows to typed batches in one pass, and repeats it if later rows contradict the inferred formats.
import { type ByteSource, createFileError } from '../bytes';
import { REPLAY_BYTES } from '../limits';
import { type Batch, type ColumnRequest, type Dialect, RESTART } from '../reader';
import { quoteText } from '../wording';
import type { ColumnFormat } from './cells/infer';
import { assertUnambiguous, createColumnNotes } from './cells/notes';
import { ConversionPass } from './cells/pass';
import { FormatGuard, isMisread } from './format-guard';
import type { RowSource } from './row-source';

/** One for the first row, and one for the totals of groups. */
const MAX_ROW_REVISIONS = 2;

/** A single column of numbers such as `12 345` may be two columns that a space delimits. */
function createDelimiterNotes({ sample, names }: RowSource, name: string, dialect: Dialect): string[] {
  if (names.length > 1 || dialect.delimiter || sample.length === 0) return [];
  if (!sample.every(([cell = '']) => /^-?\d+ \d/.test(cell))) return [];
  const cell = quoteText(sample[0][0]);
  return [`In column ${quoteText(name)}, ${cell} was read as one number. If spaces part the cells, set the delimiter.`];
}

function createRewindError(bytes: ByteSource, misreadColumn: ColumnRequest | undefined): Error {
  const cause = misreadColumn
    ? `later rows of column ${quoteText(misreadColumn.name)} contradict its first rows`
    : 'only its last row shows which rows are totals';
  const limit = `only the first ${REPLAY_BYTES / 2 ** 20} MiB of a pipe are kept`;
  const advice = misreadColumn ? 'Save it as a file, or set types or decimal' : 'Save it as a file';
  return createFileError(bytes, `it has to be read again, as ${cause}, but ${limit}. ${advice}`);
}

/** Returns the result of `source.readRows`, or `RESTART` if `guard` finds that the rows so far were misread. */
async function* convertRows(
  source: RowSource,
  pass: ConversionPass,
  guard: FormatGuard,
  notes: string[],
): AsyncGenerator<Batch, boolean | typeof RESTART> {
  const batches = source.readRows(notes, pass);
  try {
    for (;;) {
      const next = await batches.next();
      if (next.done) return next.value;
      if (guard.needsRestart()) return RESTART;
      const batch = pass.convertBatch(next.value);
      guard.checkBatch(next.value);
      yield batch;
    }
  } finally {
    await batches.return(false);
  }
}

/** The loop ends because counts do not depend on the format in use, and a column that has become text stays text. */
export async function* readBatches(
  bytes: ByteSource,
  dialect: Dialect,
  source: RowSource,
  requests: readonly ColumnRequest[],
  notes: string[],
): AsyncGenerator<Batch | typeof RESTART> {
  let formats: (ColumnFormat | undefined)[] = [];
  for (let completePassCount = 0; ;) {
    const pass = new ConversionPass(source, dialect, requests, formats);
    const outcome = yield* convertRows(source, pass, new FormatGuard(bytes, dialect, pass), notes);
    const hasMisclassifiedRows = outcome !== RESTART && ++completePassCount <= MAX_ROW_REVISIONS && outcome;
    const { columns } = pass;
    formats = pass.inferFormats();
    if (!hasMisclassifiedRows)
      for (const { index, name } of requests) assertUnambiguous(bytes, name, columns[index], formats[index]);
    const misreadColumn = requests.find(({ index }) => isMisread(columns[index], formats[index]));
    if (!misreadColumn && !hasMisclassifiedRows) {
      for (const { index, name } of requests) {
        const format = formats[index];
        if (format) notes.push(...createColumnNotes(name, columns[index], format));
        if (format?.type === 'number') notes.push(...createDelimiterNotes(source, name, dialect));
      }
      return;
    }
    if (!bytes.canRewind()) throw createRewindError(bytes, misreadColumn);
    // The counts include a row that is not data, or lack one that is, so they must be collected again.
    if (hasMisclassifiedRows) formats = [];
    yield RESTART;
    notes.length = 0;
  }
}
