// Presents text, and values that float64 would round, to the executors as numbers that are equal for equal values.
import { DTYPES } from '../core/dtypes';
import { describeValue } from '../core/show';
import type { Aggregate } from '../execution/aggregate';
import { createArrowKeyColumn } from '../execution/group/arrow-keys';
import type { KeyReader } from '../execution/group/key-column';
import { KeyDictionary } from '../execution/group/key-dictionary';
import type { DecodeText } from '../execution/text-results';
import {
  type ArrowType,
  type ArrowVectorFields,
  DECIMAL,
  isArrowVector,
  RUN_END_ENCODED,
  TIMESTAMP,
  UTF8,
} from '../input/arrow';
import { createChunk, markNull } from '../input/chunks';
import { isTensor, readNdarray } from '../input/foreign-ndarray';
import { findFirstValue, readValue } from '../input/lists';
import { createDenseLayout } from '../input/ndarray';
import type { ReadInput } from '../input/read-input';
import { applyLayout, createSingleChunkSource, type Source } from '../input/source';
import type { AccessorCallback } from '../input/stream';

const LARGE_UTF8 = 20;
const UTF8_VIEW = 24;
/** Decimals of at most this many digits convert to distinct floats. */
const FLOAT_DIGITS = 15;

/** The input of a statistic. If it is text, `source` holds codes and `decodeText` is set. */
export interface AggregateInput {
  readonly source: Source;
  readonly decodeText: DecodeText | undefined;
  /** The number of codes. */
  readonly textCount?: number;
  /** Replaces `source` for `countDistinct`, if the other statistics of the call need rounded values. */
  readonly distinctSource?: Source;
}

function isTextType({ typeId, dictionary, children }: ArrowType): boolean {
  if (typeId === RUN_END_ENCODED) return isTextType(children[1].type);
  return dictionary ? isTextType(dictionary) : [UTF8, LARGE_UTF8, UTF8_VIEW].includes(typeId);
}

function createMixedTypeError(caller: string, value: unknown, index: number, expected: string): TypeError {
  return new TypeError(
    `${caller}: the element at index ${index} is ${describeValue(value)}, not a ${expected} like the first. Use null for a missing value`,
  );
}

function encodeValues(caller: string, length: number, getElement: (index: number) => unknown): AggregateInput {
  const dictionary = new KeyDictionary();
  const values: unknown[] = [];
  const codes = new Int32Array(length);
  const chunk = createChunk(codes);
  for (let index = 0; index < length; index++) {
    const value = getElement(index);
    if (value === null) {
      markNull(chunk, index);
      continue;
    }
    codes[index] = dictionary.encode(caller, value);
    if (codes[index] === values.length) values.push(value);
  }
  return {
    source: createSingleChunkSource(DTYPES.int32, chunk),
    decodeText: (code) => values[code] as string,
    textCount: values.length,
  };
}

/** The indices of a dictionary with distinct entries are codes already, and are read in place. */
function encodeVector(caller: string, vector: ArrowVectorFields): AggregateInput {
  const { source, getSortKey, reader, dictionarySize } = createArrowKeyColumn(caller, vector);
  if (source) return { source, decodeText: getSortKey as DecodeText, textCount: dictionarySize };
  const { getKey, getExactKey = getKey } = reader as KeyReader;
  return encodeValues(caller, vector.length, (index) => getExactKey(index) ?? null);
}

/**
 * Opens times finer than milliseconds, or wide decimals, for `countDistinct`. `decodeText` gives their sort keys, which do
 * not depend on the unit of a batch. Returns undefined for any other `input`, whose distinct values are distinct numbers.
 */
export function openDistinctInput(caller: string, input: unknown): AggregateInput | undefined {
  const vector = isTensor(input) ? input.data : input;
  if (!isArrowVector(vector)) return undefined;
  const { typeId, unit, precision } = vector.type.dictionary ?? vector.type;
  if (!(vector.timeKeys || (typeId === TIMESTAMP && unit > 1) || (typeId === DECIMAL && precision > FLOAT_DIGITS)))
    return undefined;
  const encoded = encodeVector(caller, vector);
  return isTensor(input)
    ? { ...encoded, source: applyLayout(encoded.source, readNdarray(caller, input).layout) }
    : encoded;
}

/**
 * Opens `input` with `read`, or encodes it if it is text and every one of `aggregates` accepts text. A list is text if its
 * first non-null element is a string. Text that is not encoded fails as any other non-numeric input does.
 */
export function readAggregateInput(
  caller: string,
  input: unknown,
  aggregates: readonly Aggregate<unknown>[],
  read: ReadInput,
): AggregateInput {
  const distinct = aggregates.some(({ comparesAsKeys }) => comparesAsKeys)
    ? openDistinctInput(caller, input)
    : undefined;
  if (distinct && aggregates.length === 1) return distinct;
  const opened = openInput(
    caller,
    input,
    aggregates.every(({ acceptsText }) => acceptsText),
    read,
  );
  for (const aggregate of aggregates) aggregate.bindInput?.(opened.source.dtype, opened.decodeText);
  return { ...opened, distinctSource: distinct?.source };
}

/** Opens `input` with `read`, or encodes it if it is text and `acceptsText` is set. */
export function openInput(caller: string, input: unknown, acceptsText: boolean, read: ReadInput): AggregateInput {
  if (acceptsText && isArrowVector(input) && isTextType(input.type)) return encodeVector(caller, input);
  const source = read(caller, input);
  if (!(acceptsText && source.list && typeof findFirstValue(source) === 'string'))
    return { source, decodeText: undefined };
  const text = encodeValues(caller, source.length, (index) => {
    const value = readValue(source, index);
    if (value !== null && typeof value !== 'string') throw createMixedTypeError(caller, value, index, 'string');
    return value;
  });
  const { layout } = source;
  return layout ? { ...text, source: applyLayout(text.source, createDenseLayout(layout.shape, layout.order)) } : text;
}

/** Returns an accessor that gives a code for each string from `accessor`, whose results must all have one type. */
export function createEncodingAccessor(caller: string, accessor: AccessorCallback): AccessorCallback {
  const dictionary = new KeyDictionary();
  let firstType: string | undefined;
  let index = -1;
  return (row, key, rows) => {
    const value = accessor(row, key, rows);
    index++;
    if (typeof value !== 'string' && typeof value !== 'number') return value;
    firstType ??= typeof value;
    if (typeof value !== firstType) throw createMixedTypeError(caller, value, index, firstType);
    return typeof value === 'string' ? dictionary.encode(caller, value) : value;
  };
}
