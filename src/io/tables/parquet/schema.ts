// Maps the columns of a Parquet schema to logical types.
import type { FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetSchema } from 'hyparquet/src/metadata.js';
import { assertValid } from '../binary/errors';
import { createUnsupportedType, EXTENSIONS, type LogicalType } from '../binary/logical-type';
import { type ColumnHint, readHints } from './hints';

export interface ParquetColumn {
  readonly element: SchemaElement;
  readonly logicalType: LogicalType;
  /** The index of the column's first chunk in a row group. A nested column has several chunks. */
  readonly leafIndex: number;
}

function getIntegerLogicalType(
  { logical_type: logical, converted_type: converted, type }: SchemaElement,
  { extension, timeZone, durationUnit, isTimedelta }: ColumnHint,
): LogicalType {
  const timeKind = isTimedelta ? 'duration' : 'clock';
  if (logical?.type === 'TIMESTAMP')
    return { kind: 'instant', unit: logical.unit, timeZone: timeZone || (logical.isAdjustedToUTC ? 'UTC' : undefined) };
  if (logical?.type === 'TIME') return { kind: timeKind, unit: logical.unit };
  if (logical?.type === 'DATE' || converted === 'DATE') return { kind: 'date' };
  const [, kind, unit] = /^(TIME|TIMESTAMP)_(MILLIS|MICROS)$/.exec(converted ?? '') ?? [];
  if (kind) return { kind: kind === 'TIME' ? timeKind : 'instant', unit: unit as 'MILLIS' | 'MICROS', timeZone };
  if (type === 'INT64' && durationUnit) return { kind: 'duration', unit: durationUnit };
  return EXTENSIONS.get(extension) ?? { kind: 'number' };
}

function getLogicalType({ element, children }: SchemaTree, hint: ColumnHint): LogicalType {
  const { type, logical_type: logical, converted_type: converted } = element;
  const label = logical?.type ?? converted ?? '';
  if (label === 'LIST' || element.repetition_type === 'REPEATED') return createUnsupportedType('lists');
  if (children.length > 0) return createUnsupportedType(label.startsWith('MAP') ? 'maps' : 'structs');
  assertValid(type && element.repetition_type, 'a column has no type');
  if (label === 'NULL') return { kind: 'null' };
  if (label === 'DECIMAL')
    return { kind: 'decimal', scale: (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0 };
  if (type === 'BOOLEAN') return { kind: 'boolean' };
  if (type === 'INT96') return { kind: 'instant', unit: 'NANOS', timeZone: hint.timeZone };
  if (type === 'INT32' || type === 'INT64') return getIntegerLogicalType(element, hint);
  if (type === 'FLOAT' || type === 'DOUBLE' || label === 'FLOAT16') return { kind: 'number' };
  if (label === 'UUID') return { kind: 'uuid' };
  if (['STRING', 'UTF8', 'ENUM', 'JSON'].includes(label)) return { kind: 'text' };
  return createUnsupportedType(label === 'INTERVAL' ? 'intervals' : 'binary data');
}

const countLeaves = ({ children }: SchemaTree): number =>
  children.length === 0 ? 1 : children.reduce((count, child) => count + countLeaves(child), 0);

export const isUnsigned = ({ logical_type: logical, converted_type: converted }: SchemaElement): boolean =>
  logical?.type === 'INTEGER' ? !logical.isSigned : converted?.startsWith('UINT') === true;

export function readColumns(metadata: FileMetaData): ParquetColumn[] {
  const { children, count } = parquetSchema(metadata);
  assertValid(count === metadata.schema.length, 'the schema has columns outside it');
  const getHint = readHints(metadata);
  const isDuckDb = metadata.created_by?.startsWith('DuckDB');
  let leaves = 0;
  const columns = children.map((child, index) => {
    const { element } = child;
    assertValid(typeof element.name === 'string', 'a column has no name');
    const leafIndex = leaves;
    leaves += countLeaves(child);
    const logicalType = getLogicalType(child, getHint(index, element.name));
    return {
      element,
      logicalType: logicalType.kind === 'instant' ? { ...logicalType, hasInfinities: isDuckDb } : logicalType,
      leafIndex,
    };
  });
  for (const group of metadata.row_groups) assertValid(group.columns.length === leaves, 'a row group lacks a column');
  return columns;
}
