// Detects whether a file was modified while it was being read.
import { type BigIntStats, fstat } from 'node:fs';
import { stat } from 'node:fs/promises';
import { promisify } from 'node:util';

/** A file that has `grown` may have been appended to, or rewritten. */
export type FileChange = 'none' | 'grown' | 'written';

export function readFileStats(descriptor: number): Promise<BigIntStats> {
  return promisify(fstat)(descriptor, { bigint: true });
}

/** Compares the current stats of `descriptor` with `before`. `path` is the name under which it was opened, if any. */
export async function detectFileChange(before: BigIntStats, descriptor: number, path?: string): Promise<FileChange> {
  if (!before.isFile()) return 'none';
  const current = await readFileStats(descriptor);
  if (current.size > before.size) return 'grown';
  if (current.size < before.size || current.mtimeNs !== before.mtimeNs) return 'written';
  // A writer can restore mtime, but not ctime. However, ctime also changes with the link count, owner, mode and name.
  if (current.ctimeNs === before.ctimeNs || path === undefined) return 'none';
  if ((['nlink', 'uid', 'gid', 'mode'] as const).some((field) => current[field] !== before[field])) return 'none';
  const pathStats = await stat(path, { bigint: true }).catch(() => undefined);
  return pathStats?.ino === current.ino ? 'written' : 'none';
}
