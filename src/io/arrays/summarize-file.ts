import type { Summary } from '../../aggregates/summary';
import type { DtypeName, RealDtypeName } from '../../core/dtypes';
import { readInteger, readOptions, readSignal } from '../../core/options';
import type { ProgressOption } from '../../core/progress';
import { countElements, type Order } from '../../input/ndarray';
import { MAX_WORKERS } from '../../threads/scheduler';
import { readFormatOptions, readMetadata } from './metadata';
import { withFile } from './open';
import { RAW_HINT, type SummarySettings, summarizeInput } from './summarize-input';

/** The options of `describeFile`. */
export interface FileOptions {
  /**
   * The dtype of a raw little-endian file, which has no default. An .npy file has its own, and this must then agree.
   */
  dtype?: RealDtypeName | 'float16';
  /** Reads every byte as `dtype`, even if the file looks like text or like another format. The default is `false`. */
  raw?: boolean;
}

/** The options of `summarizeFile`. */
export interface SummarizeFileOptions extends FileOptions {
  /** The first element to read, in the order in which they are stored. The default is 0. */
  start?: number;
  /** The element after the last one to read. The default is the end of the file. */
  end?: number;
  /**
   * The maximum number of threads that fold, including the calling thread. The default is 1. Workers start only for a
   * large file, and leave one core for reading it.
   */
  workers?: number;
  /** Aborts the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /**
   * `true` or a label draws a bar on a terminal, and a function receives the number of elements read. By default nothing
   * is reported.
   */
  progress?: ProgressOption;
}

/** The result of `describeFile`. A file of bools counts as uint8. */
export interface FileDescription {
  dtype: DtypeName | 'float16';
  length: number;
  shape: number[];
  order: Order;
}

export function readSummarySettings(caller: string, input: unknown): SummarySettings {
  const options = readOptions(caller, input, ['dtype', 'raw', 'start', 'end', 'workers', 'signal', 'progress']);
  const { start = 0, end, workers = 1, progress } = options;
  return {
    ...readFormatOptions(caller, options),
    start: readInteger(caller, 'start', start, 0),
    end: end === undefined ? undefined : readInteger(caller, 'end', end, start as number),
    workers: readInteger(caller, 'workers', workers, 1, MAX_WORKERS),
    signal: readSignal(caller, options.signal),
    progress,
  };
}

/**
 * Summarizes an .npy file, or a raw one with `dtype`, in constant memory. The result is bit-identical to
 * that of {@link summarize}.
 *
 * @param path A path or a file URL. It may be that of a pipe.
 * @returns A promise of a `Summary`. Any error rejects it.
 * @throws `TypeError` if `path` is neither, if the file is of another format, if a raw file has no `dtype`, or if
 * `dtype` disagrees with the header.
 * @throws `RangeError` if `start` or `end` lies outside the file.
 * @throws `Error` if the file cannot be opened or is damaged. For a cut-off file it is a `RangeError`. The message
 * names the file and the cause.
 * @example
 * const path = 'test/fixtures/npy/matrix.npy'; // [[0, 1, 2], [3, 4, 5]]
 * (await summarizeFile(path, { start: 3 })).result().mean; // => 4
 * await summarizeFile(path, { dtype: 'int8' }); // => throws TypeError
 * await summarizeFile(path, { end: 7 }); // => throws RangeError
 * await summarizeFile('missing.npy'); // => throws Error
 */
export async function summarizeFile(path: string | URL, options?: SummarizeFileOptions): Promise<Summary> {
  const settings = readSummarySettings('summarizeFile', options);
  settings.signal?.throwIfAborted();
  return withFile('summarizeFile', path, (input) => summarizeInput(input, settings), settings.signal);
}

/**
 * Returns the dtype and shape of an .npy file or a raw one, from its header and its size alone.
 *
 * @param path A path or a file URL.
 * @returns A promise of a `FileDescription`. Any error rejects it.
 * @throws `TypeError` if `path` is neither, if the file is of another format, if a raw file has no `dtype` or is a
 * pipe, or if `dtype` disagrees with the header.
 * @throws `Error` if the file cannot be opened or is damaged. For a cut-off file it is a `RangeError`. The message
 * names the file and the cause.
 * @example
 * const path = 'test/fixtures/npy/matrix.npy';
 * (await describeFile(path)).shape; // => [2, 3]
 * await describeFile(path, { dtype: 'int8' }); // => throws TypeError
 * await describeFile('missing.npy'); // => throws Error
 */
export async function describeFile(path: string | URL, options?: FileOptions): Promise<FileDescription> {
  const formatOptions = readFormatOptions('describeFile', readOptions('describeFile', options, ['dtype', 'raw']));
  return withFile('describeFile', path, async (input) => {
    const { dtype, shape, order } = await readMetadata(input, formatOptions, RAW_HINT);
    if (!shape) throw input.createError('it is a stream, whose length cannot be known without reading it', TypeError);
    return { dtype: dtype.name, length: countElements(shape), shape, order };
  });
}
