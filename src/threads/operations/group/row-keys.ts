// Builds the key of every row of a column, without encoding the keys.
import { BLOCK } from '../../../core/abi';
import type { KeyEncodingOptions } from '../../../execution/group/grouping';
import { decodeIdentities, type GroupKeys } from '../../../execution/group/key-column';
import { mayHaveNulls, type Source } from '../../../input/source';
import type { Workspace } from '../../../runtime/memory/workspace';
import { NO_OTHERS, type Task } from '../../../runtime/task';
import { Tile } from '../../../runtime/tiles/tile';

type CopyBlock = (values: Float64Array, target: unknown[], targetIndex: number) => void;

// Each of these loops sees one kind of array, which keeps its stores monomorphic. Adding 0 turns -0 into 0.
const copyFloats: CopyBlock = (values, target, targetIndex) => {
  for (let i = 0, { length } = values; i < length; i++) target[targetIndex + i] = values[i] + 0;
};

const copyIdentities: CopyBlock = (values, target, targetIndex) => {
  for (let i = 0, { length } = values; i < length; i++) {
    const value = values[i];
    // An int32 keeps V8 from converting `target` to an array of doubles. It also turns -0 into 0.
    target[targetIndex + i] = typeof value === 'number' && (value | 0) === value ? value | 0 : value;
  }
};

function copyEntries(entries: readonly unknown[], codes: Float64Array, target: unknown[], targetIndex: number): void {
  for (let i = 0, { length } = codes; i < length; i++) target[targetIndex + i] = entries[codes[i] | 0];
}

/** Returns an Array that V8 stores as unboxed doubles, which its garbage collector does not scan. */
function createFloatArray(length: number): number[] {
  const items = [0.5];
  items.length = length;
  return items;
}

/** Returns the key of each row of `task` in `column`, which must have a source. */
export function readRowKeys(
  task: Task,
  column: KeyEncodingOptions['columns'][number],
  workspace: Workspace,
): GroupKeys {
  const { dictionarySize = Infinity, decodeKey } = column;
  const x = column.source as Source;
  const readItems = (copyBlock: CopyBlock, items = new Array<unknown>(x.length)): unknown[] => {
    const tile = new Tile({ ...task, x, others: NO_OTHERS, where: undefined, skipNaN: false }, workspace);
    for (let start = 0; start < x.length; start += BLOCK) {
      const { dtype, address } = tile.loadBlock(start).getWidened();
      copyBlock(workspace.createView(dtype.Array, address, tile.length) as Float64Array, items, start);
      const mask = tile.getReadableMask();
      for (let i = 0; mask !== 0 && i < tile.length; i++) if (workspace.bytes[mask + i] === 0) items[start + i] = null;
    }
    return items;
  };
  if (dictionarySize > x.length) {
    const areFloats = x.dtype.kind !== 'bigint' && !decodeKey && !mayHaveNulls(x);
    return decodeIdentities(
      column,
      areFloats ? readItems(copyFloats, createFloatArray(x.length)) : readItems(copyIdentities),
    );
  }
  const dictionary = decodeIdentities(column, [...Array(dictionarySize).keys()]);
  const readEntries = (entries: readonly unknown[]): unknown[] =>
    readItems((codes, target, targetIndex) => copyEntries(entries, codes, target, targetIndex));
  const keys = readEntries(dictionary.keys);
  return { keys, sortKeys: dictionary.sortKeys === dictionary.keys ? keys : readEntries(dictionary.sortKeys) };
}
