// A block is a run of chunks of text that one thread splits and scans. These are its inputs and results.
import type { ColumnScans } from './cell-batch';
import type { RowShape } from './layout/rows';
import type { LabelColumn } from './layout/totals';
import type { RowBatch, SplitOptions } from './split';

/** What the calling thread needs of one column. */
export interface ColumnPlan {
  readonly scanKinds: readonly (keyof ColumnScans)[];
  /** If false, it needs only the cells that one of the scans has not parsed. */
  readonly needsAllCells: boolean;
  /** Is set if the codes of a dictionary of up to this size can replace the cells. */
  readonly maxDictionaryBytes?: number;
}

export interface BlockPlan {
  readonly splitOptions: SplitOptions;
  readonly rowShape: RowShape;
  readonly labelColumns: readonly LabelColumn[];
  readonly columns: readonly ColumnPlan[];
}

export interface BlockRequest {
  /** Identifies one pass over one file. */
  readonly readId: string;
  /** The first chunk is assumed to start a row. */
  readonly chunks: readonly string[];
  readonly plan: BlockPlan;
}

/** Decoding removes this character from the text, so no cell contains it. */
export const CELL_SEPARATOR = '\0';

export interface PostedCodes {
  readonly codes: Int32Array;
  readonly nullCount: number;
  /** A worker keeps a dictionary between tasks, and posts only the labels that it has added. */
  readonly dictionaryId: string;
  readonly newLabels: readonly string[];
}

export interface PostedColumn {
  readonly text: PostedCodes | undefined;
  readonly scans: ColumnScans;
  /** A worker joins them with `CELL_SEPARATOR`, because one string is cloned much faster than an array of them. */
  readonly cells: readonly string[] | string;
  /** The row of each of those cells. Undefined if every row has one. */
  readonly cellRows: readonly number[] | undefined;
}

/** A block whose rows are all plain data rows. Its line numbers count from 0. */
export interface ScannedBlock {
  /** `columns` and `labelHints` cover this many rows, which end with `lastRow`. */
  readonly rowCount: number;
  readonly columns: readonly PostedColumn[];
  readonly labelHints: readonly ReadonlySet<string>[];
  readonly lastRow: string[];
  /** The complete rows after those, which the detection of totals needs as its lookahead. */
  readonly lookahead: RowBatch;
  readonly lineCount: number;
  /** The incomplete row at the end. */
  readonly pendingText: string;
}
