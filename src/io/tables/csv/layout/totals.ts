// Removes totals. A row is a total only if both its label and its arithmetic show it.
import { AmbiguousLayoutError } from '../../ambiguous';
import type { Dialect } from '../../reader';
import type { DecimalMark } from '../../types';
import { type CellBatch, transposeRows } from '../cell-batch';
import { isNumber, parseNumber } from '../numbers';
import type { Row, RowBatch } from '../split';
import { isTime } from '../times';
import type { HeaderLayout } from './header';
import type { Omissions } from './omissions';
import { countFilled, isValueKind, isWord } from './sample';
import { ColumnSums, isNearSum } from './sums';

const TOTAL_WORD = '(grand |sub-? ?)?total[se]?|totaal|sum|(zwischen|gesamt)?summe|(ins)?gesamt|итого|[合总]计|合計|Σ';
export const TOTAL_LABEL: RegExp = new RegExp(`^\\s*(${TOTAL_WORD})\\s*:?\\s*$`, 'i');
/** Also matches every `TOTAL_LABEL`. These labels occur in data too, as in Total Recall or the survey answer All. */
const TOTAL_PHRASE = new RegExp(`(^|[\\s(-])(${TOTAL_WORD})($|[\\s:)])|^\\s*(over)?all\\s*:?\\s*$`, 'i');
const STATISTIC_LABEL =
  /^(average|avg|mean|mittelwert|durchschnitt|count|anzahl|rows|min(imum)?|max(imum)?|median):?$/i;
/** A faster prefilter for `TOTAL_PHRASE` and `STATISTIC_LABEL`. */
const LABEL_HINT = /tota|sum|gesamt|^\s*(all|overall|av[eg]|mea|mi[nt]|max|med|durch|count|anz|rows)|итого|[计計Σ]/i;

/** The odds against a chance match at which a row under any label is ambiguous, and at which a weak label suffices. */
const SIGNIFICANT_ODDS = 100;
const CONCLUSIVE_ODDS = 10_000;
/** How many rows must follow a row before it is classified, except at the end of the file. */
export const LOOKAHEAD_ROWS = 8;
const MAX_LABEL_COLUMNS = 4;
const MAX_REMEMBERED_LABELS = 1000;
const REASON = "totals of other rows. If such a row is data, set totals to 'keep'";
const PIVOT_CAUSE = 'the rows above add up to a multiple of this total. Save the table without its subtotals';
const DROP = { value: 'drop', meaning: 'it is a total' } as const;
const KEEP = { value: 'keep', meaning: 'it is data' } as const;

/** 'word' is Total, 'phrase' is East Total, and 'blank' and 'partial' lack all or some labels. */
interface Label {
  readonly kind: 'word' | 'phrase' | 'blank' | 'partial' | 'statistic' | 'other';
  readonly key: string;
}
type Position = 'first' | 'inner' | 'last';
/** A 'pivotTotal' is below subtotals that are labeled like data, which no value of `totals` can remove. */
type RowClass = 'total' | 'pivotTotal' | 'ambiguous' | 'data';

/** Decisions that only the end of the file confirms. An undefined `dropsFirstRow` goes by the label of that row. */
export interface TotalsPlan {
  dropsFirstRow?: boolean;
  dropsLabeledRows?: boolean;
}

/** The first decimal mark that the sample of `column`, or else of any column, does not contradict. */
function inferDecimalMark({ sample }: HeaderLayout, column: number, delimiter: string): DecimalMark {
  const fitsOnly = (cell: string, mark: DecimalMark): boolean =>
    cell.includes(mark) && isNumber(cell) && Number.isNaN(parseNumber(cell, mark === '.' ? ',' : '.'));
  for (const cells of [sample.map((row) => row[column] ?? ''), sample.slice(0, 5).flatMap((row) => row.slice(0, 20))])
    for (const mark of ['.', ','] as const) if (cells.some((cell) => fitsOnly(cell, mark))) return mark;
  return delimiter === ';' ? ',' : '.';
}

/** A column whose cells may label a total. */
export interface LabelColumn {
  readonly column: number;
  /** Whether it is a first column of numbers or times. */
  readonly isValueKey: boolean;
}

const mayBeLabel = (cell: string, isValueKey: boolean): boolean =>
  (!isValueKey || cell.charCodeAt(cell.length - 1) > 57) && LABEL_HINT.test(cell);

/** Whether `cell` is empty or may be a special label. */
export const isLabelHint = (cell: string, { isValueKey }: LabelColumn): boolean =>
  cell === '' || mayBeLabel(cell, isValueKey);

/** Returns the distinct cells of `labelColumn` in `batch` that pass `isLabelHint`. */
export function findLabelHints(batch: CellBatch, labelColumn: LabelColumn): Set<string> {
  const hints = new Set<string>();
  for (const cell of batch.columns[labelColumn.column].cells) if (isLabelHint(cell, labelColumn)) hints.add(cell);
  return hints;
}

export class TotalsFilter {
  readonly labelColumns: readonly LabelColumn[];
  readonly sums: ColumnSums[];
  /** Whether the rows with each special label have been totals or data. */
  private readonly isTotalByLabel = new Map<string, boolean>();
  private firstRow: { row: Row; line: number; label: Label } | undefined;
  private previousRow: Row = [];
  private followsTotal = false;
  private hasTotals = false;
  /** The line of the first row that has a total's label and was read as data, or 0. */
  private labeledLine = 0;

  constructor(
    private readonly source: string,
    private readonly layout: HeaderLayout,
    private readonly dialect: Dialect & { delimiter: string },
    private readonly omissions: Omissions,
    private readonly plan: TotalsPlan,
  ) {
    const { kinds, names, headerRows } = layout;
    // An unnamed first column is an index, which continues through a total.
    const columns = [...kinds.keys()].filter((i) => i > 0 || names[0] || !headerRows[0] || kinds[0] !== 'number');
    this.sums = columns
      .filter((i) => (kinds[i] ?? 'number') === 'number')
      .map((i) => new ColumnSums(i, dialect.decimal ?? inferDecimalMark(layout, i, dialect.delimiter)));
    this.labelColumns = [...kinds.keys()]
      .filter((i) => i === 0 || kinds[i] === 'text')
      .slice(0, MAX_LABEL_COLUMNS + 1)
      .map((column) => ({ column, isValueKey: column === 0 && isValueKind(kinds[0]) }));
  }

  /** Removes the first `count` rows from `input`, and returns those that are data. */
  takeRows(input: RowBatch, count: number): CellBatch {
    const width = this.layout.names.length;
    const rows = input.rows.slice(0, count);
    const lines = input.lines.slice(0, count);
    const batch = transposeRows({ rows, lines }, width);
    const isInner = this.firstRow !== undefined && count > 0 && count < input.rows.length;
    const hints = isInner && this.labelColumns.map((labelColumn) => findLabelHints(batch, labelColumn));
    const isData = hints && this.tryAddBatches([batch], hints, rows[count - 1]);
    const dropped = isData ? undefined : this.findDroppedRows(input, batch);
    input.rows.splice(0, count);
    input.lines.splice(0, count);
    if (!dropped?.size) return batch;
    const isKept = (_: unknown, index: number): boolean => !dropped.has(index);
    return transposeRows({ rows: rows.filter(isKept), lines: lines.filter(isKept) }, width);
  }

  /**
   * The fast path, for rows that do not end the table. Adds `batches` as data, column by column, unless one of their rows needs
   * to be examined: then it changes nothing and returns false. `hints` has the result of `findLabelHints` for each label column.
   */
  tryAddBatches(batches: readonly CellBatch[], hints: readonly ReadonlySet<string>[], lastRow: Row): boolean {
    const { sums, labelColumns } = this;
    if (!this.firstRow || this.followsTotal) return false;
    for (const [i, cells] of hints.entries())
      for (const cell of cells)
        if (TOTAL_PHRASE.test(cell) || this.isNewLabel(cell, labelColumns[i].column)) return false;
    const columns = sums.map((each) => batches.map((batch) => each.parseColumn(batch.columns[each.column])));
    if (sums.some((each, i) => each.reachesRunningSum(columns[i]))) return false;
    for (const [i, each] of sums.entries()) for (const values of columns[i]) each.addValues(values);
    this.previousRow = lastRow;
    return true;
  }

  /** Whether `cell` is empty or names a statistic, and no data row has had it in `column`. */
  private isNewLabel(cell: string, column: number): boolean {
    if (cell === '') return this.isTotalByLabel.get(`${column}`) !== false;
    return this.isTotalByLabel.get(cell) !== false && STATISTIC_LABEL.test(cell.trim());
  }

  /** Examines `batch`, which holds the first rows of `input`, row by row. Returns the indices of those that are not data. */
  private findDroppedRows(input: RowBatch, batch: CellBatch): Set<number> {
    const { sums, labelColumns } = this;
    const { rows, lines } = input;
    const dropped = new Set<number>();
    const columns = sums.map((each) => each.parseColumn(batch.columns[each.column]));
    for (let index = 0; index < batch.rowCount; index++) {
      const row = rows[index];
      const isFirst = this.firstRow === undefined;
      let isCandidate = isFirst || this.followsTotal || index === rows.length - 1;
      for (let i = 0; i < sums.length; i++) if (isNearSum(columns[i][index], sums[i].currentSum)) isCandidate = true;
      let isLabeled = false;
      for (const { column, isValueKey } of labelColumns) {
        const cell = row[column];
        if (cell !== '' && !mayBeLabel(cell, isValueKey)) continue;
        isLabeled ||= TOTAL_PHRASE.test(cell);
        isCandidate ||=
          this.isNewLabel(cell, column) || (cell !== '' && isLabeled && this.isTotalByLabel.get(cell) !== false);
      }
      isCandidate ||= isLabeled && this.plan.dropsLabeledRows === true;
      if (isCandidate && sums.length > 0 && this.shouldDrop(input, index, isLabeled)) {
        dropped.add(index);
        for (let above = index - 1; above >= 0 && !dropped.has(above) && !countFilled(rows[above]); above--)
          dropped.add(above);
        continue;
      }
      for (let i = 0; i < sums.length; i++) sums[i].add(columns[i][index], isFirst, isLabeled);
      if (isLabeled) this.labeledLine ||= lines[index];
      this.previousRow = row;
    }
    return dropped;
  }

  /** Checks `plan` against all rows and corrects it. Returns true if it was wrong, so the rows must be read again. */
  revisePlan(): boolean {
    const { firstRow, plan, sums } = this;
    if (!firstRow || plan.dropsLabeledRows) return false;
    const wasDropped = plan.dropsFirstRow;
    plan.dropsFirstRow = this.resolveClass(this.classifyRow(firstRow.row, firstRow.label, 'first'), firstRow.line);
    if (plan.dropsFirstRow !== wasDropped) return true;
    // Wherever the totals of groups stand, together they equal the sum of the other rows.
    const isMatch = sums.some((each) => each.matchesLabeledSum());
    plan.dropsLabeledRows = isMatch && this.resolveClass('ambiguous', this.labeledLine);
    return plan.dropsLabeledRows;
  }

  private shouldDrop({ rows, lines }: RowBatch, index: number, isLabeled: boolean): boolean {
    const [row, line] = [rows[index], lines[index]];
    if (!countFilled(row)) return this.followsTotal;
    const label = this.readLabel(row);
    let isTotal = isLabeled && this.plan.dropsLabeledRows === true;
    if (this.firstRow) {
      const following = rows.slice(index + 1, index + 1 + LOOKAHEAD_ROWS);
      const isTrailer = (next: Row): boolean => label.kind === 'word' && this.readLabel(next).kind === 'statistic';
      const position = following.length < LOOKAHEAD_ROWS && following.every(isTrailer) ? 'last' : 'inner';
      const rowClass = this.classifyStatistic(row, following, label) ?? this.classifyRow(row, label, position);
      isTotal ||= this.resolveClass(rowClass, line);
      if (isTotal) for (const sums of this.sums) sums.startSegment();
      this.hasTotals ||= isTotal && label.kind !== 'statistic';
    } else {
      // A subtotal follows its rows.
      const isPlain = label.kind === 'word' && !/sub|zwischen/i.test(label.key);
      this.firstRow = { row, line, label: isPlain || label.kind !== 'word' ? label : { kind: 'other', key: '' } };
      isTotal ||= this.plan.dropsFirstRow ??= isPlain;
    }
    const isRemembered = label.kind !== 'other' && !(isTotal && this.firstRow.row === row);
    if (isRemembered && this.isTotalByLabel.size < MAX_REMEMBERED_LABELS && !this.isTotalByLabel.has(label.key))
      this.isTotalByLabel.set(label.key, isTotal);
    if (isTotal) this.omissions.add(REASON, line);
    this.followsTotal = isTotal;
    return isTotal;
  }

  private resolveClass(rowClass: RowClass, line: number): boolean {
    if (rowClass === 'pivotTotal') throw new AmbiguousLayoutError(this.source, line, PIVOT_CAUSE, 'totals', [KEEP]);
    if (rowClass !== 'ambiguous' || this.dialect.totals === 'drop') return rowClass !== 'data';
    throw new AmbiguousLayoutError(this.source, line, 'it may summarize other rows', 'totals', [DROP, KEEP]);
  }

  /** A label that an earlier data row had is of the kind 'other'. The key of an empty label is its column index. */
  private readLabel(row: Row): Label {
    const isNew = (key: string): boolean => this.isTotalByLabel.get(key) !== false;
    const texts = this.labelColumns.map(({ column }) => row[column].trim());
    // Spreadsheets label the subtotal of the rows East as East Total or Total East.
    const namesGroup = (text: string, i: number): boolean =>
      TOTAL_LABEL.test(` ${text} `.replace(` ${this.previousRow[this.labelColumns[i].column]} `, ' '));
    const word = texts.find((text, i) => isNew(text) && (TOTAL_LABEL.test(text) || namesGroup(text, i)));
    if (word !== undefined) return { kind: 'word', key: word };
    const key = texts.find((text) => isNew(text) && (TOTAL_PHRASE.test(text) || STATISTIC_LABEL.test(text)));
    if (key !== undefined) return { kind: TOTAL_PHRASE.test(key) ? 'phrase' : 'statistic', key };
    const column = this.labelColumns.find(({ column }, i) => texts[i] === '' && isNew(`${column}`))?.column;
    if (column === undefined) return { kind: 'other', key: '' };
    const isLabel = (text: string, i: number): boolean => text !== '' && (i > 0 || this.layout.names[0] !== '');
    return { kind: texts.some(isLabel) ? 'partial' : 'blank', key: `${column}` };
  }

  /** Classifies a row of means, counts or extremes, which is left out only next to a total. */
  private classifyStatistic(row: Row, following: Row[], label: Label): RowClass | undefined {
    const isNamed = label.kind === 'statistic';
    if (!isNamed && !(this.followsTotal && label.kind === 'other' && following.length === 0)) return undefined;
    const filled = this.sums.filter((sums) => !Number.isNaN(sums.parseCell(row)));
    const next = following.find((other) => this.readLabel(other).kind !== 'statistic');
    const precedesTotal =
      next && this.readLabel(next).kind === 'word' && this.classifyRow(next, this.readLabel(next), 'last') === 'total';
    const isAdjacent = isNamed && (this.followsTotal || precedesTotal);
    const matchCount = filled.filter((sums) => sums.matchesStatistic(row, !isAdjacent)).length;
    const isMatch = matchCount > 0 && 2 * matchCount >= filled.length;
    if (isAdjacent) return isMatch ? 'total' : following.length < LOOKAHEAD_ROWS / 2 ? 'ambiguous' : undefined;
    return isMatch && matchCount === filled.length && following.length === 0 ? 'ambiguous' : undefined;
  }

  private classifyRow(row: Row, { kind, key }: Label, position: Position): RowClass {
    const isMarked = kind !== 'other' && kind !== 'statistic';
    const isKey = (sums: ColumnSums): boolean => sums.column === 0 && kind !== 'word' && sums.continuesKey(row);
    const filled = this.sums.filter((sums) => !Number.isNaN(sums.parseCell(row)) && !isKey(sums));
    const matches = filled
      .flatMap((sums) => sums.matchSum(row, isMarked, position === 'first') ?? [])
      // A running sum of mixed signs revisits the range of its values.
      .filter(({ hasMixedSigns }) => isMarked || position !== 'inner' || !hasMixedSigns);
    // Each column that does not match was one more chance of a coincidence.
    const chanceCount = 1 + filled.length - matches.length;
    const odds = matches.reduce((product, match) => product * Math.max(1, match.odds / chanceCount), 1);
    const termCount = matches.reduce((count, match) => count + match.termCount, 0);
    const isMajority = matches.length > 0 && 2 * matches.length >= filled.length;
    const isPlausible =
      (isMajority && termCount > 1) || (isMarked && kind !== 'word' && termCount > 2) || odds >= SIGNIFICANT_ODDS;
    const isDropping = this.dialect.totals === 'drop';
    // A word in a key column of numbers or times marks a row too.
    const isMisfit = this.layout.kinds[0] !== 'text' && isWord(row[0].trim());
    if (kind === 'word') {
      // A bare Total among rows may be a name, unlike Subtotal or East Total.
      const isQualified = !TOTAL_LABEL.test(key) || /sub|zwischen|grand/i.test(key);
      const isExpected = position === 'last' || (position === 'inner' && (this.hasTotals || isQualified));
      const measures = filled.filter((sums) => !sums.continuesKey(row));
      // A key, a mean or a rate is within the range of its column, and does not contradict the other sums.
      const extremeCount = measures.filter((sums) => sums.isExtreme(row)).length;
      const isClear =
        2 * matches.length > (termCount > 1 ? extremeCount : measures.length) ||
        odds >= (termCount > 2 ? SIGNIFICANT_ODDS : CONCLUSIVE_ODDS);
      const isUnproved = position === 'last' && matches.length === 0;
      if (isUnproved && !this.labeledLine && measures.some((sums) => sums.dividesSum(row))) return 'pivotTotal';
      if (position === 'last' && isDropping) return 'total';
      if (isPlausible || (isExpected && matches.length > 0)) return isClear ? 'total' : 'ambiguous';
      if (isUnproved && (extremeCount > 0 || (isMisfit && filled.length > 0))) return 'ambiguous';
      return filled.length > 0 && position !== 'first' && this.isTotalByLabel.get(key) ? 'ambiguous' : 'data';
    }
    const isDated = this.layout.kinds.some((each, i) => each === 'time' && isTime(row[i].trim()));
    if (isDated && kind !== 'phrase' && matches.length < 2 && !isDropping) return 'data';
    if (isMarked) {
      const minOdds = kind === 'blank' && termCount > 2 ? SIGNIFICANT_ODDS : CONCLUSIVE_ODDS;
      const isSeries =
        this.hasTotals && isMajority && position !== 'first' && (kind !== 'partial' || this.isTotalByLabel.get(key));
      if (isSeries || (odds >= minOdds && (kind !== 'partial' || termCount > 2))) return 'total';
    }
    const isOutlier = isMarked || isMisfit;
    if (isPlausible && (isDropping ? position !== 'inner' || isOutlier : isOutlier && position !== 'first'))
      return 'ambiguous';
    return odds >= SIGNIFICANT_ODDS * (position === 'inner' ? 10 : 1) ? 'ambiguous' : 'data';
  }
}
