#!/usr/bin/env node
import { type Command, readCommand, UsageError } from './command';
import { escapeControls } from './format';
import { EXIT_FILE_ERROR, EXIT_USAGE_ERROR } from './help';
import { writeStdout } from './print';
import { summarizeAll } from './summary';

function writeStderr(message: string): void {
  console.error(`wasmfold: ${escapeControls(message)}`);
}

function reportFailure(exitCode: number, errorMessages: readonly string[], advice?: string): void {
  for (const message of errorMessages) writeStderr(message);
  if (advice) console.error(advice);
  process.exitCode = exitCode;
}

function reportUsageError(error: Error): void {
  reportFailure(EXIT_USAGE_ERROR, [error.message], 'See wasmfold --help');
}

function writeOutput(output: string | Iterable<string>): Promise<void> {
  const isLong = typeof output !== 'string';
  return writeStdout(isLong ? output : [`${output}\n`]).catch((error: NodeJS.ErrnoException) => {
    // EPIPE on a long output means that a consumer such as `head` has exited, which is not an error.
    if (!(isLong && error.code === 'EPIPE'))
      reportFailure(EXIT_FILE_ERROR, [`cannot write to standard output: ${error.message}`]);
  });
}

async function runCommand(command: Command): Promise<void> {
  const result = await summarizeAll(command);
  if (Array.isArray(result))
    return reportFailure(
      EXIT_FILE_ERROR,
      result,
      command.files.length > 1 ? 'No total is printed, because it would be incomplete.' : '',
    );
  for (const note of result.notes) writeStderr(note);
  return writeOutput(result.output);
}

async function main(): Promise<void> {
  let command: Command | string;
  try {
    command = readCommand();
  } catch (error) {
    return reportUsageError(error as Error);
  }
  if (typeof command === 'string') return writeOutput(command);
  return runCommand(command).catch((error: Error) =>
    error instanceof UsageError ? reportUsageError(error) : reportFailure(EXIT_FILE_ERROR, [error.message]),
  );
}

void main();
