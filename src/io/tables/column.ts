// A table's column. It is laid out as an Arrow vector of one batch, which every function already reads in place.
import { alloc } from '../../api/resident';
import { type ArrowType, BOOL, DICTIONARY, type ExactTimes, FLOAT, INT, type TimeKeys, UTF8 } from '../../input/arrow';
import { getBit } from '../../input/chunks';
import { createExactTimes, createTimeKeys } from './exact-times';

/** The typed array that stores values of type `Value`. */
export type Stored<Value> = Value extends bigint
  ? BigInt64Array | BigUint64Array
  : Value extends string
    ? Int32Array
    : Value extends boolean
      ? Uint8Array
      : Float64Array;

/**
 * Holds one column of a `Table`. It is iterable, and is a valid input or list of keys for every function. Its missing
 * cells are null.
 *
 * @example
 * const table = await readTable(new Blob(['shop,amount\nnorth,10\nsouth,20\nnorth,5\n']));
 * grouped(table.column('amount'), 'sum', table.column('shop')).values; // => Float64Array.of(15, 20)
 */
export interface Column<Value = number> extends Iterable<Value | null> {
  /** How many rows it has. */
  readonly length: number;
  /**
   * Reads one cell.
   *
   * @param row The row, from 0.
   * @returns The value, or null if the cell is missing or there is no such row.
   * @throws Nothing.
   * @example
   * const amount = (await readTable(new Blob(['shop,amount\nnorth,10\nsouth,\n']))).column('amount');
   * [amount.get(0), amount.get(1), amount.get(2)]; // => [10, null, null]
   */
  get(row: number): Value | null;
  /**
   * Copies the cells.
   *
   * @returns An Array with a value or null for each row.
   * @throws Nothing.
   * @example
   * const table = await readTable(new Blob(['shop,amount\nnorth,10\nsouth,\n']));
   * table.column('amount').toArray(); // => [10, null]
   */
  toArray(): (Value | null)[];
  /**
   * The resident array behind it. A null is NaN among numbers and times, and otherwise 0. Text is stored as indices of
   * `labels`, and booleans as 0 and 1.
   */
  readonly values: Stored<Value>;
  /** For text, its distinct values in order of first appearance. */
  readonly labels: Value extends string ? readonly string[] : undefined;
  /** With `data`, it makes the column an Arrow vector to the other functions. */
  readonly type: { readonly typeId: number };
  /** The column's one batch, as an Arrow vector holds it. */
  readonly data: readonly unknown[];
}

type StorageArray = Stored<number | bigint | string | boolean>;

export interface ColumnContents {
  readonly values: StorageArray;
  /** The validity bitmap, in which a null row has a 0 bit. */
  readonly validity: Uint8Array | undefined;
  readonly nulls: number;
  readonly labels?: readonly string[];
  /** For times that are not all whole milliseconds. */
  readonly remainders?: Int32Array;
}

function getArrowType({ values, labels }: ColumnContents): Partial<ArrowType> & { typeId: number } {
  if (labels) {
    const indices = { typeId: INT, bitWidth: 32, isSigned: true };
    return {
      typeId: DICTIONARY,
      indices,
      dictionary: { typeId: UTF8 },
      toString: () => 'text',
    } as unknown as ArrowType;
  }
  if (values instanceof Float64Array) return { typeId: FLOAT, precision: 2 };
  if (values instanceof Uint8Array) return { typeId: BOOL };
  return { typeId: INT, bitWidth: 64, isSigned: values instanceof BigInt64Array };
}

/** Allocates a bitmap of zeros. It is resident, so that workers can read it. */
export const allocBitmap = (bitCount: number): Uint8Array => alloc('uint8', Math.ceil(bitCount / 8));

function packBits(flags: Uint8Array): Uint8Array {
  const bits = allocBitmap(flags.length);
  for (let row = 0; row < flags.length; row++) bits[row >>> 3] |= flags[row] << (row & 7);
  return bits;
}

export class TableColumn {
  readonly length: number;
  readonly values: StorageArray;
  readonly labels: readonly string[] | undefined;
  readonly type: { readonly typeId: number };
  readonly data: readonly unknown[];
  readonly exactTimes: ExactTimes | undefined;
  readonly timeKeys: TimeKeys | undefined;
  private readonly validity: Uint8Array | undefined;

  constructor(contents: ColumnContents) {
    const { values, validity, nulls, labels } = contents;
    this.length = values.length;
    this.values = values;
    this.labels = labels;
    this.validity = validity;
    this.type = getArrowType(contents);
    this.exactTimes = contents.remainders && createExactTimes(values as Float64Array, contents.remainders);
    this.timeKeys = this.exactTimes && createTimeKeys(values as Float64Array, this.exactTimes);
    const dictionary = labels && {
      type: { typeId: UTF8 },
      length: labels.length,
      data: [],
      isDistinct: true,
      get: (code: number) => labels[code],
    };
    const stored = values instanceof Uint8Array ? packBits(values) : values;
    this.data = [{ length: values.length, nullCount: nulls, nullBitmap: validity, values: stored, dictionary }];
  }

  get(row: number): number | bigint | boolean | string | null {
    const value = this.values[row];
    if (value === undefined || (this.validity && getBit(this.validity, row) === 0)) return null;
    if (this.labels) return this.labels[value as number];
    return this.type.typeId === BOOL ? value === 1 : value;
  }

  toArray(): unknown[] {
    return Array.from({ length: this.length }, (_, row) => this.get(row));
  }

  *[Symbol.iterator](): Iterator<unknown> {
    for (let row = 0; row < this.length; row++) yield this.get(row);
  }
}
