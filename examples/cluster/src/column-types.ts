// Each worker infers the types of its own range. Without this check, 7 and '7' would merge as two different keys.
import type { Table } from 'wasmfold/table';
import type { ObservedType, PartialQueryOutput } from './jobs.js';

/** Returns the types of the columns of `table` that have a value. */
export function observeTypes(table: Table): ObservedType[] {
  return table.schema
    .filter(({ missing, unreadable }) => missing + unreadable < table.rows)
    .map(({ name, type, unit }) => {
      const isInteger = type === 'number' && hasOnlySafeIntegers(table, name);
      return { name, type: isInteger ? 'integer' : type, unit };
    });
}

function hasOnlySafeIntegers(table: Table, name: string): boolean {
  const column = table.column(name, 'number');
  return column.values.every((value, row) => Number.isSafeInteger(value) || column.get(row) === null);
}

/** Throws if a column has incompatible types in two ranges. `integer` is compatible with `number` and with `bigint`. */
export function assertCompatibleTypes(parts: PartialQueryOutput[]): void {
  const isNumeric = (type: string) => type === 'number' || type === 'bigint';
  const formatType = (type: string) => (type === 'integer' ? 'number' : type);
  const knownTypes = new Map<string, { type: string; path: string }>();
  for (const { path, types } of parts) {
    for (const { name, type } of types) {
      const known = knownTypes.get(name);
      if (!known || (known.type === 'integer' && isNumeric(type))) knownTypes.set(name, { type, path });
      else if (known.type !== type && !(type === 'integer' && isNumeric(known.type))) {
        throw new Error(
          `column "${name}" has type ${formatType(known.type)} in ${known.path}, but ${formatType(type)} in ${path}. Set options.types`,
        );
      }
    }
  }
}

/** Throws if a column has different units in two ranges. A column without a unit is compatible with every unit. */
export function assertEqualUnits(parts: PartialQueryOutput[]): void {
  const knownUnits = new Map<string, { unit: string; path: string }>();
  for (const { path, types } of parts) {
    for (const { name, unit } of types) {
      if (!unit) continue;
      const known = knownUnits.get(name) ?? { unit, path };
      knownUnits.set(name, known);
      if (known.unit !== unit)
        throw new Error(
          `column "${name}" has unit ${known.unit} in ${known.path}, but ${unit} in ${path}. Set options.types`,
        );
    }
  }
}
