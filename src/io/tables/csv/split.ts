// Splits text into rows of cells with Papa Parse, one chunk at a time, and tracks the line on which each row starts.
import Papa from 'papaparse';
import { AmbiguousLayoutError } from '../ambiguous';
import { type ByteSource, createFileError } from '../bytes';
import { MAX_CELL_CHARS, MAX_ROW_CHARS } from '../limits';
import { formatCount } from '../wording';
import { countNewlines } from './text';

export type Row = string[];

export interface RowBatch {
  readonly rows: Row[];
  /** The line of the file, from 1, on which each row starts. */
  readonly lines: number[];
}

export interface SplitOptions {
  readonly delimiter: string;
  readonly quote?: boolean;
}

const SAMPLE_ROWS = 300;

/** Uses the class behind Papa Parse's streams, which can defer an incomplete last row without a callback. */
function parseText(text: string, config: Papa.ParseConfig, defersLastRow: boolean): Papa.ParseResult<Row> {
  return new Papa.Parser({ ...config, newline: '\n' }).parse(text, 0, defersLastRow);
}

/** Returns the start line of each row, followed by the line after the last row. */
function numberLines(rows: Row[], firstLine: number, hasMultilineCells: boolean): number[] {
  const lines = [firstLine];
  for (let i = 0; i < rows.length; i++)
    lines.push(lines[i] + 1 + (hasMultilineCells ? countNewlines(rows[i].join('')) : 0));
  return lines;
}

/** Splits the first rows of `text`, and ignores malformed quotes. */
export function splitSample(text: string, delimiter: string, quote = true, firstLine = 1): RowBatch {
  const rows = parseText(text, { delimiter, preview: SAMPLE_ROWS, fastMode: !quote || undefined }, false).data;
  return { rows, lines: numberLines(rows, firstLine, true).slice(0, -1) };
}

export class RowSplitter {
  /** The text that has not been split, which starts a row on `nextLine`. */
  pendingText = '';
  private deferredLength = 0;

  constructor(
    private readonly source: Pick<ByteSource, 'name'>,
    private readonly options: SplitOptions,
    public nextLine: number,
  ) {}

  /** Returns the rows that `chunk` completes, or undefined if it defers them to a later call. */
  addText(chunk: string): RowBatch | undefined {
    this.pendingText += chunk;
    const { length } = this.pendingText;
    // A long row is parsed again only once it has doubled, which keeps the time linear.
    if (length < 2 * this.deferredLength && length <= MAX_ROW_CHARS) return undefined;
    const batch = this.takeRows(false);
    this.deferredLength = this.pendingText.length;
    if (this.deferredLength <= MAX_ROW_CHARS) return batch;
    if (this.pendingText.includes('\n')) throw this.createQuoteError(this.nextLine);
    const cause = `line ${formatCount(this.nextLine)} is past the limit of ${formatCount(MAX_ROW_CHARS)} characters`;
    throw createFileError(this.source, cause, RangeError);
  }

  /** Continues after `lineCount` lines that another splitter has read, with the `pendingText` of that splitter. */
  skipLines(lineCount: number, pendingText: string): void {
    this.nextLine += lineCount;
    this.pendingText = pendingText;
    this.deferredLength = pendingText.length;
  }

  /** Removes the complete rows from `pendingText`, or all of its rows if `isLast`. */
  takeRows(isLast: boolean): RowBatch {
    const { source, pendingText: text, nextLine } = this;
    const { delimiter, quote = true } = this.options;
    // Despite its name, `fastMode` is the slower mode. It is the one that ignores quotation marks.
    const {
      data: rows,
      errors,
      meta,
    } = parseText(text, { delimiter, fastMode: !quote && text.includes('"') }, !isLast);
    const hasQuotes = quote && text.includes('"');
    const lines = numberLines(rows, nextLine, hasQuotes && countNewlines(text) !== rows.length);
    // An error in the deferred row may be due to the chunk boundary.
    const error = errors.find(({ row = 0 }) => row < rows.length);
    if (error) throw this.createQuoteError(lines[error.row ?? 0]);
    const oversized =
      text.length > MAX_CELL_CHARS ? rows.findIndex((row) => row.some((cell) => cell.length > MAX_CELL_CHARS)) : -1;
    if (oversized >= 0) {
      const cause = `line ${formatCount(lines[oversized])} has a cell past the limit of ${formatCount(MAX_CELL_CHARS)} characters`;
      throw createFileError(source, cause, RangeError);
    }
    if (hasQuotes && /^""$/m.test(text)) {
      // A line that is only "" is a null, and gets a space to distinguish it from a blank line.
      const rawLines = text.split('\n');
      for (const [i, row] of rows.entries()) if (rawLines[lines[i] - nextLine] === '""') row[0] = ' ';
    }
    // In fast mode, `meta.cursor` counts the deferred row too.
    this.pendingText = text.slice(hasQuotes ? meta.cursor : text.lastIndexOf('\n') + 1);
    this.nextLine = lines.pop() as number;
    return { rows, lines };
  }

  private createQuoteError(line: number): Error {
    return new AmbiguousLayoutError(
      this.source.name,
      line,
      'it has a quotation mark that is not closed properly, so the file may be damaged or cut off',
      'quote',
      [{ value: false, meaning: 'quotation marks are plain text' }],
    );
  }
}
