// Data rows by column. Each column is scanned once, for both the detection of totals and the conversion of cells.
import type { CodedTexts } from '../coded-texts';
import type { DecimalMark } from '../types';
import { type NumberScan, scanNumbers, scanTimes, type TextScan, type TimeScan } from './scan';
import type { Row, RowBatch } from './split';

export interface ColumnScans {
  '.'?: NumberScan;
  ','?: NumberScan;
  time?: TimeScan;
}

export class ColumnCells {
  /** `cells` may have holes at the rows that the given scans have parsed. */
  constructor(
    readonly cells: readonly string[],
    readonly scans: ColumnScans = {},
    readonly codedScan?: TextScan<CodedTexts>,
  ) {}

  scanNumbers(decimal: DecimalMark): NumberScan {
    this.scans[decimal] ??= scanNumbers(this.cells, decimal);
    return this.scans[decimal];
  }

  scanTimes(): TimeScan {
    this.scans.time ??= scanTimes(this.cells);
    return this.scans.time;
  }
}

export interface CellBatch {
  readonly rowCount: number;
  readonly columns: readonly ColumnCells[];
  /** The line of the file, from 1, on which each row starts. Rows that a worker has split have none. */
  readonly lines?: readonly number[];
}

/** Writes the cells of `column` to `cells`, from the index `start`. */
export function copyColumn(rows: readonly Row[], column: number, cells: string[], start: number): void {
  for (let row = 0; row < rows.length; row++) cells[start + row] = rows[row][column];
}

/** Each of `rows` has at least `width` cells. */
export function transposeRows({ rows, lines }: RowBatch, width: number): CellBatch {
  const columns: ColumnCells[] = [];
  for (let column = 0; column < width; column++) {
    const cells = new Array<string>(rows.length);
    copyColumn(rows, column, cells, 0);
    columns.push(new ColumnCells(cells));
  }
  return { rowCount: rows.length, columns, lines };
}
