import { BLOCK } from '../../core/abi';
import type { Tile } from '../../runtime/tiles/tile';
import type { KeyReader } from './key-column';
import { KeyDictionary } from './key-dictionary';
import { allocateCodes, SequentialEncoder } from './key-encoders';

const CACHE_BITS = 14;
/** The cache is abandoned after a block in which it misses this many keys. */
const MAX_CACHE_MISSES = BLOCK / 4;
/** The code of the last string with each hash. Calls share it without clearing it, since an entry is verified before use. */
const CACHED_CODES = /* @__PURE__ */ new Uint16Array(1 << CACHE_BITS);

/** Hashes the length, the first character and the last three of a nonempty `text`. */
function hashText(text: string): number {
  const last = text.length - 1;
  const bits =
    last ^
    (text.charCodeAt(last) << 4) ^
    (text.charCodeAt(last - +(last > 0)) << 11) ^
    (text.charCodeAt(last > 1 ? last - 2 : 0) << 18) ^
    (text.charCodeAt(0) << 25);
  return Math.imul(bits, 0x9e3779b9) >>> (32 - CACHE_BITS);
}

/**
 * Writes the code of each of `items` from index `start` to `end` to `codes`, `offset` entries further on, in half the time of
 * a Map lookup. Returns the index of the first item that is not a cached string of `keys`, or `end`.
 */
function writeCachedCodes(
  items: ArrayLike<unknown>,
  start: number,
  end: number,
  keys: readonly unknown[],
  codes: Int32Array,
  offset: number,
): number {
  const cache = CACHED_CODES;
  let index = start;
  for (; index < end; index++) {
    const item = items[index];
    if (typeof item !== 'string' || item.length === 0) break;
    const code = cache[hashText(item)];
    if (code >= keys.length || keys[code] !== item) break;
    codes[offset + index] = code;
  }
  return index;
}

/** Encodes keys that only JS can read. An identity is an index into `keys`. */
export class MapEncoder extends SequentialEncoder {
  readonly keys: unknown[] = [];
  /** The sort key of each entry of `keys`. */
  readonly sortKeys: unknown[];
  private readonly dictionary = new KeyDictionary();
  private usesCache = true;

  constructor(private readonly reader: KeyReader) {
    super();
    this.sortKeys = reader.getExactKey ? [] : this.keys;
  }

  encode(tile: Tile): number {
    const { codesByKey } = this.dictionary;
    const { items, getKey, getExactKey = getKey } = this.reader;
    const { words } = tile.workspace;
    const out = allocateCodes(tile);
    const offset = (out >> 2) - tile.start;
    let allowedMisses = items && this.usesCache ? MAX_CACHE_MISSES : 0;
    for (let index = tile.start, end = index + tile.length; index < end; index++) {
      if (allowedMisses > 0) index = writeCachedCodes(items as unknown[], index, end, this.keys, words, offset);
      if (index === end) break;
      const exactKey = items ? items[index] : getExactKey(index);
      const code = codesByKey.get(exactKey) ?? this.registerKey(tile.task.caller, exactKey, index);
      words[offset + index] = code;
      if (allowedMisses-- > 0 && typeof exactKey === 'string' && exactKey) CACHED_CODES[hashText(exactKey)] = code;
    }
    this.usesCache = allowedMisses > 0;
    return out;
  }

  private registerKey(caller: string, exactKey: unknown, index: number): number {
    const { keys, sortKeys } = this;
    const code = this.dictionary.encode(caller, exactKey);
    if (code < keys.length) return code;
    if (sortKeys !== keys) keys.push(this.reader.getKey(index));
    this.groupCount = sortKeys.push(exactKey);
    return code;
  }
}
