// Selects the key encoders of a call, and encodes its keys block by block.
import { BLOCK, NO_KERNEL, UPPER_WORD } from '../../core/abi';
import { DENSE_KEY_RANGE, ELEMENTS_PER_DENSE_SLOT, MAX_SPARSE_RANGE } from '../../core/thresholds';
import { createChunk, findChunk, isValid } from '../../input/chunks';
import type { Source } from '../../input/source';
import type { Arena } from '../../runtime/memory/arena';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { FilterEncoder } from './filter-encoder';
import { createListDecoders, decodeIdentities, type GroupKeys, type KeyColumn, type KeyReader } from './key-column';
import { DeclaredCodeEncoder, DenseRangeEncoder, HashEncoder, type KeyEncoder, PairEncoder } from './key-encoders';
import { MapEncoder } from './map-encoder';
import { MAX_PRODUCT_SLOTS, ProductEncoder } from './product-encoder';

export type KeyBounds = readonly [min: number, max: number];

export interface KeyEncodingOptions {
  /** A column of stored integers requires `dictionarySize` or `bounds`. */
  readonly columns: readonly (Omit<KeyColumn, 'length'> & {
    readonly bounds?: KeyBounds;
  })[];
  /** Set if the columns hold codes: the number of codes in each column. */
  readonly groupCounts: readonly number[] | undefined;
  /** Masks. A row that one of them rejects is in no group, and its key makes none. */
  readonly filter?: readonly Source[];
}

function getMaxDenseRange(length: number): number {
  return Math.max(
    Math.min(8 * length, DENSE_KEY_RANGE),
    Math.min(length / 2, MAX_SPARSE_RANGE),
    length / ELEMENTS_PER_DENSE_SLOT,
  );
}

/** About 2 in this many keys are outside the bounds of a sample. */
const KEY_SAMPLE_SIZE = 1024;
const MIN_ROWS_PER_BOUNDED_KEY = 16;
/** 2^32 divided by the golden ratio. Its multiples modulo 2^32 are evenly spread, and have no period that the keys could share. */
const GOLDEN_FRACTION = 0x9e3779b9;

/**
 * Returns the bounds of a sample of the keys from index `from` to `to`, unless they are few or computed. Floats have
 * bounds only if the sample has no fraction and no negative value.
 */
function estimateKeyBounds(source: Source, from: number, to: number): KeyBounds | undefined {
  const { data, offset, step, dtype, chunks = data && [createChunk(data)] } = source;
  if (!chunks || dtype.code === NO_KERNEL || source.dimensions || to - from < 64 * KEY_SAMPLE_SIZE) return undefined;
  const [lowest, highest] = (dtype.kind === 'float' ? [0, 0x7fffffff] : dtype.range) as KeyBounds;
  let min = Infinity;
  let max = -Infinity;
  let nullCount = 0;
  for (let i = 0; i <= KEY_SAMPLE_SIZE; i++) {
    const row =
      i < KEY_SAMPLE_SIZE
        ? from + Math.floor((Math.imul(i, GOLDEN_FRACTION) >>> 0) * ((to - from) / UPPER_WORD))
        : to - 1;
    const chunk = chunks[findChunk(chunks, offset + step * row)];
    const index = offset + step * row - chunk.start;
    if (isValid(chunk, index)) {
      const key = chunk.data[index] as number;
      if (!Number.isInteger(key) || key < lowest || key > highest) return undefined;
      min = Math.min(min, key);
      max = Math.max(max, key);
    } else if (++nullCount > KEY_SAMPLE_SIZE / 2) return undefined;
  }
  const range = max - min;
  if (range < KEY_SAMPLE_SIZE / 4 || range >= getMaxDenseRange(to - from)) return [min, max];
  // In a wider dense range the sample misses many keys. Exact bounds cost a pass, but let the encoder skip its search for new
  // groups once it has found them all. That does not pay for floats or small groups, so a margin covers those keys.
  if (dtype.kind === 'integer' && range * MIN_ROWS_PER_BOUNDED_KEY < to - from) return undefined;
  const margin = Math.ceil(range / 128);
  const bounds = [Math.max(min - margin, lowest), Math.min(max + margin, highest)] as const;
  return bounds[1] - bounds[0] < getMaxDenseRange(to - from) ? bounds : undefined;
}

/**
 * Adds `bounds`, which may be estimates, to each column that requires them, for the keys from index `from` to `to`.
 * `findBounds` returns undefined if all keys are null.
 */
export function addKeyBounds(
  { columns, groupCounts, filter }: KeyEncodingOptions,
  findBounds: (keys: Source) => KeyBounds | undefined,
  from = 0,
  to?: number,
): KeyEncodingOptions {
  const bounded = columns.map((column) => {
    const { source, dictionarySize } = column;
    if (!source || source.dtype.kind === 'bigint' || (groupCounts ?? dictionarySize) !== undefined) return column;
    const estimate = estimateKeyBounds(source, from, to ?? source.length);
    const isRequired = source.dtype.kind === 'integer';
    return { ...column, bounds: isRequired ? (estimate ?? findBounds(source) ?? ([0, 0] as const)) : estimate };
  });
  return { columns: bounded, groupCounts, filter };
}

/** Tiles that load in turn share the buffers of their operands, which must therefore fit the widest dtype. */
function reserveOperandBuffers(workspace: Workspace): void {
  for (const operandSlot of [0, 1]) workspace.allocateScratch('values', 8 * BLOCK, operandSlot);
}

/** Holds the encoder of each key column, and the encoder that combines them. */
export class Grouping {
  readonly encoder: KeyEncoder;
  private readonly columnEncoders: readonly KeyEncoder[];
  private tile: Tile | undefined = undefined;

  constructor(
    readonly arena: Arena,
    private readonly task: Task,
    private readonly keyOptions: KeyEncodingOptions,
    length: number,
  ) {
    const { columns, groupCounts, filter } = keyOptions;
    const maxSlots = getMaxDenseRange(length);
    const createEncoder = ({
      source,
      reader,
      dictionarySize,
      bounds: [minKey, maxKey] = [0, Infinity],
    }: KeyEncodingOptions['columns'][number]) => {
      if (!source) return new MapEncoder(reader as KeyReader);
      if (dictionarySize !== undefined) return new DenseRangeEncoder(arena, source, 0, dictionarySize, true);
      // Keys that are modified while their bounds are read can give `maxKey < minKey`.
      return minKey <= maxKey && maxKey - minKey < maxSlots
        ? new DenseRangeEncoder(arena, source, minKey, maxKey - minKey + 1, false)
        : new HashEncoder(arena, source);
    };
    const sources = columns.map(({ source }) => source as Source);
    this.columnEncoders = groupCounts ? [new DeclaredCodeEncoder(sources, groupCounts)] : columns.map(createEncoder);
    // Adjacent dense columns combine arithmetically, and the results by hashing. Only a dense encoder starts with slots.
    const factors: KeyEncoder[] = [];
    for (const [index, last] of this.columnEncoders.entries()) {
      const slotCount = (factors.at(-1)?.slotCount ?? 0) * last.slotCount;
      const limit = factors.length === 1 && index === columns.length - 1 ? maxSlots : MAX_PRODUCT_SLOTS;
      factors.push(slotCount > 0 && slotCount <= limit ? new ProductEncoder(factors.pop() as KeyEncoder, last) : last);
    }
    const encoder = factors.reduce((prefix, last) => new PairEncoder(arena, prefix, last));
    this.encoder = filter || encoder instanceof ProductEncoder ? new FilterEncoder(arena, encoder, filter) : encoder;
  }

  /** Returns the keys of the groups in `slots`, for each key column. Declared codes count as one column. */
  readKeys(slots: Int32Array): GroupKeys[] {
    const { columns, groupCounts } = this.keyOptions;
    return this.encoder.getIdentityColumns(slots).map((identities, columnIndex) => {
      const encoder = this.columnEncoders[columnIndex];
      if (!(encoder instanceof MapEncoder))
        return decodeIdentities(groupCounts ? {} : columns[columnIndex], identities);
      const { keys, sortKeys } = encoder;
      return decodeIdentities(createListDecoders(keys, sortKeys), identities);
    });
  }

  /**
   * Encodes `length` keys from index `start`. Returns the address of the codes and a tile in their workspace. Calls
   * `ensureCapacity` with the current slot count.
   */
  encode(start: number, length: number, ensureCapacity: (slots: number) => void): { tile: Tile; codes: number } {
    const { arena, encoder } = this;
    for (;;) {
      if (this.tile?.workspace !== arena.workspace) {
        reserveOperandBuffers(arena.workspace);
        this.tile = new Tile(this.task, arena.workspace);
      }
      const { tile } = this;
      tile.start = start;
      tile.length = length;
      const codes = encoder.encode(tile);
      ensureCapacity(encoder.slotCount);
      if (codes !== 0 && tile.workspace === arena.workspace) return { tile, codes };
    }
  }
}

/** Returns the slot of every element of `task`, for callers that need all slots in advance. */
export function encodeAllKeys(
  arena: Arena,
  task: Task,
  keyOptions: KeyEncodingOptions,
): { codes: Int32Array; slotCount: number } {
  const codes = new Int32Array(task.x.length);
  const grouping = new Grouping(arena, task, keyOptions, codes.length);
  const { encoder } = grouping;
  for (let start = 0; start < codes.length; start += BLOCK) {
    const length = Math.min(BLOCK, codes.length - start);
    const { tile, codes: address } = grouping.encode(start, length, () => {});
    const block = tile.workspace.createView(Int32Array, address, length);
    for (let i = 0; i < length; i++) codes[start + i] = block[i] - encoder.firstCode;
  }
  return { codes, slotCount: encoder.slotCount };
}
