// Reads an Arrow file or stream a batch at a time.
import { type DictionaryType, Type } from '@uwdata/flechette';
import { toBinaryString } from '../../formats/signatures';
import { Converter, getBatchRowCount, readWithRestarts } from '../binary/converter';
import { assertValid, createCorruptFileError, runDecoder } from '../binary/errors';
import { DICTIONARY } from '../binary/flatbuffer';
import { createField } from '../binary/logical-type';
import { type ConvertedValues, concatValues } from '../binary/values';
import { toSizedSource } from '../bytes';
import type { Batch, Reader } from '../reader';
import { quoteText } from '../wording';
import { FILE_MAGIC, openFile } from './file';
import { type ArrowMessage, type ArrowSource, MESSAGE_KINDS, openStream } from './messages';
import { readRecords } from './records';
import { usesDictionary } from './schema';
import { createRangeReader } from './vector';

/** The current dictionary of each dictionary-encoded column. */
type Dictionaries = Map<Converter, ConvertedValues>;

async function readDictionary(
  source: ArrowSource,
  message: ArrowMessage,
  converters: readonly Converter[],
  dictionaries: Dictionaries,
) {
  const { bytes, columns } = source;
  const { id, isDelta, header } = runDecoder(bytes, 'a dictionary', () => {
    const header = message.header.readTable(DICTIONARY.records);
    assertValid(header, 'the values are missing');
    return {
      id: message.header.readInteger(DICTIONARY.id, 8),
      isDelta: message.header.readInteger(DICTIONARY.isDelta, 1),
      header,
    };
  });
  if (!columns.some(({ type }) => usesDictionary(type, id)))
    throw createCorruptFileError(bytes, 'a dictionary belongs to no column');
  for (const converter of converters) {
    const { type, logicalType } = columns[converter.request.index];
    if (type.typeId !== Type.Dictionary || type.id !== id || logicalType.kind === 'null') continue;
    const location = `the dictionary of column ${quoteText(converter.request.name)}`;
    const { dictionary: valueType } = type as DictionaryType;
    const { rows, vectors } = await readRecords(bytes, location, { ...message, header }, [valueType], [0]);
    runDecoder(bytes, location, () => {
      const values = createRangeReader(valueType, vectors[0], converter, undefined, true)(0, rows);
      const previous = dictionaries.get(converter);
      assertValid(previous || !isDelta, 'the first part is missing');
      dictionaries.set(converter, previous && isDelta ? concatValues([previous, values]) : values);
    });
  }
}

async function* readBatches(source: ArrowSource, converters: readonly Converter[]): AsyncIterable<Batch> {
  const { bytes } = source;
  const types = source.columns.map(({ type }) => type);
  const indices = converters.map(({ request }) => request.index);
  const batchRowCount = getBatchRowCount(converters.filter(({ logicalType }) => logicalType.kind !== 'null').length);
  const dictionaries: Dictionaries = new Map();
  let count = 0;
  for await (const message of source.messages()) {
    if (message.kind === MESSAGE_KINDS.schema) throw createCorruptFileError(bytes, 'it has a second schema');
    if (message.kind === MESSAGE_KINDS.dictionary) {
      await readDictionary(source, message, converters, dictionaries);
      continue;
    }
    const location = `batch ${++count}`;
    const { rows, vectors } = await readRecords(bytes, location, message, types, indices);
    const readers = converters.map((converter, columnIndex) => {
      if (converter.logicalType.kind === 'null') return undefined;
      const decodeColumn = <T>(decode: () => T): T =>
        runDecoder(bytes, `column ${quoteText(converter.request.name)} of ${location}`, decode);
      const readRange = decodeColumn(() =>
        createRangeReader(types[indices[columnIndex]], vectors[columnIndex], converter, dictionaries.get(converter)),
      );
      return (start: number, end: number) => converter.createColumnBatch(decodeColumn(() => readRange(start, end)));
    });
    for (let start = 0; start < rows; start += batchRowCount) {
      const end = Math.min(start + batchRowCount, rows);
      yield { rows: end - start, columns: readers.map((read) => read?.(start, end)) };
    }
  }
}

export const openArrow: Reader = async (bytes) => {
  const notes: string[] = [];
  const isFile = toBinaryString(await bytes.read(0, FILE_MAGIC.length)) === FILE_MAGIC;
  // A file is read from its footer, since polars puts dictionaries after the batches that use them.
  const source = await (isFile ? openFile(await toSizedSource(bytes)) : openStream(bytes, notes));
  return {
    fields: source.columns.map(({ name, logicalType }) => createField(name, logicalType)),
    notes,
    batches(requests) {
      const converters = requests.map((field) => new Converter(field, source.columns[field.index].logicalType, notes));
      if (!converters.some((converter) => converter.mayRequestRestart())) bytes.disableRewind?.();
      return readWithRestarts(converters, () => readBatches(source, converters));
    },
  };
};
