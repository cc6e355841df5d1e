// Encodes the keys of a batch block by block, and passes each block to the accumulators.
import { BLOCK } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { mayHaveNulls } from '../../input/source';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { type ChunkMerger, isChunkBoundary } from './chunked-fold';
import { FilterEncoder } from './filter-encoder';
import type { CodedBlock, GroupAccumulator, UnvalidatedCodes, WeightedBlock } from './group-states';
import type { Grouping, KeyEncodingOptions } from './grouping';
import { KEY_KERNELS } from './kernels';
import { allocateCodes, MAX_STAGED_KEYS } from './key-encoders';
import { SPARE_SLOTS } from './layout';

/** The rows from index `from` to `to` of some inputs and their keys. */
export interface GroupBatch {
  /**
   * The inputs, of equal length, that the measures refer to. Each has its own mask, so a null in its second operand skips
   * the row in that task alone. A declared code is validated unless the first task's `where` rejects its row.
   */
  readonly tasks: readonly Task[];
  readonly keys: KeyEncodingOptions;
  readonly from: number;
  readonly to: number;
  /** The workspace in which the arena starts. */
  readonly workspace: Workspace;
}

/** An accumulator and the task that it reads. */
export interface BlockConsumer {
  readonly taskIndex: number;
  readonly isWeighted: boolean;
  readonly accumulator: Partial<GroupAccumulator<unknown>> & Pick<GroupAccumulator, 'add'>;
  /** Set if the accumulator's fold `isChunked`. */
  readonly chunkMerger?: ChunkMerger;
}

/** The code buffers before it belong to the key encoders. */
const MASKED_CODES_BUFFER = 2;

/** Returns the address of `codes` with a spare code for each element that `tile` skips, padded with spare codes. */
function maskCodes(tile: Tile, codes: number, firstCode: number): number {
  const mask = tile.getMask();
  if (mask === 0 && tile.length % SPARE_SLOTS === 0) return codes;
  const out = allocateCodes(tile, MASKED_CODES_BUFFER);
  tile.workspace.getKernels(KEY_KERNELS).replaceSkipped(codes, tile.length, mask, firstCode - SPARE_SLOTS, true, out);
  return out;
}

/** Whether an option or a second operand may skip rows of `task`. With `ignoresNaN`, `skipNaN` does not count. */
function mayMaskRows({ where, skipNaN, others }: Task, ignoresNaN?: boolean): boolean {
  return where !== undefined || (skipNaN && !ignoresNaN) || others.length > 0;
}

/** A stop wastes the loading of a block, so `addUnvalidated` must average this many rows, after a few attempts. */
const MIN_UNVALIDATED_ROWS = BLOCK;
const INITIAL_UNVALIDATED_ATTEMPTS = 8;

/** Adds rows from index `from` on with `addUnvalidated`, until that stops. Returns the number of rows added. */
function addUnvalidatedRows(
  accumulator: BlockConsumer['accumulator'],
  codes: UnvalidatedCodes,
  tile: Tile,
  from: number,
  to: number,
  indexOffset: number,
): number {
  const { x } = tile;
  const { keys } = codes;
  const { source } = keys;
  const isFlat = keys.contiguousAddress >= 0 || !(source.layout || mayHaveNulls(source));
  const isLong = x.dtype === DTYPES.float64 && x.contiguousAddress >= 0 && keys.dtype.bytes === 4 && isFlat;
  const maxLength = isLong && !codes.addGroups ? MAX_STAGED_KEYS : BLOCK;
  let start = from;
  for (let count = maxLength; count === maxLength && start < to; start += count) {
    tile.start = start;
    tile.length = Math.min(maxLength, to - start);
    count = accumulator.addUnvalidated?.(tile, codes, indexOffset + start) ?? 0;
  }
  return start - from;
}

/**
 * Adds the rows of `batch` to `consumers`. `indexOffset` is added to the index of each element. Returns early, with
 * incomplete states, once the group count exceeds `maxGroups`.
 */
export function foldGroups(
  grouping: Grouping,
  { tasks, from, to }: GroupBatch,
  consumers: readonly BlockConsumer[],
  indexOffset: number,
  maxGroups: number,
): void {
  const { encoder } = grouping;
  const { firstCode } = encoder;
  const accumulators = consumers.map(({ accumulator }) => accumulator);
  const passes = [...Map.groupBy(consumers, ({ taskIndex }) => taskIndex)];
  const ensureCapacity = (slotCount: number): void => {
    for (const accumulator of accumulators) accumulator.ensureCapacity?.(slotCount);
  };
  const isUnmasked = tasks.length === 1 && !mayMaskRows(tasks[0], accumulators[0]?.canSkipNaN);
  const needsValues = tasks.map(
    (task, taskIndex) =>
      mayMaskRows(task) ||
      mayHaveNulls(task.x) ||
      consumers.some((consumer) => consumer.taskIndex === taskIndex && !consumer.accumulator.ignoresValues),
  );
  let unvalidatedAttempts =
    isUnmasked && consumers.length === 1 && !consumers[0].chunkMerger ? INITIAL_UNVALIDATED_ATTEMPTS : 0;
  const filterEncoder = encoder instanceof FilterEncoder ? encoder : undefined;
  // The error for an invalid weight has its index.
  if (filterEncoder)
    filterEncoder.canSelectRows = !consumers.some(
      ({ isWeighted, accumulator }) => isWeighted || accumulator.readsIndices,
    );
  const tiles: Tile[] = [];
  let initializedCount = 0;
  const initializeNewGroups = (): void => {
    for (const accumulator of accumulators) {
      if (!accumulator.initializeSlot) continue;
      for (let group = initializedCount; group < encoder.groupCount; group++)
        accumulator.initializeSlot(encoder.getSlot(group));
    }
    initializedCount = encoder.groupCount;
  };
  ensureCapacity(encoder.slotCount);
  initializeNewGroups();
  for (let start = from; start < to && encoder.groupCount <= maxGroups; start += BLOCK) {
    // A thread that starts later has one chunk.
    if (from === 0 && isChunkBoundary(start, encoder.groupCount, tasks[0].x.length))
      for (const { chunkMerger } of consumers) chunkMerger?.endChunk(encoder.getSlotOrder(), encoder.slotCount);
    const length = Math.min(BLOCK, to - start);
    const { tile: keyTile, codes } = grouping.encode(start, length, ensureCapacity);
    initializeNewGroups();
    for (const [taskIndex, taskConsumers] of passes) {
      // The tiles share their buffers, so each is loaded and consumed before the next.
      if (tiles[taskIndex]?.workspace !== keyTile.workspace)
        tiles[taskIndex] = tasks.length === 1 ? keyTile : new Tile(tasks[taskIndex], keyTile.workspace);
      const tile = tiles[taskIndex];
      const rows = filterEncoder?.selection;
      tile.length = rows?.length ?? length;
      tile.loadRows = rows?.loadRows;
      if (needsValues[taskIndex]) tile.load(0, 1, rows?.start ?? start, tile.length, false);
      tile.loadRows = undefined;
      const firstIndex = indexOffset + start;
      const block: CodedBlock = { tile, codes: maskCodes(tile, codes, firstCode), firstCode, firstIndex };
      for (const { isWeighted, accumulator } of taskConsumers) if (!isWeighted) accumulator.add(block);
      let weightedBlock: WeightedBlock | undefined;
      for (const { isWeighted, accumulator } of taskConsumers) {
        if (!isWeighted) continue;
        weightedBlock ??= { ...block, weights: tile.copyAsFloat64(0, tile.others[0]), bands: 0 };
        accumulator.add(weightedBlock);
      }
    }
    const unvalidatedCodes =
      unvalidatedAttempts > 0 &&
      !keyTile.x.mayHaveNulls() &&
      encoder.getUnvalidatedCodes?.(accumulators[0].canFindGroups);
    if (!unvalidatedCodes) continue;
    const addedCount = addUnvalidatedRows(accumulators[0], unvalidatedCodes, keyTile, start + BLOCK, to, indexOffset);
    unvalidatedAttempts += addedCount / MIN_UNVALIDATED_ROWS - 1;
    start += addedCount;
  }
}
