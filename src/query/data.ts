// Presents each kind of `data` that a query takes as columns of equal length.
import { isPlainObject } from '../core/options';
import { isArrayLike, isObject } from '../input/containers';
import { createPathError } from './parse';

/** An error lists at most this many names. */
const MAX_LISTED_COLUMNS = 100;

export interface QueryColumns {
  readonly inputs: ReadonlyMap<string, unknown>;
  /** Undefined for a record, whose columns have to be opened first. */
  readonly rowCount: number | undefined;
}

/** Reads inherited getters too, but not the members of `Object.prototype`. */
function readField(row: Record<string, unknown>, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name];
}

/**
 * Returns the columns of `data` that are called `names`. With no names, a record gives its first column. With `areNamesVerified`,
 * a field that no row object has is a column of nulls.
 */
export function readColumns(
  caller: string,
  data: unknown,
  names: readonly string[],
  areNamesVerified?: boolean,
): QueryColumns {
  let rowCount: number | undefined;
  let listNames = (): string[] => Object.keys(data as object);
  let findColumn: (name: string) => unknown;
  if (Array.isArray(data)) {
    rowCount = data.length;
    const index = data.findIndex((row) => !isObject(row));
    if (index >= 0) throw createPathError(`${caller}: data[${index}]`, 'a row object', data[index]);
    listNames = () => Object.keys(data[0]);
    findColumn = (name) =>
      areNamesVerified ||
      rowCount === 0 ||
      data.some((row) => readField(row, name) !== undefined || Object.hasOwn(row, name))
        ? data.map((row) => readField(row, name) ?? null)
        : undefined;
  } else if (isObject(data) && typeof (data.getChild ?? data.column) === 'function' && isObject(data.schema)) {
    rowCount = (data.numRows ?? data.rows) as number;
    const fieldNames = ((data.schema.fields ?? data.schema) as { name: string }[]).map(({ name }) => name);
    listNames = () => fieldNames;
    findColumn = (name) => {
      const fieldName = [name, name.normalize()].find((candidate) => fieldNames.includes(candidate));
      return fieldName !== undefined && ((data.getChild ?? data.column) as typeof findColumn).call(data, fieldName);
    };
  } else if (isPlainObject(data)) {
    if (names.length === 0) names = listNames().slice(0, 1);
    findColumn = (name) => {
      const input = readField(data, name);
      // An iterator can be read only once, but a column may be both a key and an input.
      return isObject(input) && Symbol.iterator in input && !isArrayLike(input) && !('data' in input || 'get' in input)
        ? Array.from(input as Iterable<unknown>)
        : input;
    };
  } else {
    throw createPathError(`${caller}: data`, 'a record of columns, a table or an array of rows', data);
  }
  const entries = names.map((name) => {
    const input = findColumn(name);
    if (input) return [name, input] as const;
    const allNames = listNames();
    const list = allNames.slice(0, MAX_LISTED_COLUMNS).join("', '");
    throw new RangeError(`${caller}: there is no column '${name}' among the ${allNames.length}: '${list}'`);
  });
  return { inputs: new Map(entries), rowCount };
}
