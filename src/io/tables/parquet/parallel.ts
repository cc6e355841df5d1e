// Decodes row groups ahead of their consumer, on the workers and on the calling thread. A chunk that fails to decode
// keeps its serial reader, so every error is thrown by the same code, and in the same order, as on one thread.
import type { Scheduler } from '../../../threads/scheduler';
import type { Converter } from '../binary/converter';
import type { BatchValues } from '../binary/values';
import { yieldToEventLoop } from '../module-tasks';
import type { Batch } from '../reader';
import { TaskQueue } from '../task-queue';
import { freeBuffers, getBuffers } from './buffers';
import { type ColumnChunk, decodeChunk } from './chunk';
import type { DecodedChunk, DecodeRequest, DecodeResponse } from './parquet-task';
import { fromPostedValues } from './posted-values';
import {
  getChunkSize,
  type LoadedRowGroup,
  loadRowGroup,
  locateChunks,
  type ParquetFile,
  readBatches,
} from './row-group';

/** These sizes are of decoded data. A row group outside the range is read serially, a page at a time. */
const MIN_GROUP_BYTES = 2 ** 18;
const MAX_BUFFERED_BYTES = 2 ** 28;
const BUFFERED_BYTES_PER_THREAD = 24 * 2 ** 20;
/** The workers decode one group while the calling thread stores another. */
const MIN_BUFFERED_GROUPS = 2;
const UNIT_BYTES = 2 ** 21;

/**
 * The chunks of one row group that one thread decodes together. Workers prefer text, and the calling thread the other
 * types, so that fewer threads build each dictionary and the calling thread returns to its event loop sooner.
 */
interface Unit {
  readonly isText: boolean;
  readonly group: LoadedRowGroup;
  readonly columnIndices: readonly number[];
}

interface BufferedGroup {
  readonly group: LoadedRowGroup;
  readonly byteCount: number;
}

export class ParallelReader {
  private readonly readId = crypto.randomUUID();
  private readonly bufferedGroups: BufferedGroup[] = [];
  private readonly queuedUnits: Unit[] = [];
  private readonly runningUnits = new Map<Unit, Promise<void>>();
  /** The indices of the columns that only the serial reader decodes. */
  private readonly serialColumns = new Set<number>();
  /** The labels received so far, by worker and column. */
  private readonly workerLabels = new Map<string, string[]>();
  /** The buffers of each group's decoded batches. */
  private readonly decodedBuffers = new Map<LoadedRowGroup, ArrayBufferLike[]>();
  private tasks: TaskQueue<DecodeRequest, DecodeResponse> | undefined;
  private loadedGroupCount = 0;
  private pendingLoad: Promise<void> | undefined;
  private hasResponse = false;
  private isClosed = false;

  constructor(
    private readonly file: ParquetFile,
    private readonly groupIndices: readonly number[],
    private readonly converters: readonly Converter[],
    private readonly scheduler: Scheduler,
  ) {
    // The values of such a converter depend on the rows before them.
    for (const [index, converter] of converters.entries())
      if (converter.mayRequestRestart()) this.serialColumns.add(index);
  }

  async *readRowGroups(): AsyncGenerator<Batch> {
    const { file, converters, bufferedGroups, groupIndices } = this;
    await this.startWorkers(groupIndices[0]);
    try {
      for (const index of groupIndices) {
        this.prefetchGroups();
        if (bufferedGroups.length === 0) await this.pendingLoad;
        const isBuffered = bufferedGroups.length > 0;
        if (!isBuffered) this.loadedGroupCount++;
        const group = isBuffered ? bufferedGroups[0].group : await loadRowGroup(file, index, converters);
        await this.finishUnits(group);
        for (const batch of readBatches(file.bytes, group, converters)) {
          yield { ...batch, isTransient: isBuffered };
          if (isBuffered) await yieldToEventLoop();
        }
        if (isBuffered) this.freeGroup(group);
        bufferedGroups.shift();
      }
    } finally {
      this.isClosed = true;
      // The caller may close the file next.
      await this.pendingLoad;
    }
  }

  /** Buffers the next row groups in the background, one at a time, until one is invalid or does not fit. */
  private prefetchGroups(): void {
    if (this.isClosed) return;
    this.pendingLoad ??= this.bufferGroup(this.groupIndices[this.loadedGroupCount]).then((isBuffered) => {
      this.pendingLoad = undefined;
      if (isBuffered) this.prefetchGroups();
    });
  }

  /** Has the workers import the decoders, without waiting for them. A worker that cannot never receives a unit. */
  private async startWorkers(firstIndex: number): Promise<void> {
    const moduleUrl = (await import('./parquet-task')).getTaskModuleUrl();
    if (!moduleUrl) return;
    const codecs = new Set(this.file.groups[firstIndex].columns.map((column) => column.meta_data?.codec ?? ''));
    this.tasks = new TaskQueue(this.scheduler, moduleUrl, 'decodeChunks', () => this.assignUnits());
    this.tasks.startWorkers(this.scheduler.size, 'loadCodecs', [...codecs]);
  }

  /** Loads the row group at `index` and queues its units. Returns false if it is invalid or does not fit the buffer. */
  private async bufferGroup(index: number | undefined): Promise<boolean> {
    const { file, converters, bufferedGroups } = this;
    if (index === undefined || !this.tasks) return false;
    const bufferedBytes = bufferedGroups.reduce((sum, { byteCount }) => sum + byteCount, 0);
    const lookaheadBytes =
      bufferedGroups.length >= MIN_BUFFERED_GROUPS ? BUFFERED_BYTES_PER_THREAD * (this.scheduler.size + 1) : Infinity;
    try {
      const sizes = locateChunks(file, index, converters).map(({ metadata }) =>
        Math.max(getChunkSize(metadata), 8 * Number(metadata.num_values)),
      );
      const byteCount = sizes.reduce((sum, size) => sum + size, 0);
      if (byteCount < MIN_GROUP_BYTES || bufferedBytes + byteCount > Math.min(lookaheadBytes, MAX_BUFFERED_BYTES))
        return false;
      const group = await loadRowGroup(file, index, converters);
      bufferedGroups.push({ group, byteCount });
      this.loadedGroupCount++;
      for (const isText of [true, false]) this.queueUnits(group, sizes, isText);
      this.assignUnits();
      return true;
    } catch {
      // The group is loaded again after the earlier ones have been read, which throws the error in order.
      return false;
    }
  }

  private queueUnits(group: LoadedRowGroup, sizes: readonly number[], isText: boolean): void {
    let columnIndices: number[] = [];
    let unitBytes = Infinity;
    for (const [columnIndex, size] of sizes.entries()) {
      if (!group.chunks[columnIndex] || this.serialColumns.has(columnIndex)) continue;
      if ((this.converters[columnIndex].logicalType.kind === 'text') !== isText) continue;
      if (unitBytes >= UNIT_BYTES) {
        columnIndices = [];
        unitBytes = 0;
        this.queuedUnits.push({ isText, group, columnIndices });
      }
      columnIndices.push(columnIndex);
      unitBytes += size;
    }
  }

  /** Decodes queued units on this thread, those of later groups too, until no unit of `group` remains. */
  private async finishUnits(group: LoadedRowGroup): Promise<void> {
    const { queuedUnits, runningUnits } = this;
    while (queuedUnits[0]?.group === group || [...runningUnits.keys()].some((unit) => unit.group === group)) {
      // A worker's first unit is slow, because its code is not yet compiled. That is no reason to take its text.
      const shouldWait = !this.hasResponse && runningUnits.size > 0 && queuedUnits.every(({ isText }) => isText);
      const unit = shouldWait ? undefined : this.takeUnit(false);
      await (unit ? this.decodeLocally(unit) : Promise.race(runningUnits.values()));
    }
  }

  private async decodeLocally({ group, columnIndices }: Unit): Promise<void> {
    for (const columnIndex of columnIndices) {
      const chunk = group.chunks[columnIndex] as ColumnChunk;
      const batches = await decodeChunk(chunk, this.converters[columnIndex], group.batchRowCount);
      if (batches) this.setDecodedBatches(group, columnIndex, batches);
      await yieldToEventLoop();
    }
  }

  /** Removes the first queued unit whose `isText` equals `prefersText`, or else the first of all. */
  private takeUnit(prefersText: boolean): Unit | undefined {
    const index = this.queuedUnits.findIndex(({ isText }) => isText === prefersText);
    return this.queuedUnits.splice(Math.max(index, 0), 1)[0];
  }

  private assignUnits(): void {
    while (!this.isClosed && this.tasks?.hasCapacity() && this.queuedUnits.length > 0) {
      const unit = this.takeUnit(true) as Unit;
      this.runningUnits.set(
        unit,
        this.decodeOnWorker(unit).then(() => void this.runningUnits.delete(unit)),
      );
    }
  }

  private async decodeOnWorker({ group, columnIndices }: Unit): Promise<void> {
    // The bytes are copied, because they may be a view of the user's array, and the serial reader may need them.
    const chunks = columnIndices.map((columnIndex) => {
      const chunk = group.chunks[columnIndex] as ColumnChunk;
      return { ...chunk, data: new Uint8Array(chunk.data) };
    });
    const request: DecodeRequest = { readId: this.readId, batchRowCount: group.batchRowCount, chunks };
    const transfer = chunks.map(({ data }) => data.buffer);
    const response = await this.tasks?.sendRequest(request, transfer);
    this.hasResponse = true;
    if (!response) return;
    for (const [position, columnIndex] of columnIndices.entries()) {
      const decoded = response.chunks[position];
      if (decoded)
        this.setDecodedBatches(group, columnIndex, this.restoreValues(decoded, response.workerId, columnIndex));
      else this.serialColumns.add(columnIndex);
    }
  }

  private setDecodedBatches(group: LoadedRowGroup, columnIndex: number, batches: BatchValues[]): void {
    this.decodedBuffers.set(group, batches.flatMap(getBuffers).concat(this.decodedBuffers.get(group) ?? []));
    batches.reverse();
    group.readers[columnIndex] = { readNextRows: () => batches.pop() as BatchValues };
  }

  private freeGroup(group: LoadedRowGroup): void {
    const sourceBuffers = group.chunks.flatMap((chunk) => chunk?.data.buffer ?? []);
    const retainedBuffers = this.file.bytes.allocatesReads ? [] : sourceBuffers;
    freeBuffers([...sourceBuffers, ...(this.decodedBuffers.get(group) ?? [])], retainedBuffers);
    this.decodedBuffers.delete(group);
  }

  private restoreValues(decoded: DecodedChunk, workerId: string, columnIndex: number): BatchValues[] {
    const key = `${workerId} ${columnIndex}`;
    const labels = decoded.firstCode === 0 ? [] : (this.workerLabels.get(key) as string[]);
    this.workerLabels.set(key, labels);
    for (const label of decoded.newLabels) labels.push(label);
    return decoded.batches.map((values) => fromPostedValues(values, labels));
  }
}
