// The interface that summarizes files of one kind.
import type { Input } from '../io/arrays/input';

export interface JobResult {
  /** Each starts with the name of its file. */
  readonly notes: readonly string[];
  /** A short string, or chunks that are generated lazily as they are written. */
  readonly output: string | Iterable<string>;
}

export interface SummaryJob {
  /** Validates the header of `input`. It is not called for a pipe. */
  check(input: Input): Promise<unknown>;
  /** Validates the files against each other, after all have passed `check` and before any data is read. */
  checkAcrossFiles?(): void;
  /** `label` is for the progress bar. */
  add(input: Input, label: string): Promise<void>;
  finish(): JobResult;
}

/** An error that concerns all files together, so the remaining files are not read. */
export class JobError extends Error {}

/** Formats `files` as the prefix of a message. */
export function formatFileList(files: readonly string[]): string {
  return files.length > 3 ? `${files[0]} and ${files.length - 1} more files` : files.join(', ');
}
