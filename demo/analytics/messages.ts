// The messages between the page and its worker.
import type { Explanation } from 'wasmfold';
import type { TableOptions } from 'wasmfold/table';

/** The rolling mean spans this many points of the line. */
export const ROLLING_POINTS = 8;

/** A half-open range of bin indices. */
export type BinRange = [number, number];

/** How the values of a column are written. Years are numbers with no thousands separator. */
export type ValueKind = 'number' | 'year' | 'time';

/** Bin `i` holds `edges[i] <= x < edges[i + 1]`. */
export interface Scale {
  kind: ValueKind;
  edges: number[];
  /** Set for times, which are then wall-clock times in this zone. */
  timeZone?: string;
}

/** The options with which the user overrides the reader's inference. */
export type Overrides = Pick<
  TableOptions,
  'header' | 'delimiter' | 'quote' | 'decimal' | 'dateOrder' | 'totals' | 'skipFooter' | 'types'
>;

/** One way to resolve an ambiguity in a file. */
export interface Answer {
  label: string;
  overrides: Overrides;
}

export interface FileSource {
  /** A file, or the address to fetch it from. */
  file: Blob | string;
  /** Repeat the table to this many rows. */
  rows?: number;
  overrides?: Overrides;
}

export interface Query {
  filters: (BinRange | null)[];
  /** The selected groups of `grouping`. */
  groupFilter: BinRange | null;
  /** The column whose filter is moving, or is likely to move next. It is null until the user reaches a histogram. */
  brushed: number | null;
  measure: number;
  grouping: number;
  groupStat: 'mean' | 'sum' | 'count';
  line: 'total' | 'rolling';
  backend: 'auto' | 'js';
}

export interface QueryResult {
  selected: number;
  /** The bigints are those of a column of 64-bit integers. */
  statistics: Record<'sum' | 'mean' | 'std' | 'min' | 'max' | 'median' | 'p95', number | bigint>;
  histograms: Float64Array[];
  groups: Float64Array;
  line: Float64Array;
  path: Explanation;
  /** The time of all of this update's folds. */
  ms: number;
  /** The time of the last pass over every row, and whether that was made for an earlier update. */
  passMs: number;
  reused: boolean;
}

export interface GroupingInfo {
  name: string;
  labels: string[];
  /** Set if the groups are days, months or years. */
  periods?: Scale & {
    /** Whether periods without rows have no bin. */ omitsEmpty: boolean;
  };
}

export interface DatasetDescription {
  rows: number;
  columns: (Scale & { name: string })[];
  groupings: GroupingInfo[];
  /** The initial menu selections. */
  defaults: Pick<Query, 'measure' | 'grouping'>;
  /** The number of rows per point of the line chart. */
  rowsPerPoint: number;
  notes: string[];
  canOverride: boolean;
}

export interface Failure {
  message: string;
  /** Whether the file might be readable with other overrides. */
  canOverride?: boolean;
  /** Set if `message` ends with a question. */
  answers?: Answer[];
}

export type WorkerRequest = { kind: 'open'; source: FileSource } | { kind: 'query'; query: Query };

export interface QueryReply {
  kind: 'result';
  query: Query;
  result: QueryResult;
}

export type Reply =
  | { kind: 'progress'; fraction: number }
  | { kind: 'columns'; names: string[] }
  | { kind: 'loaded'; description: DatasetDescription }
  | { kind: 'failed'; failure: Failure }
  | QueryReply;
