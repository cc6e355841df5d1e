// Reads Arrow vectors as key columns.
import { DTYPES } from '../../core/dtypes';
import { toTimeSortKey } from '../../core/time-sort-key';
import {
  type ArrowVectorFields,
  type BatchChunk,
  BOOL,
  DATE,
  DECIMAL,
  FLOAT,
  getArrowTypeName,
  getBatchChunks,
  INT,
  TIMESTAMP,
} from '../../input/arrow';
import {
  createArrowSource,
  createElementReader,
  getStoredDtype,
  getWordCount,
  padChunk,
  readWideInteger,
  toInt32Words,
} from '../../input/arrow-values';
import { isValid } from '../../input/chunks';
import { getDateTime, isObject } from '../../input/containers';
import { getStoredElement } from '../../input/lists';
import { createChunkedSource, type Source } from '../../input/source';
import { createListDecoders, createSourceColumn, type KeyColumn, type KeyReader } from './key-column';

/** Converts a `stored` date or timestamp of `type` to nanoseconds since 1970. */
function toNanos({ typeId, unit }: ArrowVectorFields['type'], stored: number | bigint): bigint {
  return BigInt(stored) * BigInt(typeId === DATE && !unit ? 864e11 : 1e9 / 1000 ** unit);
}

function createArrowReader(caller: string, vector: ArrowVectorFields): KeyReader {
  const { type } = vector;
  const numbers = type.typeId === DECIMAL ? createArrowSource(caller, vector) : undefined;
  const getKey = (index: number): unknown => {
    const key = numbers?.list ? getStoredElement(numbers, index) : vector.get(index);
    if (!isObject(key) || getDateTime(key) !== undefined) return key;
    // Each read of a list or binary value returns a new object, so equal values would get different groups.
    throw new TypeError(
      `${caller}: Arrow values of type ${getArrowTypeName(vector)} cannot be keys. Map them to strings or numbers first`,
    );
  };
  const pieces = getBatchChunks(caller, vector);
  if (!pieces) return { getKey };
  if (type.indices) {
    const readers = new Map(
      pieces.map(({ batch }) => [
        batch.dictionary,
        batch.dictionary && readDictionaryEntries(caller, batch.dictionary),
      ]),
    );
    const createDictionaryReader = (read: 'getKey' | 'getExactKey') =>
      createElementReader(pieces, ({ values, dictionary }) => {
        const entries = readers.get(dictionary)?.[read] as unknown[];
        return (index) => entries[Number(values[index])];
      });
    return {
      getKey: createDictionaryReader('getKey'),
      getExactKey: [...readers.values()].some((reader) => reader?.getExactKey)
        ? createDictionaryReader('getExactKey')
        : undefined,
    };
  }
  if (![DATE, TIMESTAMP, DECIMAL].includes(type.typeId)) return { getKey };
  const getExactKey = createElementReader(pieces, ({ values }) => {
    const words = toInt32Words(values);
    return (index) => {
      const stored = readWideInteger(words, index, getWordCount(type));
      return type.typeId === DECIMAL ? stored : toTimeSortKey(toNanos(type, stored));
    };
  });
  return { getKey, getExactKey };
}

function readDictionaryEntries(
  caller: string,
  dictionary: ArrowVectorFields,
): { getKey: unknown[]; getExactKey?: unknown[] } {
  const { getKey, getExactKey } = createArrowReader(caller, dictionary);
  const readAll = (read: (index: number) => unknown): unknown[] => {
    // A loop is several times as fast as `Array.from`.
    const entries = new Array<unknown>(dictionary.length);
    for (let i = 0; i < entries.length; i++) entries[i] = read(i);
    return entries;
  };
  return { getKey: readAll(getKey), getExactKey: getExactKey && readAll(getExactKey) };
}

/**
 * Uses the dictionary indices in `stored` as codes. Returns undefined unless all `pieces` share one dictionary whose
 * entries are distinct and not null.
 */
function createDictionaryColumn(caller: string, pieces: readonly BatchChunk[], stored: Source): KeyColumn | undefined {
  const dictionary = pieces.find(({ batch }) => batch.dictionary)?.batch.dictionary;
  if (!dictionary || stored.dtype.kind !== 'integer' || pieces.some(({ batch }) => batch.dictionary !== dictionary))
    return undefined;
  const { length, isDistinct, get } = dictionary;
  // The labels of a table's column need neither a check nor a conversion.
  if (isDistinct) return createSourceColumn(stored, { dictionarySize: length, decodeKey: get, getSortKey: get });
  const { getKey: keys, getExactKey: sortKeys = keys } = readDictionaryEntries(caller, dictionary);
  if (new Set(sortKeys).add(null).size <= sortKeys.length) return undefined;
  return createSourceColumn(stored, { dictionarySize: length, ...createListDecoders(keys, sortKeys) });
}

/**
 * Creates the function that converts a stored time to the value that `vector.get` returns: milliseconds, a Date or a
 * bigint.
 */
function createTimeDecoder(vector: ArrowVectorFields, pieces: readonly BatchChunk[]): KeyColumn['decodeKey'] {
  let sample: unknown;
  for (const { chunk } of pieces)
    for (let i = 0; i < chunk.length && sample === undefined; i++)
      if (isValid(chunk, i)) sample = vector.get(chunk.start + i);
  return (stored: number | bigint) => {
    const nanos = toNanos(vector.type, stored);
    const time = Number(nanos / 1000000n) + Number(nanos % 1000000n) / 1e6;
    return typeof sample === 'bigint' ? stored : isObject(sample) ? new Date(time) : time;
  };
}

/** Converts a safe integer to a number, as flechette does by default for 64-bit integers. */
function toSafeNumber(stored: bigint): number | bigint {
  return Number.isSafeInteger(Number(stored)) ? Number(stored) : stored;
}

export function createArrowKeyColumn(caller: string, vector: ArrowVectorFields): KeyColumn {
  const { type, length, timeKeys } = vector;
  if (timeKeys?.reader) return { length, ...timeKeys };
  const { typeId } = type;
  const pieces = getBatchChunks(caller, vector);
  const createStoredSource = (dtype: Source['dtype']): Source =>
    createChunkedSource(
      dtype,
      length,
      (pieces as BatchChunk[]).map(({ chunk }) => padChunk(caller, dtype, chunk)),
    );
  const numbers = [INT, FLOAT, BOOL].includes(typeId) ? createArrowSource(caller, vector) : undefined;
  let column: KeyColumn | undefined;
  if (numbers && !numbers.list) {
    const decodeKey = typeId === BOOL ? Boolean : undefined;
    column = createSourceColumn(numbers, { decodeKey, getSortKey: decodeKey, ...timeKeys });
  } else if (pieces && typeId === INT && pieces[0].batch.value) {
    column = createSourceColumn(createStoredSource(getStoredDtype(type)), { decodeKey: toSafeNumber });
  } else if (pieces && type.indices) {
    column = createDictionaryColumn(caller, pieces, createStoredSource(getStoredDtype(type.indices)));
  } else if (pieces && (typeId === DATE || typeId === TIMESTAMP)) {
    const dtype = getWordCount(type) === 1 ? DTYPES.int32 : DTYPES.int64;
    if (pieces.every(({ chunk }) => !chunk.data?.length || chunk.data instanceof dtype.Array))
      column = createSourceColumn(createStoredSource(dtype), {
        decodeKey: createTimeDecoder(vector, pieces),
        getSortKey: (stored) => toTimeSortKey(toNanos(type, stored)),
      });
  }
  return column ?? { length, reader: createArrowReader(caller, vector) };
}
