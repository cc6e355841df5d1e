// The interface that the reader of each format implements: a table's fields, and then its rows in batches.
import type { ByteSource } from './bytes';
import type { Texts } from './coded-texts';
import type { PackedTexts } from './packed-texts';
import type { ColumnType, DateOrder, DecimalMark } from './types';

/** The checked options that concern a reader. */
export interface Dialect {
  readonly header?: number | false;
  readonly decimal?: DecimalMark;
  readonly delimiter?: string;
  readonly dateOrder?: DateOrder;
  readonly missing?: readonly string[];
  readonly quote?: boolean;
  readonly skipFooter?: number;
  readonly totals?: 'drop' | 'keep';
  readonly maxBytes?: number;
  /** Whether the reader may use further memory to decode ahead of the consumer. */
  readonly canDecodeAhead?: boolean;
  readonly rowGroups?: readonly [start: number, end: number];
  /**
   * Returns true once the consumer is about to release the batches so far. The reader then restarts at once if it has
   * misread them, and otherwise throws on a later cell that contradicts them.
   */
  readonly areTypesFinal?: () => boolean;
}

export interface Field {
  /** The name in the file, which may be empty or a duplicate. */
  readonly name: string;
  /** The declared type, if any. Integers have the type 'number' until a batch has one above 2^53. */
  readonly type?: ColumnType;
  /** The time zone of a time column, if the file states one. It is final once the batches are complete. */
  readonly timeZone?: string;
  /** Why the column cannot be read, as a clause such as "it holds lists". */
  readonly unsupportedReason?: string;
}

/** A field to read, with its unique name. */
export interface ColumnRequest {
  readonly index: number;
  readonly name: string;
  /** The type that the `types` option requests. */
  readonly type?: ColumnType;
  /** Present if the column is a group key. The CSV reader fills it, and infers text if two spellings have one value. */
  readonly keySpellings?: KeySpellings;
}

/** The cell in which each numeric key first appears. */
export type KeySpellings = Map<number | bigint, string>;

/**
 * One column of one batch. A null is NaN among floats, where a boolean is 0 or 1. A column of integers may come as numbers
 * until a batch has one past 2^53. If any batch is of bigints, all the column's values fit int64, or all fit uint64.
 */
export type ColumnBatch = (
  | { readonly type: 'number' | 'time' | 'boolean'; readonly values: Float64Array }
  | { readonly type: 'bigint'; readonly values: BigInt64Array | BigUint64Array | readonly (bigint | null)[] }
  | { readonly type: 'text'; readonly values: Texts }
) & {
  /** The number of null values. */
  readonly nulls: number;
  /** Writes numeric `values` to `target`. If it is present, it is faster than reading `values`, which allocates them. */
  readonly copyValues?: (target: Float64Array) => void;
  /** The text of `values`. If it is present, it is faster than reading `values`, which unpacks it. It is never transient. */
  readonly packedTexts?: PackedTexts;
  /** The number of nulls that replace unreadable values. */
  readonly unreadable?: number;
  /** For times finer than milliseconds: the nanoseconds from the floor of each value to its exact time, 0 for a null. */
  readonly remainders?: Int32Array;
  /** The offset that all times state, in this batch and the earlier ones, if the field has no time zone. */
  readonly timeZone?: string;
  /** The currency or percent sign that parsing removed from numbers, in this batch or an earlier one. */
  readonly unit?: string;
  /** Why inference chose text, as a clause that quotes a cell. */
  readonly textReason?: string;
};

export interface Batch {
  readonly rows: number;
  /** For each requested field. Undefined means all null, with a type that is not yet known. */
  readonly columns: readonly (ColumnBatch | undefined)[];
  /** Is set only under `canDecodeAhead`, if the typed arrays of `columns` may be detached once the next batch is read. */
  readonly isTransient?: boolean;
}

/** Tells the consumer to discard all batches so far, because later rows contradict how they were read. */
export const RESTART = 'restart';

export interface OpenTable {
  readonly fields: readonly Field[];
  /** The number of rows that the file declares, or an estimate that is likely to exceed it. */
  readonly expectedRowCount?: number;
  /** Sentences on what was left out or assumed. They are complete once the batches are. */
  readonly notes: readonly string[];
  /** Set if the format has row groups, in which case the reader applies `rowGroups`. */
  readonly rowGroupCount?: number;
  /** Unless it is transient, the caller owns a batch's arrays, which may be views of the source. */
  batches(requests: readonly ColumnRequest[]): AsyncIterable<Batch | typeof RESTART>;
}

export type Reader = (bytes: ByteSource, dialect: Dialect) => Promise<OpenTable>;
