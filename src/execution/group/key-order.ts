// Sorts the keys that a call returns.

import { describeValue } from '../../core/show';
import { getDateTime } from '../../input/containers';
import type { GroupKeys } from './key-column';
import { getTemporalSortKey, getTemporalType, TEMPORAL_TYPES } from './temporal-keys';

const KEY_KINDS = /* @__PURE__ */ ['boolean', 'number', 'date'].concat(TEMPORAL_TYPES, 'string');

/**
 * Returns the rank of `key`'s kind and its value within that kind. NaN, null and undefined sort after every other kind.
 */
function toSortKey(caller: string, key: unknown): [kind: number, value: number | bigint | string | boolean] {
  const temporalType = getTemporalType(key);
  if (temporalType) return [KEY_KINDS.indexOf(temporalType), getTemporalSortKey(key, temporalType)];
  const time = getDateTime(key);
  const value = time ?? key;
  const missing = [NaN, null, undefined].findIndex((candidate) => Object.is(candidate, value));
  if (missing >= 0) return [KEY_KINDS.length + missing, 0];
  const kind = KEY_KINDS.indexOf(time !== undefined ? 'date' : typeof key === 'bigint' ? 'number' : typeof key);
  if (kind >= 0) return [kind, value as number];
  throw new TypeError(
    `${caller}: sort orders numbers, strings, booleans, Dates and Temporal values, but a key is ${describeValue(key)}`,
  );
}

/** Returns `sortKeys`, converted to nanoseconds if one of them is a string from `toTimeSortKey`. */
function getComparableKeys({ keys, sortKeys }: GroupKeys): unknown[] {
  if (!sortKeys.some((key, index) => typeof key === 'string' && key !== keys[index])) return sortKeys;
  return sortKeys.map((key, index) => {
    // `Aggregator.fromJSON` accepts any string as a sort key.
    if (typeof key === 'string' && key !== keys[index] && /^-?\d+$/.test(key)) return BigInt(key);
    return typeof key === 'number' ? (Number.isInteger(key) ? BigInt(key) * 1000000n : key * 1e6) : key;
  });
}

/** Returns the group indices in ascending key order. */
export function sortGroupIndices(caller: string, keyColumns: readonly GroupKeys[]): number[] {
  const columns = keyColumns.map(getComparableKeys);
  const kinds = columns.map((keys) => new Uint8Array(keys.length));
  const values = columns.map((keys, column) =>
    keys.map((key, index) => {
      const [kind, value] = toSortKey(caller, key);
      kinds[column][index] = kind;
      return value;
    }),
  );
  return Array.from(columns[0].keys()).sort((a, b) => {
    for (let column = 0; column < values.length; column++) {
      const columnValues = values[column];
      const order =
        kinds[column][a] - kinds[column][b] ||
        (columnValues[a] < columnValues[b] ? -1 : columnValues[a] > columnValues[b] ? 1 : 0);
      if (order !== 0) return order;
    }
    return 0;
  });
}
