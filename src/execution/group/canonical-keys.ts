// Canonical forms of the keys that a Map would compare by reference, or would hash poorly.
import { getDateTime } from '../../input/containers';
import { getTemporalType, serializeTemporal, type TimeZoneAliases } from './temporal-keys';

/** V8 hashes a longer string by its length alone. */
const MAX_HASHED_LENGTH = 16383;
/** V8 hashes only the low 64 bits of a bigint's magnitude. */
const HASHED_BIGINT_LIMIT = 0x1_0000_0000_0000_0000n;

export class KeyCanonicalizer {
  private readonly segmentIds = new Map<string, number>();
  private readonly timeZoneAliases: TimeZoneAliases = new Map();

  /** A primitive that is equal for equal keys only, or undefined if `key` can be used in a Map as it is. */
  canonicalize(key: unknown): string | number | undefined {
    if (typeof key === 'string') return key.length > MAX_HASHED_LENGTH ? `string ${this.shortenText(key)}` : undefined;
    if (typeof key === 'bigint') {
      const isFullyHashed = -HASHED_BIGINT_LIMIT < key && key < HASHED_BIGINT_LIMIT;
      return isFullyHashed ? undefined : `bigint ${this.shortenText(key.toString(32))}`;
    }
    const type = getTemporalType(key);
    return type ? `${type} ${serializeTemporal(key, type, this.timeZoneAliases)}` : getDateTime(key);
  }

  /** Replaces each segment of a long text with its id, injectively. The result is short enough for a type prefix. */
  private shortenText(text: string): string {
    const segmentLength = MAX_HASHED_LENGTH >> 1;
    if (text.length <= segmentLength) return text;
    const { segmentIds } = this;
    let ids = '';
    for (let start = 0; start < text.length; start += segmentLength) {
      const segment = text.slice(start, start + segmentLength);
      ids += `#${segmentIds.getOrInsert(segment, segmentIds.size)}`;
    }
    return ids;
  }
}
