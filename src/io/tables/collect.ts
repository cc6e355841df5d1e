// Stores a table's batches, and concatenates them into resident columns.
import { alloc } from '../../api/resident';
import type { RealDtypeName } from '../../core/dtypes';
import { type ByteSource, createFileError, createMaxBytesError } from './bytes';
import { CodedTexts, expandTexts, type Texts } from './coded-texts';
import { allocBitmap, type ColumnContents, TableColumn } from './column';
import { Labels } from './labels';
import { MAX_CELLS, MAX_LABELS } from './limits';
import { PackedTexts } from './packed-texts';
import type { Batch, ColumnBatch } from './reader';
import type { Sink } from './scan';
import type { ColumnInfo } from './types';
import { formatCount, quoteText } from './wording';

/**
 * One column of one batch. Text is either dictionary codes in `values` or strings in `deferred`. `values` is undefined
 * if all rows are null or deferred.
 */
interface ColumnPart {
  readonly start: number;
  readonly rows: number;
  readonly nulls: number;
  values: Exclude<ColumnBatch, { type: 'text' }>['values'] | Int32Array | undefined;
  deferred?: PackedTexts;
  readonly remainders?: Int32Array;
}

/**
 * Above this number of distinct strings, a column's dictionary encoding is deferred until first access. Encoding names
 * or ids takes longer than reading them, and most such columns are never accessed. `MAX_DEFERRED_CHARS` bounds the heap
 * that deferred strings use.
 */
const DEFERRED_ENCODING_THRESHOLD = 20_000;
const MAX_DEFERRED_CHARS = 200_000_000;

/** A column that fills less of its preallocated array is copied. The unused pages of that array are never touched. */
const MIN_STORAGE_USE = 0.5;

const MIN_UINT64_ONLY = 2n ** 63n;

function selectDtype(type: ColumnInfo['type'], parts: readonly ColumnPart[]): RealDtypeName {
  if (type !== 'bigint') return type === 'text' ? 'int32' : type === 'boolean' ? 'uint8' : 'float64';
  const isUnsigned = (value: unknown): boolean => typeof value === 'bigint' && value >= MIN_UINT64_ONLY;
  return parts.some(({ values = [] }) => Array.prototype.some.call(values, isUnsigned)) ? 'uint64' : 'int64';
}

function copyPart({ start, rows, values }: ColumnPart, target: ColumnContents['values']): void {
  if (!values) {
    if (target instanceof Float64Array) target.fill(NaN, start, start + rows);
  } else if (target instanceof Int32Array) {
    for (let row = 0; row < rows; row++) target[start + row] = Math.max(values[row] as number, 0);
  } else if (target instanceof Float64Array || target instanceof Uint8Array) {
    target.set(values as Float64Array, start);
  } else if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
    target.set(values, start);
  } else {
    for (let row = 0; row < rows; row++) target[start + row] = BigInt(values[row] || 0);
  }
}

/** `shouldClear` is 0 or 1. It is not a branch, because nulls are often unpredictable. */
function clearBit(bitmap: Uint8Array, index: number, shouldClear: number): void {
  bitmap[index >>> 3] &= ~(shouldClear << (index & 7));
}

function markNulls({ start, rows, values }: ColumnPart, validity: Uint8Array): void {
  if (values instanceof Float64Array) {
    for (let row = 0; row < rows; row++) clearBit(validity, start + row, +Number.isNaN(values[row]));
  } else if (values instanceof Int32Array) {
    for (let row = 0; row < rows; row++) clearBit(validity, start + row, values[row] >>> 31);
  } else {
    for (let row = 0; row < rows; row++) clearBit(validity, start + row, +(!values || values[row] === null));
  }
}

/** Undefined if every time is a whole number of milliseconds. */
function joinRemainders(parts: readonly ColumnPart[], rowCount: number): Int32Array | undefined {
  if (!parts.some(({ remainders }) => remainders?.some((remainder) => remainder !== 0))) return undefined;
  const joined = new Int32Array(rowCount);
  for (const { start, remainders } of parts) if (remainders) joined.set(remainders, start);
  return joined;
}

/** Returns undefined if the total length of `texts` exceeds `maxChars`. */
function packTexts(texts: Texts | PackedTexts, maxChars: number): PackedTexts | undefined {
  if (!(texts instanceof PackedTexts)) return PackedTexts.of(expandTexts(texts), maxChars);
  return texts.chars <= maxChars ? texts : undefined;
}

export interface CollectorOptions {
  readonly maxBytes?: number;
  /** With it, numbers and codes are written to their final arrays as they arrive. */
  readonly expectedRowCount?: number;
  /** Set if every text column will be accessed, so that deferring its encoding would only add work. */
  readonly encodesEagerly?: boolean;
}

export class Collector implements Sink {
  private rows = 0;
  private deferredChars = 0;
  private readonly parts: ColumnPart[][];
  private readonly labels: Labels[];
  /** The final array of each column that has one before `finish`. Its parts are views of it. */
  private readonly storage: (Float64Array | Int32Array | undefined)[] = [];
  /** The length of the arrays in `storage`. */
  private readonly capacity: number;
  private readonly maxBytes: number;
  private readonly encodesEagerly: boolean;

  constructor(
    private readonly source: Pick<ByteSource, 'name'>,
    names: readonly string[],
    { maxBytes = Infinity, expectedRowCount = 0, encodesEagerly = false }: CollectorOptions,
  ) {
    this.maxBytes = maxBytes;
    this.encodesEagerly = encodesEagerly;
    const cellCount = expectedRowCount * names.length;
    this.capacity = cellCount <= MAX_CELLS && 8 * cellCount <= maxBytes ? expectedRowCount : 0;
    this.parts = names.map(() => []);
    this.labels = names.map((name) => {
      const cause = `column ${quoteText(name)} has more distinct strings than the limit of ${formatCount(MAX_LABELS)}`;
      return new Labels(MAX_LABELS, () => this.createSizeError(cause));
    });
  }

  add({ rows, columns, isTransient = false }: Batch): void {
    if ((this.rows + rows) * columns.length > MAX_CELLS)
      throw this.createSizeError(`it has more cells than the limit of ${formatCount(MAX_CELLS)}`);
    for (const [columnIndex, cells] of columns.entries()) {
      const remainders = isTransient ? cells?.remainders?.slice() : cells?.remainders;
      const part = { start: this.rows, rows, nulls: cells?.nulls ?? rows, remainders };
      const stored =
        cells?.type === 'text'
          ? this.storeTexts(columnIndex, cells.packedTexts ?? cells.values)
          : { values: cells && this.storeValues(columnIndex, cells, rows, isTransient) };
      this.parts[columnIndex].push({ ...part, ...stored });
    }
    this.rows += rows;
    const chars = this.labels.reduce((count, labels) => count + labels.chars, this.deferredChars);
    if (8 * this.rows * columns.length + chars > this.maxBytes) throw createMaxBytesError(this.source, this.maxBytes);
  }

  /** Returns a getter for each column. A text column is built on the first call of its getter. */
  finish(schema: readonly ColumnInfo[]): (() => TableColumn)[] {
    return schema.map((info, columnIndex) => {
      let column = info.type === 'text' ? undefined : this.buildColumn(columnIndex, info);
      const infoCopy = { ...info };
      return () => (column ??= this.buildColumn(columnIndex, infoCopy));
    });
  }

  /** Returns the next `rowCount` elements of a column's final array, or undefined if `capacity` does not include them. */
  private reserveRows(columnIndex: number, dtype: 'float64' | 'int32', rowCount: number) {
    if (this.rows + rowCount > this.capacity) return undefined;
    this.storage[columnIndex] ??= alloc(dtype, this.capacity);
    return this.storage[columnIndex].subarray(this.rows, this.rows + rowCount);
  }

  private storeValues(
    columnIndex: number,
    cells: Exclude<ColumnBatch, { type: 'text' }>,
    rowCount: number,
    isTransient: boolean,
  ): ColumnPart['values'] {
    const isFloat = cells.type === 'number' || cells.type === 'time';
    const target = isFloat && (this.reserveRows(columnIndex, 'float64', rowCount) as Float64Array | undefined);
    if (!target) return isTransient ? cells.values.slice() : cells.values;
    if (cells.copyValues) cells.copyValues(target);
    else target.set(cells.values);
    return target;
  }

  private storeTexts(columnIndex: number, texts: Texts | PackedTexts): Pick<ColumnPart, 'values' | 'deferred'> {
    const availableChars = MAX_DEFERRED_CHARS - this.deferredChars;
    // Codes are cheap to translate, so they are deferred only if they follow a deferred part.
    const shouldDefer =
      texts instanceof CodedTexts
        ? this.parts[columnIndex].at(-1)?.deferred
        : this.labels[columnIndex].texts.length > DEFERRED_ENCODING_THRESHOLD;
    const deferred = shouldDefer && !this.encodesEagerly ? packTexts(texts, availableChars) : undefined;
    this.deferredChars += deferred?.chars ?? 0;
    if (deferred) return { values: undefined, deferred };
    this.encodeDeferred(columnIndex);
    const target = this.reserveRows(columnIndex, 'int32', texts.length) as Int32Array | undefined;
    return { values: this.labels[columnIndex].encode(texts instanceof PackedTexts ? texts.unpack() : texts, target) };
  }

  /** Encodes the deferred parts of a column, which always follow its encoded parts. */
  private encodeDeferred(columnIndex: number): void {
    const parts = this.parts[columnIndex];
    for (const part of parts.slice(parts.findLastIndex(({ values }) => values) + 1)) {
      part.values = part.deferred && this.labels[columnIndex].encode(part.deferred.unpack());
      this.deferredChars -= part.deferred?.chars ?? 0;
      part.deferred = undefined;
    }
  }

  private buildColumn(columnIndex: number, { type, missing, unreadable }: ColumnInfo): TableColumn {
    if (type === 'text') this.encodeDeferred(columnIndex);
    const fitsStorage = type !== 'bigint' && this.rows <= this.capacity && this.rows >= MIN_STORAGE_USE * this.capacity;
    const stored = fitsStorage ? this.storage[columnIndex]?.subarray(0, this.rows) : undefined;
    this.storage[columnIndex] = undefined;
    const values = stored ?? (alloc(selectDtype(type, this.parts[columnIndex]), this.rows) as ColumnContents['values']);
    const nulls = missing + unreadable;
    const validity = nulls > 0 ? allocBitmap(this.rows).fill(255) : undefined;
    const remainders = joinRemainders(this.parts[columnIndex], this.rows);
    for (const part of this.parts[columnIndex].splice(0)) {
      if (validity && part.nulls > 0) markNulls(part, validity);
      const isInPlace = ArrayBuffer.isView(part.values) && part.values.buffer === values.buffer;
      // The copy replaces `NULL_CODE` with 0.
      if (!isInPlace || (type === 'text' && part.nulls > 0)) copyPart(part, values);
    }
    return new TableColumn({
      values,
      validity,
      nulls,
      remainders,
      labels: type === 'text' ? this.labels[columnIndex].texts : undefined,
    });
  }

  private createSizeError(cause: string): Error {
    return createFileError(
      this.source,
      `${cause}. Read fewer columns, or use scanTable or aggregateTable, which stream them`,
      RangeError,
    );
  }
}
