// Separates data rows from titles, comments, repeated headers, spacer rows and footers. Totals are left to totals.ts.
import { AmbiguousLayoutError } from '../../ambiguous';
import { createFileError } from '../../bytes';
import { formatCount, pluralize } from '../../wording';
import type { Row, RowBatch } from '../split';
import type { HeaderLayout } from './header';
import type { Omissions } from './omissions';
import { countFilled, isColumnName, isComment, isProse, isValue, isValueKind, isWord, trimCells } from './sample';
import { TOTAL_LABEL } from './totals';

const MAX_FOOTER_ROWS = 64;
/** The row limit of a spreadsheet, and therefore the longest run of empty rows that can be padding. */
const MAX_SPACER_ROWS = 2 ** 20;
const FOOTER_START =
  /^([*©] |(sources?|notes?|quelle|stand)\s*:|(generated|exported|printed|created)(:| (on|by|at|from|with) )|made on |page \d+ of|end of (report|file|data)|\(?\d+ (rows?|records?)\b)/i;
/** Punctuation or a lowercase word, which a proper name such as Isle of Man lacks. */
const SENTENCE = /: |\.$| (?!(and|of|the|de) )\p{Ll}+ /u;
const REMARK = 'a comment or a footer';
const SUBHEADER = 'units or an underline';
const TITLE = 'above the table. If the header is among these, give its line';
const countWords = (text = ''): number => text.split(/\s+/).length;

/** A row that is a footer only if no data row follows it, with the empty rows above it. */
interface PendingRow {
  readonly cells: Row;
  readonly line: number;
  readonly gap: Gap;
  /** Whether a gap or a total separates it from the data. */
  readonly isSetApart: boolean;
}

/** Consecutive empty rows. `nullRowCount` of them have the table's width. */
interface Gap {
  readonly line: number;
  nullRowCount: number;
  hasBlankLine: boolean;
}

export interface RowShape {
  readonly width: number;
  readonly valueColumns: readonly number[];
  readonly header: Row | undefined;
}

/** The fast path: a full row that has a value starting with a digit, or that has a label and cannot be a footer. */
export function isPlainRow(row: Row, { width, valueColumns, header }: RowShape, isAboveFooter: boolean): boolean {
  if (row.length !== width && (row.length !== width + 1 || row[width] !== '')) return false;
  let hasText = false;
  for (const column of valueColumns) {
    const cell = row[column];
    const code = cell === '' ? 0 : cell.charCodeAt(cell[0] === '-' ? 1 : 0);
    if (code >= 48 && code <= 57 && cell !== header?.[column]) return true;
    hasText ||= cell !== '';
  }
  return isAboveFooter && !hasText && row[0] >= '0' && row[0] !== header?.[0];
}

export class RowFilter {
  readonly shape: RowShape;
  /** The data rows so far. The caller removes those that it has consumed. */
  readonly output: RowBatch = { rows: [], lines: [] };
  private pending: PendingRow[] = [];
  private gap: Gap = { line: 0, nullRowCount: 0, hasBlankLine: false };
  private previousRow: Row = [];
  /** Whether a gap is open, a row is pending or the header is not past, so that each row needs `classifyRow`. */
  private needsClassification = true;
  private hasInnerGaps = false;
  private shortRows = { count: 0, firstLine: 0 };
  private secondTable: { line: number; footerLine: number } | undefined;
  private readonly width: number;
  private readonly valueColumns: number[];
  private readonly records: Row[];

  constructor(
    private readonly source: { name: string },
    private readonly layout: HeaderLayout,
    private readonly skipFooter: number | undefined,
    private readonly omissions: Omissions,
  ) {
    this.width = layout.names.length;
    this.valueColumns = [...layout.kinds.keys()].filter((column) => isValueKind(layout.kinds[column]));
    this.shape = { width: this.width, valueColumns: this.valueColumns, header: layout.headerRows[0] };
    this.records = layout.sample.filter((row) => countFilled(row) > 1 && !isComment(row));
  }

  addRows({ rows, lines }: RowBatch): void {
    for (let index = 0; index < rows.length && !this.secondTable; index++) {
      if (!this.needsClassification && isPlainRow(rows[index], this.shape, index + MAX_FOOTER_ROWS < rows.length))
        this.emitRow(rows[index], lines[index]);
      else this.classifyRow(rows[index], lines[index]);
    }
  }

  /** Resolves the rows at the end of the file, and returns notes. `lastLine` is the number of its last line. */
  finish(lastLine: number, hasFinalNewline: boolean): string[] {
    const { layout, pending, previousRow, shortRows, secondTable } = this;
    const rejectFooter = (line: number, reason: string, footerLine = line): never => {
      throw new AmbiguousLayoutError(this.source.name, line, reason, 'skipFooter', [
        { value: lastLine - footerLine + 1 + (this.skipFooter ?? 0), meaning: 'the table ends above it' },
        { value: 0, meaning: 'it is data' },
      ]);
    };
    if (secondTable)
      rejectFooter(secondTable.line, 'it looks like the header of a second table', secondTable.footerLine);
    const footerStart = pending.findIndex((row) => this.isFooter(row) ?? this.skipFooter === undefined);
    const footer = pending.splice(footerStart < 0 ? pending.length : footerStart);
    if (footer[0] && !this.isFooter(footer[0]))
      rejectFooter(footer[0].line, 'it may be a footer, or a row that lacks values');
    for (const { line } of footer) this.omissions.add(REMARK, line);
    const isOnlyShortRow = shortRows.count === 1 && shortRows.firstLine === lastLine;
    if (!hasFinalNewline && isOnlyShortRow && this.skipFooter === undefined)
      rejectFooter(lastLine, 'it has too few cells and no line break, so the file may be cut off');
    this.flushPending();
    // Spreadsheets pad the end of a table with empty rows. They are nulls only if a data row could lack its label.
    const hasKey = layout.kinds.some((kind, i) => kind && kind !== 'number' && this.records.every((row) => row[i]));
    // In one column, a single final blank line is more often an editor's than a null.
    const isSingleTrailingBlank = !this.hasInnerGaps && this.gap.nullRowCount === 1;
    const isPadding = (this.width === 1 ? isSingleTrailingBlank : hasKey) || TOTAL_LABEL.test(previousRow[0] ?? '');
    this.closeGap(footer.length === 0 && (!isPadding || this.skipFooter === 0));
    if (shortRows.count === 0) return [];
    const subject = `${pluralize(shortRows.count, 'row')}, from line ${formatCount(shortRows.firstLine)},`;
    return [`${subject} had fewer cells than the header. The last columns count as missing there.`];
  }

  /** Whether `addRows` would now pass on any row for which `isPlainRow` is true. */
  acceptsPlainRows(): boolean {
    return !this.needsClassification && !this.secondTable;
  }

  private emitRow(row: Row, line: number): void {
    this.output.rows.push(row);
    this.output.lines.push(line);
    this.previousRow = row;
  }

  private classifyRow(row: Row, line: number): void {
    const { startLine, lastHeaderLine, headerRows, kinds } = this.layout;
    const cells = trimCells(row);
    const filledCount = countFilled(cells);
    if (line <= lastHeaderLine) {
      if (filledCount > 0 && line !== startLine) this.omissions.add(line > startLine ? SUBHEADER : TITLE, line);
      return;
    }
    this.needsClassification = true;
    if (filledCount === 0 && (this.width > 1 || row[0] === '')) {
      if (this.gap.line === 0) this.gap = { line, nullRowCount: 0, hasBlankLine: false };
      if (row.length < this.width) this.gap.hasBlankLine = true;
      else if (++this.gap.nullRowCount > MAX_SPACER_ROWS) this.acceptRow();
      return;
    }
    const hasValue = this.valueColumns.some((column) => cells[column] && isValue(cells[column]));
    const isTextList = this.width === 1 && !isValueKind(kinds[0]);
    const isRepeat = headerRows.some((header) => header.every((name, i) => name === (cells[i] ?? '')));
    const isRecord =
      hasValue || this.valueColumns.length === 0 ? filledCount > 1 && !isProse(row) : !/\s/.test(cells[0]);
    const hasDataShape = isTextList || (row.length === this.width && this.width > 1 && isRecord);
    if (
      isRepeat
        ? !isTextList && cells.some((cell, i) => isColumnName(cell, kinds[i]))
        : isComment(cells) && !hasDataShape
    ) {
      this.omissions.add(isRepeat ? 'a repeated header' : REMARK, line);
      this.closeGap(false);
    } else if (this.startsSecondTable(cells)) {
      this.secondTable = { line, footerLine: this.pending[0]?.line ?? line };
    } else if (this.mayBeFooter(row, cells, hasValue)) {
      if (this.pending.length === MAX_FOOTER_ROWS) this.flushPending();
      const isSetApart = (this.gap.line > 0 && !this.hasInnerGaps) || TOTAL_LABEL.test(this.previousRow[0] ?? '');
      this.pending.push({ cells, line, gap: this.gap, isSetApart });
      this.gap = { line: 0, nullRowCount: 0, hasBlankLine: false };
    } else {
      this.acceptRow();
      this.emitPadded(cells, line);
      this.needsClassification = false;
    }
  }

  /** Whether `cells` are distinct names, below a gap or in place of a key column of numbers or times. */
  private startsSecondTable(cells: Row): boolean {
    const { kinds } = this.layout;
    const followsGap = this.gap.line > 0 || this.pending.some(({ gap }) => gap.line > 0);
    if (!followsGap && kinds[0] !== 'time') return false;
    const names = cells.filter(Boolean);
    if (this.skipFooter === 0 || names.length < 2 || names.length > new Set(names).size) return false;
    if (cells.some((cell, i) => cell && !isColumnName(cell, kinds[i]))) return false;
    if (FOOTER_START.test(names[0]) || names.some((name) => countWords(name) > 4)) return false;
    const nameCount = cells.filter((cell, i) => cell && isValueKind(kinds[i])).length;
    if (followsGap && !this.hasInnerGaps) return nameCount > 0 || cells.length !== this.width;
    return nameCount > 1 && kinds[0] === 'time' && cells[0] !== '' && this.layout.sample[0].join() !== cells.join();
  }

  private mayBeFooter(row: Row, cells: Row, hasValue: boolean): boolean {
    if (this.skipFooter === 0 || !isWord(cells.find(Boolean))) return false;
    if (this.width === 1) return isValueKind(this.layout.kinds[0]) && FOOTER_START.test(cells[0]);
    const isSentence = isProse(row) && !isProse(this.previousRow);
    const isCaption = FOOTER_START.test(cells[0]) && (cells[0].endsWith(':') || row.length !== this.width);
    return isCaption || (!hasValue && (isSentence || (countFilled(cells) === 1 && cells[0] !== '')));
  }

  /** Whether a row that has only text is a footer if it ends the file. Returns undefined if that is ambiguous. */
  private isFooter({ cells, gap, isSetApart }: PendingRow): boolean | undefined {
    const text = cells.join(' ').trim();
    if (this.records.some(([label]) => label === text)) return false;
    const isLonger = this.records.every(([label]) => countWords(label) < countWords(text));
    const isSentence = SENTENCE.test(text) && !this.records.some(([label]) => SENTENCE.test(label));
    const isMisfit = isValueKind(this.layout.kinds[0]) && (isLonger || !/\d/.test(text));
    if (isMisfit || (FOOTER_START.test(text) && (isLonger || isSentence || /^\S+:/.test(text)))) return true;
    if (cells.length < this.width && this.shortRows.count === 0) return isSetApart || isSentence || undefined;
    if (!isSetApart) return isSentence && isLonger && /( \p{Ll}.*){2}|: |\.$/u.test(text) ? undefined : false;
    // Below a row of delimiters, the two may also be rows of nulls.
    const isDense =
      this.width > 2 && this.records.every((record) => record.length < this.width || record[this.width - 1]);
    return gap.nullRowCount === 0 || isDense || undefined;
  }

  /** A data row follows, so the pending rows and the gap are inside the table. */
  private acceptRow(): void {
    if (this.pending.length > 0) this.flushPending();
    this.hasInnerGaps ||= this.gap.line > 0 && this.previousRow.length > 0;
    this.closeGap(true);
  }

  private flushPending(): void {
    for (const { cells, line, gap } of this.pending.splice(0)) {
      const isRemark = FOOTER_START.test(cells[0]) && cells.length !== this.width;
      this.closeGap(!isRemark, gap);
      if (isRemark) this.omissions.add(REMARK, line);
      else this.emitPadded(cells, line);
    }
  }

  /** Emits the null rows of `gap` if `isInsideTable`, unless a blank line among them shows that they are spacers. */
  private closeGap(isInsideTable: boolean, gap = this.gap): void {
    if (gap.line === 0) return;
    const nullRow = new Array<string>(this.width).fill('');
    if (isInsideTable && !gap.hasBlankLine)
      for (let i = 0; i < gap.nullRowCount; i++) this.emitRow(nullRow, gap.line + i);
    else if (gap.nullRowCount > 0 && this.width > 1)
      this.omissions.add('empty spacer rows', gap.line, gap.nullRowCount);
    if (gap === this.gap) this.gap = { line: 0, nullRowCount: 0, hasBlankLine: false };
  }

  private emitPadded(cells: Row, line: number): void {
    if (cells.length > this.width && cells.slice(this.width).some(Boolean)) {
      const counts = `${cells.length} cells, expected ${this.width}`;
      throw createFileError(
        this.source,
        `line ${formatCount(line)} has ${counts}. A cell that contains the delimiter must be quoted`,
      );
    }
    if (cells.length < this.width && this.shortRows.count++ === 0) this.shortRows.firstLine = line;
    while (cells.length < this.width) cells.push('');
    this.emitRow(cells, line);
  }
}
