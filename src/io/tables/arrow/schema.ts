// Maps Arrow types to logical types, and computes the buffer layout of a record batch.
import { type DataType, type Field, Type, tableFromIPC, UnionMode } from '@uwdata/flechette';
import { assertValid, UnsupportedFileError } from '../binary/errors';
import { EXTENSION_NAME, FIELD, type FlatTable, PAIR, SCHEMA, TIMESTAMP } from '../binary/flatbuffer';
import { ARROW_UNITS, createUnsupportedType, EXTENSIONS, type LogicalType } from '../binary/logical-type';

export interface ArrowColumn {
  readonly name: string;
  readonly type: DataType;
  readonly logicalType: LogicalType;
}

const UNION_TYPE_IDS = 1;
const BIT_WIDTH = 0;

/** Checks the bounds of the key-value pairs in `field`, and returns their size in bytes. */
export const checkPairs = (table: FlatTable, field: number): number =>
  table
    .readTables(field)
    .reduce(
      (size, pair) => size + 4 + pair.locateVector(PAIR.key, 1).count + pair.locateVector(PAIR.value, 1).count,
      0,
    );

/** Bounds the size of `schema`. flechette allocates by unchecked counts, and visits shared child fields repeatedly. */
function checkSchema(schema: FlatTable): void {
  // A writer may deduplicate strings, so the expanded schema can be larger than its encoding.
  let byteBudget = 64 * schema.view.byteLength - checkPairs(schema, SCHEMA.metadata);
  const check = (field: FlatTable): void => {
    byteBudget -= 256 + field.locateVector(FIELD.name, 1).count + checkPairs(field, FIELD.metadata);
    assertValid(byteBudget >= 0, 'the schema has too many shared fields');
    const [typeId, type] = [field.readInteger(FIELD.typeId, 1), field.readTable(FIELD.type)];
    assertValid(type, 'a column has no type');
    if (typeId === Type.Int && type.readInteger(BIT_WIDTH, 4) === 128)
      throw new UnsupportedFileError(
        'a column has 128-bit integers, which only polars reads. Cast it to Int64 or Decimal',
      );
    if (typeId === Type.Union) type.locateVector(UNION_TYPE_IDS, 4);
    if (typeId === Type.Timestamp) type.locateVector(TIMESTAMP.timeZone, 1);
    field.readTables(FIELD.children).forEach(check);
  };
  assertValid(schema.locateVector(SCHEMA.fields, 4).start, 'the fields are missing');
  schema.readTables(SCHEMA.fields).forEach(check);
  if (schema.readInteger(SCHEMA.endianness, 2) === 1)
    throw new UnsupportedFileError('the numbers are big-endian, or it is damaged');
}

function getLogicalType(type: DataType, extension?: string): LogicalType {
  switch (type.typeId) {
    case Type.Dictionary:
      return getLogicalType(type.dictionary, extension);
    case Type.Null:
      return { kind: 'null' };
    case Type.Int:
      return EXTENSIONS.get(extension) ?? { kind: 'number' };
    case Type.Float:
      return { kind: 'number' };
    case Type.Bool:
      return { kind: 'boolean' };
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return { kind: 'text' };
    case Type.Decimal:
      return { kind: 'decimal', scale: type.scale };
    case Type.Date:
      return type.unit === 0 ? { kind: 'date' } : { kind: 'instant', unit: 'MILLIS' };
    case Type.Timestamp:
      return { kind: 'instant', unit: ARROW_UNITS[type.unit], timeZone: type.timezone ?? undefined };
    case Type.Duration:
      return { kind: 'duration', unit: ARROW_UNITS[type.unit] };
    case Type.Time:
      return { kind: 'clock', unit: ARROW_UNITS[type.unit] };
    case Type.FixedSizeBinary:
      return extension === 'arrow.uuid' && type.stride === 16 ? { kind: 'uuid' } : createUnsupportedType('binary data');
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
      return createUnsupportedType('binary data');
    case Type.Interval:
      return createUnsupportedType('intervals');
    case Type.Struct:
      return createUnsupportedType('structs');
    case Type.Map:
      return createUnsupportedType('maps');
    case Type.Union:
      return createUnsupportedType('values of mixed types');
    case Type.RunEndEncoded: {
      const { type: valueType, metadata } = type.children[1];
      const isEncodedTwice = valueType.typeId === Type.Dictionary || valueType.typeId === Type.RunEndEncoded;
      return isEncodedTwice
        ? createUnsupportedType('runs of encoded values')
        : getLogicalType(valueType, metadata?.get(EXTENSION_NAME));
    }
    default:
      assertValid(type.typeId !== Type.NONE, 'a column has no type');
      return createUnsupportedType('lists');
  }
}

/** `ipc` is a stream or a file with no batches, and `schema` is the schema within it. */
export function readColumns(ipc: Uint8Array, schema: FlatTable | undefined): ArrowColumn[] {
  assertValid(schema, 'the schema is missing');
  checkSchema(schema);
  return tableFromIPC(ipc).schema.fields.map(({ name, type, metadata }) => ({
    name: name ?? '',
    type,
    logicalType: getLogicalType(type, metadata?.get(EXTENSION_NAME)),
  }));
}

const getChildTypes = (type: DataType): DataType[] =>
  ((type as { children?: Field[] }).children ?? []).map((child) => child.type);

export function usesDictionary(type: DataType, id: number): boolean {
  if (type.typeId === Type.Dictionary) return type.id === id || usesDictionary(type.dictionary, id);
  return getChildTypes(type).some((child) => usesDictionary(child, id));
}

/** Up to this version of the format, a union has a buffer for nulls. */
const V4 = 3;

/** Returns the buffer count of `type`, excluding its children's buffers and a view's variadic buffers. */
function countOwnBuffers(type: DataType, version: number): number {
  switch (type.typeId) {
    case Type.Null:
    case Type.RunEndEncoded:
      return 0;
    case Type.Struct:
    case Type.FixedSizeList:
      return 1;
    case Type.Union:
      return (type.mode === UnionMode.Sparse ? 1 : 2) + (version <= V4 ? 1 : 0);
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Binary:
    case Type.LargeBinary:
    case Type.ListView:
    case Type.LargeListView:
      return 3;
    default:
      return 2;
  }
}

/** Returns the first node index and buffer index of each of `types`, followed by the total counts. */
export function computeLayout(types: readonly DataType[], version: number, variadicCounts: readonly number[]) {
  let [node, buffer, view] = [0, 0, 0];
  const visitType = (type: DataType): void => {
    node++;
    buffer += countOwnBuffers(type, version);
    if (type.typeId === Type.Utf8View || type.typeId === Type.BinaryView) buffer += variadicCounts[view++];
    getChildTypes(type).forEach(visitType);
  };
  const starts = [{ node, buffer }];
  for (const type of types) {
    visitType(type);
    starts.push({ node, buffer });
  }
  return starts;
}
