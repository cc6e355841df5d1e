import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** Reads a file in which Linux reports a resource limit. One that is missing or forbidden is empty, and sets no limit. */
export function readSystemFile(...path: string[]): string {
  // Deno would prompt for read permission.
  if (process.versions.deno) return '';
  try {
    return readFileSync(posix.join(...path), 'utf8');
  } catch {
    return '';
  }
}
