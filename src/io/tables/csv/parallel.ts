// Reads text ahead in blocks, and scans them on all threads. The results are only offered to the serial reader,
// which splits a block itself unless it can verify that the result is equivalent. Only that reader throws errors.
import type { Scheduler } from '../../../threads/scheduler';
import { CodedTexts } from '../coded-texts';
import { yieldToEventLoop } from '../module-tasks';
import { TaskQueue } from '../task-queue';
import { type BlockPlan, type BlockRequest, CELL_SEPARATOR, type PostedColumn, type ScannedBlock } from './block';
import { BlockScanner } from './block-scanner';
import { type CellBatch, ColumnCells } from './cell-batch';

/** The cells of a small block stay in the CPU cache, but each column adds a fixed cost to a block. */
const BLOCK_CHARS_PER_COLUMN = 2 ** 13;
const MIN_BLOCK_CHARS = 2 ** 17;
const MAX_BLOCK_CHARS = 2 ** 19;
const BUFFERED_BLOCKS_PER_THREAD = 4;
const MAX_WORKER_COUNT = 7;
/** Workers receive no more blocks once the rejected results outnumber the accepted ones by this much. */
const MAX_EXCESS_REJECTIONS = 16;

export interface BlockConsumer {
  createPlan(): BlockPlan;
  /**
   * Returns the data rows up to the lookahead of `block`, whose text was assumed to follow the incomplete row `prefix`.
   * Returns undefined, and changes nothing, if it needs the text instead.
   */
  tryAddBlock(prefix: string, block: ScannedBlock, batch: CellBatch): CellBatch[] | undefined;
}

interface BlockResult {
  readonly scanned: ScannedBlock;
  readonly batch: CellBatch;
}

interface BufferedBlock {
  /** The text between the last line break and `chunks`. */
  readonly prefix: string;
  readonly chunks: readonly string[];
  /** Is set once a thread has taken the block, and resolves when `isScanned` is set. */
  completion?: Promise<void>;
  isScanned?: boolean;
  result?: BlockResult;
}

/** The labels that the workers have posted, by `dictionaryId`. */
type LabelsById = Map<string, string[]>;

/** Must be called in the order in which the columns arrive, which is that of their labels. */
function restoreColumn(posted: PostedColumn, rowCount: number, labelsById: LabelsById): ColumnCells {
  const { text, scans, cellRows } = posted;
  const postedCells = typeof posted.cells === 'string' ? posted.cells.split(CELL_SEPARATOR) : posted.cells;
  if (!cellRows) return new ColumnCells(postedCells, scans);
  const cells = new Array<string>(cellRows.length > 0 ? rowCount : 0);
  for (const [index, row] of cellRows.entries()) cells[row] = postedCells[index];
  if (!text) return new ColumnCells(cells, scans);
  const labels = labelsById.get(text.dictionaryId) ?? [];
  labelsById.set(text.dictionaryId, labels);
  for (const label of text.newLabels) labels.push(label);
  return new ColumnCells(cells, scans, { values: new CodedTexts(text.codes, labels), nullCount: text.nullCount });
}

export class ParallelSplitter {
  private readonly readId = crypto.randomUUID();
  private readonly labelsById: LabelsById = new Map();
  private readonly blocks: BufferedBlock[] = [];
  private readonly workerCount: number;
  private pendingRead: Promise<void> | undefined;
  private hasEnded = false;
  /** An error in reading the text, which is thrown after the blocks before it. */
  private failure: { error: unknown } | undefined;
  private readonly tasks: TaskQueue<BlockRequest, ScannedBlock | null>;
  private readonly scanner = new BlockScanner();
  /** This thread scans blocks only while their results are accepted, because a rejected block is split twice. */
  private isLastAccepted = false;
  private excessRejectionCount = 0;

  constructor(
    scheduler: Scheduler,
    moduleUrl: string,
    private readonly consumer: BlockConsumer,
  ) {
    this.workerCount = Math.min(scheduler.size, MAX_WORKER_COUNT);
    this.tasks = new TaskQueue(scheduler, moduleUrl, 'scanBlocks', () => this.assignBlocks());
  }

  /** Yields, in order, each of `chunks`, or else the batches that `consumer` has accepted for a block of them. */
  async *readChunks(chunks: AsyncIterable<string>): AsyncGenerator<string | CellBatch[], undefined> {
    const { blocks, workerCount } = this;
    // Nothing waits for these, and a worker that cannot import the module never receives a block.
    this.tasks.startWorkers(workerCount, 'loadModule');
    const blockChars = BLOCK_CHARS_PER_COLUMN * this.consumer.createPlan().columns.length;
    const source = groupChunks(chunks, Math.min(Math.max(blockChars, MIN_BLOCK_CHARS), MAX_BLOCK_CHARS));
    try {
      for (;;) {
        this.prefetchBlocks(source);
        if (blocks.length === 0) await this.pendingRead;
        const block = blocks.shift();
        if (!block) break;
        yield* this.readBlock(block);
      }
    } finally {
      this.hasEnded = true;
      // The caller may close the file next.
      await this.pendingRead;
      blocks.length = 0;
    }
    if (this.failure) throw this.failure.error;
  }

  /** Buffers the next blocks in the background, one at a time. */
  private prefetchBlocks(source: AsyncIterator<BufferedBlock, undefined>): void {
    if (this.hasEnded || this.blocks.length >= BUFFERED_BLOCKS_PER_THREAD * (this.workerCount + 1)) return;
    this.pendingRead ??= source.next().then(
      ({ value: block }) => {
        this.pendingRead = undefined;
        if (block) this.blocks.push(block);
        else this.hasEnded = true;
        this.assignBlocks();
        this.prefetchBlocks(source);
      },
      (error: unknown) => {
        this.failure = { error };
        this.hasEnded = true;
      },
    );
  }

  private async *readBlock(block: BufferedBlock): AsyncGenerator<string | CellBatch[], undefined> {
    await this.finishScan(block);
    const { prefix, chunks, completion, result } = block;
    const batches = result && this.consumer.tryAddBlock(prefix, result.scanned, result.batch);
    this.isLastAccepted = batches !== undefined;
    if (batches) {
      this.excessRejectionCount--;
      yield batches;
      await yieldToEventLoop();
      return;
    }
    if (completion) this.excessRejectionCount++;
    for (const chunk of chunks) {
      yield chunk;
      await yieldToEventLoop();
    }
  }

  /** Scans `block` on this thread or, while a worker has it, the blocks after it. */
  private async finishScan(block: BufferedBlock): Promise<void> {
    while (this.isLastAccepted && !block.isScanned) {
      const next = block.completion ? this.blocks.find(({ completion }) => !completion) : block;
      if (!next) break;
      this.storeResult(next, this.scanner.scanBlock(this.createRequest(next)));
      next.completion = yieldToEventLoop();
      await next.completion;
    }
    await block.completion;
  }

  /** Workers take the last blocks, which leaves the first ones to this thread, so that it seldom waits. */
  private assignBlocks(): void {
    while (this.tasks.hasCapacity() && this.excessRejectionCount < MAX_EXCESS_REJECTIONS) {
      const block = this.blocks.findLast(({ completion }, index) => index > 0 && !completion);
      if (!block) return;
      const response = this.tasks.sendRequest(this.createRequest(block));
      block.completion = response.then((scanned) => this.storeResult(block, scanned));
    }
  }

  private createRequest({ prefix, chunks }: BufferedBlock): BlockRequest {
    return {
      readId: this.readId,
      chunks: [prefix + (chunks[0] ?? ''), ...chunks.slice(1)],
      plan: this.consumer.createPlan(),
    };
  }

  private storeResult(block: BufferedBlock, scanned: ScannedBlock | null | undefined): void {
    block.isScanned = true;
    if (!scanned) return;
    const { rowCount } = scanned;
    const columns = scanned.columns.map((column) => restoreColumn(column, rowCount, this.labelsById));
    block.result = { scanned, batch: { rowCount, columns } };
  }
}

/** If `source` throws, the chunks before the error are yielded first. */
async function* groupChunks(
  source: AsyncIterable<string>,
  blockChars: number,
): AsyncGenerator<BufferedBlock, undefined> {
  let prefix = '';
  let chunks: string[] = [];
  let charCount = 0;
  try {
    for await (const chunk of source) {
      chunks.push(chunk);
      charCount += chunk.length;
      if (charCount < blockChars) continue;
      yield { prefix, chunks };
      prefix = chunk.slice(chunk.lastIndexOf('\n') + 1);
      chunks = [];
      charCount = 0;
    }
  } catch (error) {
    yield { prefix, chunks };
    throw error;
  }
  yield { prefix, chunks };
}
