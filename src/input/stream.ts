// Sources for iterables and accessors, which can be read only once and in order. They yield one block at a time.

import { runWalk } from '../codegen/run';
import { type Callback, createWalk, PUT, type Walk, type WalkKind } from '../codegen/walk';
import { BLOCK } from '../core/abi';
import { DTYPES } from '../core/dtypes';
import { describeValue } from '../core/show';
import { type Chunk, createChunk, isValid, markNull } from './chunks';
import { type CollectionElements, getKnownSize, getUnkeyedItems, isIndexed } from './collection';
import { openCursor } from './cursor';
import { createNonNumberError } from './lists';
import { createDenseLayout } from './ndarray';
import { applyLayout, createChunkedSource, type Source } from './source';

export type AccessorCallback = Callback;

/** Writes each numeric result to its index in the block, and passes any other result to `put`. */
const ACCESSOR_WALK: WalkKind = {
  step: 1,
  shared({ f, x, collection, out = [], put }, i, end) {
    for (; i < end; i++) {
      const value = f(x[i], i, collection);
      if (typeof value === 'number') out[i & (BLOCK - 1)] = value;
      else put?.(i, value);
    }
    return end;
  },
  emitSource: ({ call, each }) =>
    each(`const v = ${call('x[i]')}; if (typeof v === 'number') out[i & ${BLOCK - 1}] = v; else ${PUT}`, 8),
};

function createAccessorWalk(
  accessor: AccessorCallback,
  rows: ArrayLike<unknown>,
  source: unknown,
  data: Float64Array,
  put: Walk['put'],
): Walk {
  const walk = createWalk(ACCESSOR_WALK, accessor, undefined, rows, source);
  walk.out = data;
  walk.put = put;
  return walk;
}

/** Marks element `index` as null in `block`, or throws if `value` is not a missing value. Returns the block's data. */
function putNonNumber(
  caller: string,
  accessor: AccessorCallback | undefined,
  block: Chunk,
  index: number,
  value: unknown,
): unknown {
  if (value !== null && value !== undefined) {
    if (!accessor) throw createNonNumberError(caller, value, index);
    throw new TypeError(
      `${caller}: from the accessor: the element at index ${index} is ${describeValue(value)}, not a number. Return a number, or null for a missing value`,
    );
  }
  markNull(block, index % BLOCK);
  return block.data;
}

/** The last array of `readShortRows`. It is unset while an accessor runs, since that may call the library. */
let reusableValues: Float64Array | undefined;

/** Returns the results of `accessor` for at most `BLOCK` rows, as a numeric input that the next call may overwrite. */
export function readShortRows(caller: string, rows: unknown[], accessor: AccessorCallback): unknown {
  const data = reusableValues?.length === rows.length ? reusableValues : new Float64Array(rows.length);
  const block = createChunk(data);
  const put: Walk['put'] = (index, value) => putNonNumber(caller, accessor, block, index, value);
  reusableValues = undefined;
  runWalk(createAccessorWalk(accessor, rows, rows, data, put), 0, data.length);
  reusableValues = data;
  return block.validity ? Array.from(data, (value, i) => (isValid(block, i) ? value : null)) : data;
}

/** Each block overwrites the one before. The last is short, and may be empty. */
function* readBlocks(
  caller: string,
  elements: CollectionElements,
  accessor: AccessorCallback | undefined,
): Generator<Chunk, void> {
  const size = getKnownSize(elements) ?? Infinity;
  const data = new Float64Array(Math.min(size, BLOCK));
  const rows = getUnkeyedItems(elements);
  let block = createChunk(data);
  const put: Walk['put'] = (index, value) => putNonNumber(caller, accessor, block, index, value);
  const walk = accessor && rows && createAccessorWalk(accessor, rows, elements.source, data, put);
  const cursor = openCursor(elements);
  try {
    for (let start = 0, count = BLOCK; count === BLOCK; start += BLOCK) {
      block = createChunk(data, data.length, start);
      count = walk ? runWalk(walk, start, Math.min(start + BLOCK, size)) - start : 0;
      for (; !walk && count < BLOCK && cursor.next(); count++) {
        const value = accessor ? accessor(cursor.value, cursor.key, elements.source) : cursor.value;
        if (typeof value === 'number') data[count] = value;
        else put(start + count, value);
      }
      yield count === block.length ? block : { ...block, length: count };
    }
  } finally {
    // Only an error leaves the iterator unfinished.
    cursor.close(true);
  }
}

/** Nothing is read until the stream is asked for a block. */
export function createStreamSource(caller: string, elements: CollectionElements, accessor?: AccessorCallback): Source {
  // A Set or a Map may shrink while an accessor runs.
  const length = isIndexed(elements) ? elements.length : accessor ? Infinity : (elements.size ?? Infinity);
  const source = createChunkedSource(DTYPES.float64, length, [], readBlocks(caller, elements, accessor));
  const layout = isIndexed(elements) && elements.layout;
  return layout ? applyLayout(source, createDenseLayout(layout.shape, layout.order)) : source;
}

/** Returns a source with random access: a copy of a stream, or else `source` itself. */
export function materializeStream(source: Source): Source {
  if (!source.stream) return source;
  const chunks: Chunk[] = [];
  let length = 0;
  for (const block of source.stream) {
    if (block.length > 0) chunks.push({ ...block, data: (block.data as Float64Array).slice(0, block.length) });
    length += block.length;
  }
  const copy = createChunkedSource(source.dtype, length, chunks);
  return source.layout ? applyLayout(copy, source.layout) : copy;
}

/** Whether two lengths are known to differ. */
export function areLengthsDifferent(a: number, b: number): boolean {
  return a !== b && a + b < Infinity;
}

/** Advances the streams among `sources` in lockstep, and yields the length of each block. The first may be 0. */
export function* advanceStreams(caller: string, sources: readonly Source[]): Generator<number, void> {
  try {
    for (let start = 0, count = BLOCK; count === BLOCK; start += BLOCK) {
      const counts = sources.map(({ stream, chunks, length }) => {
        if (!stream) return Math.min(BLOCK, length - start);
        const block = stream.next().value as Chunk;
        (chunks as Chunk[])[0] = block;
        return block.length;
      });
      count = Math.min(...counts);
      if (count < Math.max(...counts))
        throw new RangeError(
          `${caller}: the lengths must be equal, but one input ends after ${start + count} elements`,
        );
      if (count > 0 || start === 0) yield count;
    }
  } finally {
    for (const { stream } of sources) stream?.return();
  }
}
