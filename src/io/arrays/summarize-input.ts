// Folds each chunk of a file while the next is being read.
import { isDeepStrictEqual } from 'node:util';
import { createSummaryFromState, SUMMARY_TOTALS, type Summary } from '../../aggregates/summary';
import { writeSummary } from '../../aggregates/summary/json';
import { mergeSummaries, type SummaryState } from '../../aggregates/summary/totals';
import { createTask } from '../../calls/arguments';
import { createReductionCall, type ReductionCall, runReduction } from '../../calls/reduction-call';
import type { Dtype } from '../../core/dtypes';
import { NO_OPTIONS } from '../../core/options';
import { createReporter, type Reporter } from '../../core/progress';
import { FILE_CHUNK_BYTES } from '../../core/thresholds';
import { countElements } from '../../input/ndarray';
import { createArraySource } from '../../input/source';
import { startChunkWorkers } from './chunk-workers';
import { readChunks } from './chunks';
import type { Input } from './input';
import {
  type ArrayMetadata,
  createPartialElementError,
  createSizeMismatchError,
  type FormatOptions,
  readMetadata,
} from './metadata';

export interface SummarySettings extends FormatOptions {
  readonly start: number;
  readonly end: number | undefined;
  readonly workers: number;
  readonly signal: AbortSignal | undefined;
  readonly progress: unknown;
}

export const RAW_HINT = 'If it is raw little-endian data, give its dtype, such as float64';

function createOutOfRangeError(input: Input, { start, end }: SummarySettings, length: number): Error {
  return input.createError(
    `${end === undefined ? `start is ${start}` : `end is ${end}`}, but it has only ${length} elements`,
    RangeError,
  );
}

/** Merges chunks as `MergeTree` merges blocks. Each chunk is a subtree, so the result does not depend on the chunk size. */
class ChunkTree {
  private readonly stack: SummaryState[] = [];
  private count = 0;

  push(chunk: SummaryState): void {
    let merged = chunk;
    for (let carry = this.count++; carry & 1; carry >>= 1)
      merged = mergeSummaries(this.stack.pop() as SummaryState, merged);
    this.stack.push(merged);
  }

  close(): SummaryState {
    return this.stack.reduceRight((right, left) => mergeSummaries(left, right));
  }
}

function createSummaryCall(name: string, dtype: Dtype, chunk: Uint8Array): ReductionCall {
  const data = new dtype.Array(chunk.buffer, chunk.byteOffset, Math.floor(chunk.length / dtype.bytes));
  return createReductionCall(
    SUMMARY_TOTALS,
    createTask(name, createArraySource(dtype, data), { skipNaN: true }),
    NO_OPTIONS,
  );
}

/** Validates `bytes`, the data bytes consumed. A stream's length is known only at its end, and a file may have shrunk. */
async function validateLength(
  input: Input,
  { dtype, shape }: ArrayMetadata,
  settings: SummarySettings,
  bytes: number,
): Promise<void> {
  const length = shape && countElements(shape);
  const end = settings.end ?? length;
  if (length === undefined) {
    if (bytes % dtype.bytes !== 0) throw createPartialElementError(input, dtype, bytes);
    if (bytes < (end ?? settings.start) * dtype.bytes)
      throw createOutOfRangeError(input, settings, bytes / dtype.bytes);
  } else if (bytes < (end as number) * dtype.bytes) {
    throw createSizeMismatchError(input, bytes, length * dtype.bytes);
  } else if (input.size === undefined && end === length && (await input.skip(1)) > 0) {
    throw createSizeMismatchError(input, bytes + 1, bytes);
  }
}

/** Like `readMetadata`, but rejects a complex dtype, which cannot be summarized. */
export async function readRealMetadata(input: Input, formatOptions: FormatOptions): Promise<ArrayMetadata> {
  const metadata = await readMetadata(input, formatOptions, RAW_HINT);
  if (metadata.dtype.kind !== 'complex') return metadata;
  throw input.createError(`it holds ${metadata.dtype.name}, but a summary takes real values. Use readNpy`, TypeError);
}

export async function summarizeInput(input: Input, settings: SummarySettings): Promise<Summary> {
  const { start, signal } = settings;
  const metadata = await readRealMetadata(input, settings);
  const { dtype } = metadata;
  const length = metadata.shape ? countElements(metadata.shape) : Infinity;
  if ((settings.end ?? start) > length) throw createOutOfRangeError(input, settings, length);
  const total = (settings.end ?? length) - start;

  const reporter = createReporter('summarizeFile', settings.progress, total);
  const driver = startChunkWorkers(settings.workers, total * dtype.bytes);

  async function foldRange(progress?: Reporter): Promise<SummaryState> {
    const skipped = await input.skip(start * dtype.bytes);
    const tree = new ChunkTree();
    let bytes = 0;
    for await (const chunk of readChunks(input, metadata, total * dtype.bytes, FILE_CHUNK_BYTES)) {
      signal?.throwIfAborted();
      const call = createSummaryCall(input.name, dtype, chunk);
      tree.push((driver ? driver.run(call, runReduction) : runReduction(call)) as SummaryState);
      bytes += chunk.length;
      progress?.update(Math.floor(bytes / dtype.bytes));
    }
    await validateLength(input, metadata, settings, skipped + bytes);
    return tree.close();
  }

  /** A raw file may be appended to while it is read. Only a second pass distinguishes that from a rewrite. */
  async function matchesSecondPass(state: SummaryState): Promise<boolean> {
    if (input.size !== length * dtype.bytes) return false;
    input.rewind();
    return isDeepStrictEqual(writeSummary(await foldRange()), writeSummary(state));
  }

  try {
    const state = await foldRange(reporter);
    await input.assertUnchanged(() => matchesSecondPass(state));
    reporter?.finish(state.moments.count + state.missing);
    return createSummaryFromState(state);
  } finally {
    reporter?.close();
    await driver?.scheduler.stop();
  }
}
