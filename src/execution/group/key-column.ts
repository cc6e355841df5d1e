// A column of keys. A key's identity distinguishes it from other keys: it is the stored number, or the key's index
// among the distinct keys that JS has read.
import type { Source } from '../../input/source';

/** Reads keys in JS. */
export interface KeyReader {
  /** Set if `getKey(index)` is `items[index]`. */
  readonly items?: ArrayLike<unknown>;
  getKey(index: number): unknown;
  /** The value used for equality and order, if `getKey` returns a rounded one. */
  getExactKey?(index: number): unknown;
}

/** Either the kernels read its identities from `source`, or JS reads its keys. */
export interface KeyColumn {
  readonly length: number;
  readonly source?: Source;
  readonly reader?: KeyReader;
  /** Set if `source` holds dictionary indices: the number of dictionary entries. */
  readonly dictionarySize?: number;
  /** Converts a stored identity to its key. Omitted if they are the same. */
  decodeKey?(identity: never): unknown;
  /** Converts a stored identity to its sort key. Omitted if they are the same. */
  getSortKey?(identity: never): unknown;
}

export function createSourceColumn(source: Source, overrides?: Partial<KeyColumn>): KeyColumn {
  return { length: source.length, source, ...overrides };
}

/** The key of each group in one key column. */
export interface GroupKeys {
  readonly keys: unknown[];
  /** The exact values that determine equality and order. */
  readonly sortKeys: unknown[];
}

type KeyDecoders = Pick<KeyColumn, 'decodeKey' | 'getSortKey'>;

/** Returns the decoders of identities that are indices into `keys` and `sortKeys`. */
export function createListDecoders(keys: readonly unknown[], sortKeys: readonly unknown[]): KeyDecoders {
  const decodeKey = (index: number): unknown => keys[index];
  return { decodeKey, getSortKey: sortKeys === keys ? decodeKey : (index) => sortKeys[index] };
}

/** Decodes `identities` in place. The two arrays of the result may be the same. */
export function decodeIdentities({ decodeKey, getSortKey }: KeyDecoders, identities: unknown[]): GroupKeys {
  const decodeAll = (decode: KeyColumn['decodeKey'], items: unknown[]): unknown[] => {
    for (let i = 0; decode && i < items.length; i++) if (items[i] !== null) items[i] = decode(items[i] as never);
    return items;
  };
  const keys = decodeKey === getSortKey ? identities : decodeAll(decodeKey, identities.slice());
  return { keys, sortKeys: decodeAll(getSortKey, identities) };
}
