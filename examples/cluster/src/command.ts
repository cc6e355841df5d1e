// Helpers shared by the commands.
import { fstatSync, writeFileSync } from 'node:fs';

/** Ends the process, which open connections would otherwise keep alive. */
export function exitWithError(error: unknown): never {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}

/** Writes a line to standard output, or fails. `console.log` would hide a full disk or a closed pipe. */
export function writeLine(line: string): void {
  const handleError = (error: Error) => exitWithError(`cannot write to standard output: ${error.message}`);
  try {
    // For a file, `process.stdout` does not detect a partial write.
    if (fstatSync(1).isFile()) writeFileSync(1, `${line}\n`);
    else process.stdout.once('error', handleError).write(`${line}\n`);
  } catch (error) {
    handleError(error as Error);
  }
}

export function parsePositiveInteger(option: string, text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new Error(`--${option} takes a positive integer, but got "${text}"`);
  return Number(text);
}
