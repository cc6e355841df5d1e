/** The tag of a state that is one number. That of an Array of numbers is its length, and that of any other state is 0. */
const NUMBER_TAG = -1;
const CACHE_LINE_FLOATS = 8;

/** Copies `length` elements from `offset` on, without the view that `subarray` would allocate. */
export function readFields(floats: Float64Array, offset: number, length: number): number[] {
  const fields = Array(length);
  for (let index = 0; index < length; index++) fields[index] = floats[offset + index];
  return fields;
}

/**
 * The states of each measure, by group code. Numeric states are stored outside the JS heap, and have no object each. Those of
 * one group are adjacent, so that they share their cache misses.
 */
export class StateTable {
  /** For each group, a tag and its fields for each column. */
  private floats = new Float64Array();
  private stride = 0;
  /** Keeps V8 from removing the loads of `preload`. */
  preloadedTotal = 0;
  private readonly columns: readonly { width: number; start: number; otherStates: unknown[] }[];

  /** `widths` has the number of fields of each column. */
  constructor(widths: readonly number[]) {
    this.columns = widths.map((width) => {
      const start = this.stride;
      this.stride += width + 1;
      return { width, start, otherStates: [] };
    });
  }

  /** Allocates storage for the codes below `groupCount`, and half as many more to amortize the copies. */
  reserve(groupCount: number): void {
    const { floats } = this;
    const length = groupCount * this.stride;
    if (length <= floats.length) return;
    // A page that is read before it is written would fault twice.
    this.floats = new Float64Array(1.5 * length).fill(0, 0, length);
    this.floats.set(floats);
  }

  /** Loads the numeric states of `codes` into the cache. The loop is short, so its cache misses overlap. */
  preload(codes: Int32Array): void {
    const { floats, stride } = this;
    let total = 0;
    for (let field = stride - 1; field > -CACHE_LINE_FLOATS; field -= CACHE_LINE_FLOATS)
      for (let i = 0; i < codes.length; i++) total += floats[codes[i] * stride + Math.max(field, 0)];
    this.preloadedTotal = total;
  }

  get(columnIndex: number, code: number): unknown {
    const { floats } = this;
    const { start, otherStates } = this.columns[columnIndex];
    const offset = code * this.stride + start;
    const tag = floats[offset];
    if (!tag) return otherStates[code];
    return tag === NUMBER_TAG ? floats[offset + 1] : readFields(floats, offset + 1, tag);
  }

  /** `code` must have been reserved, and an Array `state` must have the width of the column. */
  set(columnIndex: number, code: number, state: unknown): void {
    const { floats } = this;
    const { width, start, otherStates } = this.columns[columnIndex];
    const offset = code * this.stride + start;
    if (typeof state === 'number') {
      floats[offset] = NUMBER_TAG;
      floats[offset + 1] = state;
      return;
    }
    let length = 0;
    if (Array.isArray(state))
      while (length < width && typeof state[length] === 'number') floats[offset + 1 + length] = state[length++];
    floats[offset] = length < width ? 0 : width;
    if (!floats[offset]) otherStates[code] = state;
  }
}
