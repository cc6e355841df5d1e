// How Apache Arrow's vectors and flechette's columns store their elements.
import type { Storage } from '../core/dtypes';
import { describeValue } from '../core/show';
import { type Chunk, createChunk, isValid, markNull } from './chunks';
import { assertAttached, isObject } from './containers';

export interface ArrowType {
  readonly typeId: number;
  readonly bitWidth: number;
  readonly isSigned?: boolean;
  readonly signed?: boolean;
  readonly precision: number;
  readonly scale: number;
  readonly unit: number;
  readonly listSize?: number;
  readonly stride?: number;
  readonly children: readonly { readonly type: ArrowType }[];
  readonly indices?: ArrowType;
  readonly dictionary?: ArrowType;
}

/** Arrow's `Data`, or flechette's `Batch`, which has `validity` and `value`. */
export interface ArrowBatch {
  readonly length: number;
  readonly offset?: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
  readonly validity?: Uint8Array;
  readonly values: Storage;
  readonly children: readonly ArrowBatch[];
  readonly dictionary?: ArrowVectorFields;
  value?(index: number): unknown;
}

/** The unrounded times of a table's column, whose elements are float64 milliseconds. */
export interface ExactTimes {
  /** A power of ten. */
  readonly ticksPerMilli: number;
  /** The ticks since 1970, or null for a missing time. */
  readonly getTicks: (index: number) => bigint | null;
}

/** Gives the keys of a table's time column the sort keys of `toTimeSortKey`. */
export interface TimeKeys {
  /** Set if different times are certain to be different floats. */
  readonly getSortKey?: (millis: number) => number | string;
  /** Set otherwise. */
  readonly reader?: { getKey(index: number): unknown; getExactKey(index: number): number | string | null };
}

export interface ArrowVectorFields extends Iterable<unknown> {
  readonly type: ArrowType;
  readonly length: number;
  readonly data: readonly ArrowBatch[];
  readonly exactTimes?: ExactTimes;
  /** Set by the dictionary of a table's column, whose entries are distinct and not null. */
  readonly isDistinct?: boolean;
  readonly timeKeys?: TimeKeys;
  get(index: number): unknown;
}

/** A batch and its range in the vector. `chunk.data` is the raw storage, which many types must still decode. */
export interface BatchChunk {
  readonly chunk: Chunk;
  readonly batch: ArrowBatch;
}

export const DICTIONARY = -1;
export const NULL = 1;
export const INT = 2;
export const FLOAT = 3;
export const UTF8 = 5;
export const BOOL = 6;
export const DECIMAL = 7;
export const DATE = 8;
export const TIME = 9;
export const TIMESTAMP = 10;
export const FIXED_SIZE_LIST = 16;
export const DURATION = 18;
export const RUN_END_ENCODED = 22;

export function isArrowVector(value: unknown): value is ArrowVectorFields {
  return (
    isObject(value) &&
    isObject(value.type) &&
    typeof value.type.typeId === 'number' &&
    Array.isArray(value.data) &&
    typeof value.get === 'function'
  );
}

/**
 * Returns a type name for error messages. flechette's types have no `toString`, so the first element describes them.
 */
export function getArrowTypeName(vector: ArrowVectorFields): string {
  return vector.type.toString === Object.prototype.toString ? `like ${describeValue(vector.get(0))}` : `${vector.type}`;
}

function createBatchChunk(batch: ArrowBatch, start: number, length: number): BatchChunk {
  const bits = batch.nullCount === 0 ? undefined : (batch.nullBitmap ?? batch.validity);
  const validity = bits?.length ? bits : undefined;
  return { batch, chunk: { start, length, data: batch.values, validity, firstBit: batch.offset ?? 0 } };
}

export function createShortChunkError(caller: string, { length }: Chunk): RangeError {
  return new RangeError(`${caller}: a chunk of the Arrow vector has less data than its length of ${length}`);
}

/** Returns the non-empty batches of `vector`, or undefined if they come from an unknown library. */
export function getBatchChunks(caller: string, vector: ArrowVectorFields): BatchChunk[] | undefined {
  const batchChunks: BatchChunk[] = [];
  let start = 0;
  for (const batch of vector.data) {
    if (!(isObject(batch) && ('getValid' in batch || 'isValid' in batch || 'nullBitmap' in batch))) return undefined;
    if (batch.length === 0) continue;
    const batchChunk = createBatchChunk(batch, start, batch.length);
    const { data, validity, firstBit, length } = batchChunk.chunk;
    if (data) assertAttached(caller, data);
    if (validity && validity.length * 8 < firstBit + length) throw createShortChunkError(caller, batchChunk.chunk);
    batchChunks.push(batchChunk);
    start += length;
  }
  return start === vector.length ? batchChunks : undefined;
}

/** Returns the child elements of a batch of lists of `size` elements each. The elements of a null list are null. */
export function getChildChunk({ batch, chunk: lists }: BatchChunk, size: number): BatchChunk {
  const child = createBatchChunk(batch.children[0], lists.start * size, lists.length * size);
  if (!lists.validity) return child;
  const chunk = createChunk(child.chunk.data, child.chunk.length, child.chunk.start);
  for (let i = 0; i < chunk.length; i++)
    if (!(isValid(lists, Math.floor(i / size)) && isValid(child.chunk, i))) markNull(chunk, i);
  return { batch: child.batch, chunk };
}
