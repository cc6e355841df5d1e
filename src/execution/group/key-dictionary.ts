// Assigns consecutive codes to keys in JS, in order of first appearance.
import { KeyCanonicalizer } from './canonical-keys';
import type { GroupKeys } from './key-column';
import { MAX_GROUPS } from './layout';

export function createGroupLimitError(caller: string): RangeError {
  return new RangeError(`${caller}: the keys exceed the limit of 2^24 groups`);
}

/** The codes of the keys of one column. */
export class KeyDictionary {
  /** The codes of the keys that have no canonical form. A hot loop may search it before it calls `encode`. */
  readonly codesByKey = new Map<unknown, number>();
  /** Separate from `codesByKey`, since a canonical form may equal another key. */
  private readonly codesByCanonicalKey = new Map<unknown, number>();
  private readonly canonicalizer = new KeyCanonicalizer();

  encode(caller: string, key: unknown): number {
    const canonical = this.canonicalizer.canonicalize(key);
    const codes = canonical === undefined ? this.codesByKey : this.codesByCanonicalKey;
    const code = codes.get(canonical ?? key);
    if (code !== undefined) return code;
    const newCode = this.codesByKey.size + this.codesByCanonicalKey.size;
    if (newCode === MAX_GROUPS) throw createGroupLimitError(caller);
    codes.set(canonical ?? key, newCode);
    return newCode;
  }
}

/** Identifies groups across batches by their decoded keys, since each batch has its own codes. */
export class GroupIndex {
  readonly keyColumns: GroupKeys[] = [];
  /** `prefixes` encodes the pair of a group's code by the earlier columns and its code in `dictionary`. */
  private readonly encoders: { dictionary: KeyDictionary; prefixes: KeyDictionary }[] = [];

  constructor(private readonly caller: string) {}

  get groupCount(): number {
    return this.keyColumns[0]?.keys.length ?? 0;
  }

  /** Returns the group of each entry of `columns`, and adds the groups that are new. */
  addKeys(columns: readonly GroupKeys[]): Int32Array {
    const { caller, keyColumns, encoders } = this;
    const groups = new Int32Array(columns[0].keys.length);
    for (const [columnIndex, { sortKeys }] of columns.entries()) {
      keyColumns[columnIndex] ??= { keys: [], sortKeys: [] };
      encoders[columnIndex] ??= { dictionary: new KeyDictionary(), prefixes: new KeyDictionary() };
      const { dictionary, prefixes } = encoders[columnIndex];
      for (let i = 0; i < groups.length; i++) {
        const code = dictionary.encode(caller, sortKeys[i]);
        groups[i] = columnIndex === 0 ? code : prefixes.encode(caller, groups[i] * MAX_GROUPS + code);
      }
    }
    for (let i = 0; i < groups.length; i++) {
      if (groups[i] < this.groupCount) continue;
      for (let columnIndex = 0; columnIndex < columns.length; columnIndex++) {
        keyColumns[columnIndex].keys.push(columns[columnIndex].keys[i]);
        keyColumns[columnIndex].sortKeys.push(columns[columnIndex].sortKeys[i]);
      }
    }
    return groups;
  }
}
