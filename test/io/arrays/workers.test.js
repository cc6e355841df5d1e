import { closeSync, openSync, statSync, writeSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createTempFileWriter } from '../../support/files.js';
import { runProgram } from '../../support/run.js';

const write = createTempFileWriter();

/** Writes a sparse float64 file, with distinct values every 2 MiB. */
function writeSparseFile(name, mebibytes) {
  const path = write(name, new Uint8Array(0));
  const file = openSync(path, 'r+');
  for (let offset = 2; offset <= mebibytes; offset += 2)
    writeSync(file, Float64Array.of(Math.sin(offset), offset / 3), 0, 16, offset * 2 ** 20 - 16);
  closeSync(file);
  return path;
}

/** Runs the command with a mocked `coreCount`. Returns its summary and the number of workers that it started. */
function runCommand(path, coreCount, ...flags) {
  const preload = `
    import os from 'node:os';
    import { syncBuiltinESMExports } from 'node:module';
    os.availableParallelism = () => ${coreCount};
    syncBuiltinESMExports();
    let workerCount = 0;
    process.on('worker', () => workerCount++).on('exit', () => console.log('\\0' + workerCount));`;
  const command = ['dist/cli.js', 'summary', path, '--dtype', 'float64', '--json', ...flags];
  const output = runProgram(process.execPath, [
    `--import=data:text/javascript,${encodeURIComponent(preload)}`,
    ...command,
  ]);
  const [summary, workerCount] = output.split('\0');
  return { summary: JSON.parse(summary), workerCount: Number(workerCount) };
}

test('a small file starts no worker', () => {
  expect(runCommand(writeSparseFile('small.bin', 32), 8, '--workers', '8').workerCount).toBe(0);
});

test('a large file starts a worker if a core is free, and gives the same summary', () => {
  const path = writeSparseFile('large.bin', 512);
  const { summary, workerCount } = runCommand(path, 8, '--workers', '1');
  expect([summary.count, workerCount]).toEqual([statSync(path).size / 8, 0]);
  expect(runCommand(path, 2)).toEqual({ summary, workerCount: 0 });
  expect(runCommand(path, 8)).toEqual({ summary, workerCount: 1 });
}, 60_000);
