import type { GroupKeys } from '../../execution/group/key-column';
import { GroupIndex } from '../../execution/group/key-dictionary';

/** Each column of a batch has the same keys in the same order, so only the first needs the hash table. */
export class CachingGroupIndex extends GroupIndex {
  private lastColumns: readonly GroupKeys[] = [];
  private lastGroups: Int32Array = new Int32Array();

  override addKeys(columns: readonly GroupKeys[]): Int32Array {
    const isRepeated = columns.every(({ sortKeys }, index) => {
      const lastKeys = this.lastColumns[index]?.sortKeys;
      return lastKeys?.length === sortKeys.length && sortKeys.every((key, group) => Object.is(key, lastKeys[group]));
    });
    if (!isRepeated) {
      this.lastGroups = super.addKeys(columns);
      this.lastColumns = columns;
    }
    return this.lastGroups;
  }
}
