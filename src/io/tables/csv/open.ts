// Opens delimited text: infers its layout from a sample, and streams its data rows to cell conversion.
import { type ByteSource, createFileError } from '../bytes';
import { MAX_ROW_CHARS } from '../limits';
import type { Dialect, Reader } from '../reader';
import { quoteText } from '../wording';
import { readBatches } from './batches';
import type { CellBatch } from './cell-batch';
import { DataRowReader } from './data-rows';
import { inferDelimiter } from './layout/delimiter';
import { type HeaderLayout, inferHeaderLayout } from './layout/header';
import type { TotalsPlan } from './layout/totals';
import { isNumber } from './numbers';
import type { BatchConsumer, RowSource } from './row-source';
import { splitSample } from './split';
import { countNewlines, readText, skipFirstLines, skipLastLines } from './text';

const SAMPLE_CHARS = 262144;
/** An estimate of the row count avoids a copy of the columns, which is negligible for a smaller file. */
const MIN_ESTIMATED_BYTES = 2 ** 22;
const ROW_COUNT_MARGIN = 1.25;
/** Excel takes the delimiter from a first line of this form. */
const DELIMITER_LINE = /^"?sep=([^"\n])"?\n/i;

/** The text from `firstLine`, without the lines that `skipFooter` excludes. */
function readLines(
  bytes: ByteSource,
  firstLine: number,
  { skipFooter }: Dialect,
  notes: string[],
): AsyncIterable<string> {
  const chunks = skipFirstLines(readText(bytes, notes), firstLine - 1);
  return skipFooter ? skipLastLines(chunks, skipFooter) : chunks;
}

/** Reads complete lines: about `SAMPLE_CHARS` characters, and at least four lines if they are long. */
async function readSampleText(chunks: AsyncIterable<string>): Promise<string> {
  let text = '';
  let lineCount = 0;
  for await (const chunk of chunks) {
    text += chunk;
    lineCount += countNewlines(chunk);
    if (text.length > MAX_ROW_CHARS || (text.length > SAMPLE_CHARS && lineCount > 3))
      return text.slice(0, text.lastIndexOf('\n') + 1 || SAMPLE_CHARS);
  }
  return text;
}

/** Extrapolates from the lines of `sampleText`. Returns undefined for a small file, or one of unknown size. */
function estimateRowCount({ size = 0 }: ByteSource, sampleText: string, width: number): number | undefined {
  if (size < MIN_ESTIMATED_BYTES) return undefined;
  // Blank lines and multiline cells shorten the mean line, but a row has at least one byte for each cell.
  const rowLength = Math.max(sampleText.length / countNewlines(sampleText), width);
  return Math.ceil((ROW_COUNT_MARGIN * size) / rowLength);
}

function formatHeaderNotes({ headerRows: [header] }: HeaderLayout): string[] {
  if (!header)
    return ['The first row was read as data and not as a header. If it is one, give its line as the header.'];
  const numeric = header.find(isNumber);
  return numeric
    ? [`The row with ${quoteText(numeric)} was read as the header. If it is data, set header to false.`]
    : [];
}

function createRowSource(
  bytes: ByteSource,
  dialect: Dialect & { delimiter: string },
  layout: HeaderLayout,
  firstLine: number,
): RowSource {
  const { names, sample, headerRows } = layout;
  const plan: TotalsPlan = {};

  async function* readRows(notes: string[], consumer: BatchConsumer): AsyncGenerator<CellBatch, boolean> {
    const reader = new DataRowReader(bytes, dialect, layout, firstLine, plan, consumer);
    yield* reader.readBatches(readLines(bytes, firstLine, dialect, notes), notes);
    notes.unshift(
      ...(dialect.header === undefined ? formatHeaderNotes(layout) : []),
      ...reader.omissions.formatNotes(),
    );
    return reader.totals?.revisePlan() ?? false;
  }

  return { names, sample, delimiter: dialect.delimiter, hasHeader: headerRows.length > 0, readRows };
}

export const openCsv: Reader = async (bytes, dialect) => {
  let firstLine = dialect.header || 1;
  let text = await readSampleText(readLines(bytes, firstLine, dialect, []));
  const [delimiterLine = '', statedDelimiter] = (!dialect.header && DELIMITER_LINE.exec(text)) || [];
  text = text.slice(delimiterLine.length);
  if (delimiterLine) firstLine++;
  if (dialect.header && !/^.*\S/.test(text))
    throw createFileError(
      bytes,
      `the header cannot be on line ${dialect.header}, which is empty or past the end`,
      RangeError,
    );
  const delimiter = dialect.delimiter ?? statedDelimiter ?? inferDelimiter(text, dialect);
  const layout = inferHeaderLayout(bytes.name, splitSample(text, delimiter, dialect.quote, firstLine), dialect);
  if (!layout) throw createFileError(bytes, 'it is empty');
  const source = createRowSource(bytes, { ...dialect, delimiter }, layout, firstLine);
  const notes: string[] = [];
  return {
    fields: layout.names.map((name) => ({ name })),
    expectedRowCount: estimateRowCount(bytes, text, layout.names.length),
    notes,
    batches: (requested) => readBatches(bytes, dialect, source, requested, notes),
  };
};
