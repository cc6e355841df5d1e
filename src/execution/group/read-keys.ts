// Converts each supported kind of key input to key columns.

import { isPlainObject, readInteger } from '../../core/options';
import { describeValue } from '../../core/show';
import { isArrowVector } from '../../input/arrow';
import { createArrowSource } from '../../input/arrow-values';
import { getUnkeyedItems, getValueAt, toElements, toIndexed } from '../../input/collection';
import { createAccessorArray, findGetter, isArrayLike, isObject } from '../../input/containers';
import { isTensor, readNdarray } from '../../input/foreign-ndarray';
import { findNonNumber, getStoredElement } from '../../input/lists';
import { countElements, type Layout } from '../../input/ndarray';
import { createNdarraySource, findSource, openSource } from '../../input/read-input';
import { applyLayout, createListSource, reorderForPairing, type Source } from '../../input/source';
import { areLengthsDifferent } from '../../input/stream';
import { createArrowKeyColumn } from './arrow-keys';
import { createSourceColumn, type KeyColumn, type KeyReader } from './key-column';
import { countDeclaredGroups } from './key-encoders';
import { MAX_GROUPS } from './layout';

/** Returns the column of the keys that `layout` selects from `flat`. */
function applyColumnLayout(flat: KeyColumn, layout: Layout, lead: Layout | undefined): KeyColumn {
  const { source, reader } = flat;
  if (source) return { ...flat, ...createSourceColumn(reorderForPairing(applyLayout(source, layout), lead)) };
  const createLayoutReader = (read: (index: number) => unknown) => {
    const list = reorderForPairing(applyLayout(createListSource(createAccessorArray(flat.length, read)), layout), lead);
    return (index: number) => getStoredElement(list, index);
  };
  const { getKey, getExactKey } = reader as KeyReader;
  return {
    length: countElements(layout.shape),
    reader: { getKey: createLayoutReader(getKey), getExactKey: getExactKey && createLayoutReader(getExactKey) },
  };
}

/** Whether `input` can be read only by iteration, which may consume it. */
function isIterableOnly(caller: string, input: unknown): boolean {
  return (
    isObject(input) &&
    Symbol.iterator in input &&
    !isArrowVector(input) &&
    !isTensor(input) &&
    !findSource(caller, input)
  );
}

function readKeyColumn(caller: string, input: unknown, length: number, lead: Layout | undefined): KeyColumn {
  if (isArrowVector(input)) return createArrowKeyColumn(caller, input);
  if (isTensor(input) && isArrowVector(input.data))
    return applyColumnLayout(createArrowKeyColumn(caller, input.data), readNdarray(caller, input).layout, lead);
  if (isObject(input) && 'numRows' in input)
    throw new TypeError(`${caller}: keys cannot be a table. Pass a record of its columns, such as { city, year }`);
  // Arrays are keys by identity, unless they are laid out as the rows of the values are.
  const [height, width] = lead?.shape ?? [];
  const areRows = Array.isArray(input) && input.length === height && isArrayLike(input[0]) && input[0].length === width;
  const found = areRows
    ? openSource(caller, input)
    : isTensor(input)
      ? createNdarraySource(caller, input)
      : findSource(caller, input);
  if (found?.dtype.kind === 'complex') throw new TypeError(`${caller}: complex values cannot be keys`);
  const source = found && reorderForPairing(found, lead);
  if (source && !(source.list && findNonNumber(source))) return createSourceColumn(source);
  if (source?.layout) return { length: source.length, reader: { getKey: (index) => getStoredElement(source, index) } };
  if (!source && !(isObject(input) && (Symbol.iterator in input || findGetter(input)))) {
    throw new TypeError(
      `${caller}: keys must be a typed array, an array, an ndarray, an Arrow vector, an iterable or a record of those, but got ${describeValue(input)}`,
    );
  }
  const keys = toIndexed(toElements(caller, input), length + 1);
  return { length: keys.length, reader: { items: getUnkeyedItems(keys), getKey: (index) => getValueAt(keys, index) } };
}

/**
 * Whether the field that makes `input` look like an ndarray has `length` keys, and is no shape of `length` elements.
 */
function hasShapeColumn({ shape, dims }: { shape?: unknown; dims?: unknown }, length: number): boolean {
  const column = (shape ?? dims) as ArrayLike<unknown>;
  // A single size is a shape even if it is wrong, so that the error reports the number of keys.
  if (column.length !== length || (length === 1 && typeof column[0] === 'number')) return false;
  const sizes = Array.from(column);
  return !sizes.every((size) => Number.isInteger(size)) || countElements(sizes as number[]) !== length;
}

export interface KeyColumns {
  readonly columns: readonly KeyColumn[];
  /** Set if the keys are a record of columns. */
  readonly names: readonly string[] | undefined;
}

/**
 * Reads the keys of `length` elements. The keys of an ndarray pair with the layout `lead`. With `isDry`, an iterable is
 * not consumed and yields an empty column.
 */
export function readKeys(
  caller: string,
  input: unknown,
  length: number,
  lead: Layout | undefined,
  isDry: boolean,
): KeyColumns {
  const isRecord =
    isPlainObject(input) &&
    !(
      Symbol.iterator in input ||
      (isTensor(input) && !hasShapeColumn(input, length)) ||
      isArrowVector(input) ||
      findSource(caller, input) ||
      findGetter(input)
    );
  const names = isRecord ? Object.keys(input) : undefined;
  if (names?.length === 0)
    throw new TypeError(`${caller}: keys must be a record of at least one column, but it is empty`);
  const columns = (names ? Object.values(input as object) : [input]).map((columnInput, columnIndex) => {
    const isIterated = isIterableOnly(caller, columnInput);
    const column = readKeyColumn(caller, isDry && isIterated ? [] : columnInput, length, lead);
    if (!areLengthsDifferent(column.length, length) || (isDry && isIterated)) return column;
    const count = column.length > length && isIterated ? 'more' : column.length;
    throw createKeyCountError(
      caller,
      length,
      count,
      names ? ` in ${names[columnIndex]}` : getColumnsHint(input, length),
    );
  });
  return { columns, names };
}

function createKeyCountError(caller: string, length: number, count: number | string, suffix: string): RangeError {
  return new RangeError(
    `${caller}: there must be a key for each of the ${length} elements, but there are ${count}${suffix}`,
  );
}

/** Returns advice for the error message if `input`, which has the wrong length, looks like a list of columns. */
function getColumnsHint(input: unknown, length: number): string {
  return Array.isArray(input) && isObject(input[0]) && isArrayLike(input[0]) && input[0].length === length
    ? '. Pass several columns as a record, or as a list of codes with a list of their sizes as groups'
    : '';
}

/** Reads `options.groups` as the number of codes in each key column. */
export function readGroupCounts(caller: string, groups: unknown): number[] {
  if (isObject(groups) && !(Array.isArray(groups) && groups.length > 0))
    throw new TypeError(
      `${caller}: groups must be a number or an Array of at least one, but got ${describeValue(groups)}`,
    );
  const entries: unknown[] = Array.isArray(groups) ? groups : [groups];
  const groupCounts = Array.from(entries, (groupCount) => readInteger(caller, 'groups', groupCount, 0, MAX_GROUPS));
  if (countDeclaredGroups(groupCounts) > MAX_GROUPS)
    throw new RangeError(`${caller}: a table of ${groupCounts.join(' by ')} exceeds the limit of 2^24 groups`);
  return groupCounts;
}

/** Reads the codes of `length` elements. If `groups` is a list, `input` has one column for each of its entries. */
export function readCodes(
  caller: string,
  input: unknown,
  groups: unknown,
  length: number,
  read: typeof openSource,
): KeyColumns {
  const isTable = Array.isArray(groups);
  if (isTable && !(Array.isArray(input) && input.length === groups.length)) {
    const found = Array.isArray(input) ? `a list of ${input.length}` : describeValue(input);
    throw new TypeError(
      `${caller}: groups is a list of ${groups.length}, so the keys must be a list of as many columns, but got ${found}`,
    );
  }
  const columns = Array.from(isTable ? (input as unknown[]) : [input], (columnInput, columnIndex) => {
    const source = readCodeColumn(
      caller,
      isTable ? `column ${columnIndex} of the keys` : 'the keys',
      columnInput,
      read,
    );
    if (!areLengthsDifferent(source.length, length)) return createSourceColumn(source);
    throw createKeyCountError(
      caller,
      length,
      source.length,
      isTable ? ` in column ${columnIndex}` : getColumnsHint(input, length),
    );
  });
  return { columns, names: undefined };
}

/** A dictionary vector's codes are its values, not its indices. */
function readCodeColumn(caller: string, subject: string, input: unknown, read: typeof openSource): Source {
  const isNumeric = isObject(input) && (!isArrowVector(input) || createArrowSource(caller, input));
  const source = isNumeric ? read(caller, input) : undefined;
  const invalidKey = source?.list && findNonNumber(source);
  if (source && source.dtype.kind !== 'complex' && !invalidKey) return source;
  const found = invalidKey
    ? `key ${invalidKey.index} is ${describeValue(invalidKey.value)}`
    : `got ${describeValue(input)}`;
  throw new TypeError(`${caller}: with groups, ${subject} must be integer codes, but ${found}`);
}
