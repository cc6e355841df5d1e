// Splits and scans blocks of text, on a worker or on the calling thread.
import { NULL_CODE } from '../coded-texts';
import type { BlockRequest, ColumnPlan, PostedCodes, PostedColumn, ScannedBlock } from './block';
import { ColumnCells, copyColumn } from './cell-batch';
import { StringDictionary } from './cells/dictionary';
import { isPlainRow } from './layout/rows';
import { findLabelHints, isLabelHint, type LabelColumn, LOOKAHEAD_ROWS } from './layout/totals';
import { scanTexts } from './scan';
import { type Row, type RowBatch, RowSplitter } from './split';
import { countNewlines } from './text';

const IS_NULL = 1;
const IS_HINT = 2;

/** Encodes the raw cells of a text column, so that only a new cell is trimmed and tested for a null or a total's label. */
class TextColumnEncoder {
  private readonly dictionary: StringDictionary;
  private readonly dictionaryId = crypto.randomUUID();
  /** `IS_NULL` and `IS_HINT` for each code. */
  private readonly flags: number[] = [];
  private hasFlags = false;

  constructor(
    maxBytes: number,
    private readonly labelColumn: LabelColumn | undefined,
  ) {
    this.dictionary = new StringDictionary(maxBytes);
  }

  /** Returns undefined if the dictionary does not encode `cells`. `hints` is the result of `findLabelHints`. */
  encodeCells(cells: readonly string[]): { text: PostedCodes; hints: Set<string> } | undefined {
    const { flags, labelColumn, dictionaryId } = this;
    const coded = this.dictionary.encodeCells(cells);
    if (!coded) return undefined;
    const { codes, labels } = coded;
    const newCells = labels.slice(flags.length);
    const newLabels = scanTexts(newCells).values.map((label, index) => {
      const isHint = labelColumn && isLabelHint(newCells[index], labelColumn);
      flags.push((label === null ? IS_NULL : 0) | (isHint ? IS_HINT : 0));
      if (label === null || isHint) this.hasFlags = true;
      return label ?? '';
    });
    const hints = new Set<string>();
    const nullCount = this.hasFlags ? this.applyFlags(codes, labels, hints) : 0;
    return { text: { codes, nullCount, dictionaryId, newLabels }, hints };
  }

  /** Replaces the `codes` of nulls with `NULL_CODE`, and adds to `hints`. Returns the number of nulls. */
  private applyFlags(codes: Int32Array, labels: readonly string[], hints: Set<string>): number {
    let nullCount = 0;
    for (let row = 0; row < codes.length; row++) {
      const flags = this.flags[codes[row]];
      if (flags & IS_HINT) hints.add(labels[codes[row]]);
      if (flags & IS_NULL) codes[row] = NULL_CODE;
      nullCount += flags & IS_NULL;
    }
    return nullCount;
  }
}

function scanColumn(column: ColumnCells, plan: ColumnPlan, text: PostedCodes | undefined): PostedColumn {
  const { cells, scans } = column;
  const cellRows = plan.scanKinds.flatMap(
    (kind) => (kind === 'time' ? column.scanTimes() : column.scanNumbers(kind)).remainingRows,
  );
  return plan.needsAllCells && !text
    ? { text, scans, cells, cellRows: undefined }
    : { text, scans, cells: cellRows.map((row) => cells[row]), cellRows };
}

/**
 * Returns undefined if a row is not plain, or the text cannot be split. It splits a chunk at a time, because V8 would
 * allocate all further rows in the old generation if most of them survived a collection.
 */
function splitBlock({ chunks, plan }: BlockRequest, splitter: RowSplitter) {
  const lineCount = chunks.reduce((count, chunk) => count + countNewlines(chunk), 0);
  const charCount = chunks.reduce((count, chunk) => count + chunk.length, 0);
  // A plain row has at least one character for each cell.
  const emptyCells = new Array<string>(Math.min(lineCount, Math.ceil(charCount / plan.columns.length))).fill('');
  // V8 never allocates the result of `slice` in the old generation, where it would keep its cells alive.
  const columns = plan.columns.map(() => emptyCells.slice());
  let rowCount = 0;
  let lookahead: RowBatch = { rows: [], lines: [] };
  let lastRow: Row | undefined;
  for (const chunk of chunks) {
    let batch: RowBatch | undefined;
    try {
      batch = splitter.addText(chunk);
    } catch {
      // The text is invalid, or it starts inside a quoted cell. The serial reader decides which.
      return undefined;
    }
    if (!batch) continue;
    if (!batch.rows.every((row) => isPlainRow(row, plan.rowShape, false))) return undefined;
    const rows = lookahead.rows.concat(batch.rows);
    const lines = lookahead.lines.concat(batch.lines);
    lookahead = { rows: rows.splice(-LOOKAHEAD_ROWS), lines: lines.splice(-LOOKAHEAD_ROWS) };
    for (const [column, cells] of columns.entries()) copyColumn(rows, column, cells, rowCount);
    rowCount += rows.length;
    lastRow = rows.at(-1) ?? lastRow;
  }
  for (const cells of columns) cells.length = rowCount;
  const cellBatch = { rowCount, columns: columns.map((cells) => new ColumnCells(cells)) };
  return lastRow && { cellBatch, lastRow, lookahead };
}

/** Keeps the dictionaries of one read on one thread. */
export class BlockScanner {
  private readonly encoders: TextColumnEncoder[] = [];

  /** Returns undefined if the serial reader has to split the block. */
  scanBlock(request: BlockRequest): ScannedBlock | undefined {
    const { plan } = request;
    const splitter = new RowSplitter({ name: '' }, plan.splitOptions, 0);
    const block = splitBlock(request, splitter);
    if (!block) return undefined;
    const { cellBatch, lastRow, lookahead } = block;
    const encoded = plan.columns.map(({ maxDictionaryBytes }, index) => {
      if (!maxDictionaryBytes) return undefined;
      const labelColumn = plan.labelColumns.find(({ column }) => column === index);
      this.encoders[index] ??= new TextColumnEncoder(maxDictionaryBytes, labelColumn);
      return this.encoders[index].encodeCells(cellBatch.columns[index].cells);
    });
    return {
      rowCount: cellBatch.rowCount,
      columns: cellBatch.columns.map((column, index) => scanColumn(column, plan.columns[index], encoded[index]?.text)),
      labelHints: plan.labelColumns.map((each) => encoded[each.column]?.hints ?? findLabelHints(cellBatch, each)),
      lastRow,
      lookahead,
      lineCount: splitter.nextLine,
      pendingText: splitter.pendingText,
    };
  }
}
