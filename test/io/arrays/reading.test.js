// Reading a file in the presence of threads, pipes, signals, writers and memory.
import { execFileSync } from 'node:child_process';
import { getEventListeners } from 'node:events';
import * as fs from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Summary } from 'wasmfold';
import { readNpy, summarizeFile } from 'wasmfold/node';
import { createTempFileWriter, encodeNpy } from '../../support/files.js';
import { createRandom } from '../../support/grid.js';
import { runNode } from '../../support/process.js';

const write = createTempFileWriter();
const hasPipes = process.platform !== 'win32';

function createNamedPipe(name) {
  const path = write(name, '');
  fs.rmSync(path);
  execFileSync('mkfifo', [path]);
  return path;
}

describe.each([
  // Seven chunks and a partial one; and exactly five chunks.
  ['float64', Float64Array, 3_800_003],
  ['float32', Float32Array, 5 * 2 ** 20],
])('a %s file is bit-identical to the same values in memory', (dtype, Type, length) => {
  const random = createRandom(length);
  const values = new Type(length).map((_, i) => (i % 99_991 ? 1e3 * Math.sin(i / 1e6) + random() : NaN));
  const path = write(`${dtype}.bin`, values);
  const summarizeInMemory = (start, end) => new Summary().add(values.subarray(start, end)).toJSON();

  test.each([undefined, 1, 2, 3, 8])('with workers: %s', async (workers) => {
    expect((await summarizeFile(path, { dtype, workers })).toJSON()).toEqual(summarizeInMemory());
    const [start, end] = [1001, length - 77];
    expect((await summarizeFile(path, { dtype, workers, start, end })).toJSON()).toEqual(summarizeInMemory(start, end));
  });

  test.runIf(hasPipes).each([{}, { workers: 2 }, { signal: new AbortController().signal }])(
    'from a pipe, with %o',
    async (options) => {
      const pipe = createNamedPipe(`${dtype}-${Object.keys(options)}.pipe`);
      const [summary] = await Promise.all([summarizeFile(pipe, { dtype, ...options }), writeFile(pipe, values)]);
      expect(summary.toJSON()).toEqual(summarizeInMemory());
    },
  );
});

test('calls that overlap, or follow one another, do not mix their chunks', async () => {
  const lengths = [5e6, 1.1e6, 9e6, 100, 2e6];
  const paths = lengths.map((length, i) => write(`overlap-${i}`, new Uint8Array(length).fill(i + 1)));
  for (let round = 0; round < 2; round++) {
    const summaries = await Promise.all(paths.map((path) => summarizeFile(path, { dtype: 'uint8' })));
    expect(summaries.map((summary) => summary.result().sum)).toEqual(lengths.map((length, i) => length * (i + 1)));
  }
});

describe('a file that is modified while it is read', () => {
  const LENGTH = 2_000_000;
  const ones = new Float64Array(LENGTH).fill(1);
  const overwrite = (path, offset) => {
    const file = fs.openSync(path, 'r+');
    fs.writeSync(file, new Uint8Array(8), 0, 8, offset);
    fs.closeSync(file);
  };

  /** `summarizeFile` checks its signal before it opens the file, and then before it folds each chunk. */
  function summarizeWhile(modify) {
    const path = write('modified.bin', ones);
    fs.utimesSync(path, 1e9, 1e9);
    // Some file systems keep time in steps of several milliseconds.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    const { signal } = new AbortController();
    let checkCount = 0;
    signal.throwIfAborted = () => ++checkCount === 2 && modify(path);
    return summarizeFile(path, { dtype: 'float64', signal });
  }

  test.each([
    ['overwritten', (path) => overwrite(path, 0)],
    ['overwritten with its mtime restored', (path) => [overwrite(path, 0), fs.utimesSync(path, 1e9, 1e9)]],
    ['overwritten and made longer', (path) => [overwrite(path, 0), overwrite(path, 8 * LENGTH)]],
  ])('is an error if it is %s', async (_, modify) => {
    await expect(summarizeWhile(modify)).rejects.toThrow(/modified\.bin: it changed while it was being read/);
  });

  test.each([
    ['appended to', (path) => fs.appendFileSync(path, Float64Array.of(5))],
    ['renamed', (path) => fs.renameSync(path, `${path}.old`)],
    ['replaced by a rename', (path) => fs.renameSync(write('new.bin', 'new'), path)],
    ['given another mode', (path) => fs.chmodSync(path, 0o700)],
  ])('gives its original contents if it is %s', async (_, modify) => {
    expect((await summarizeWhile(modify)).result()).toMatchObject({ count: LENGTH, sum: LENGTH });
  });

  test('is an error for readNpy too', async () => {
    const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${LENGTH},)}`;
    const path = write('modified.npy', encodeNpy(header, Buffer.from(ones.buffer)));
    let outcome;
    readNpy(path)
      .catch((error) => error)
      .then((result) => {
        outcome = result;
      });
    for (let turn = 1; !outcome; turn++) {
      overwrite(path, 1000);
      fs.utimesSync(path, turn, turn);
      await nextTurn();
    }
    expect(outcome.message).toMatch(/modified\.npy: it changed while/);
  });
});

describe('a signal', () => {
  test.runIf(hasPipes).each([0, 100, 200_000])('ends the wait for a pipe that stalls after %i bytes', async (bytes) => {
    const pipe = createNamedPipe(`stalled-${bytes}`);
    const controller = new AbortController();
    const pendingSummary = summarizeFile(pipe, { dtype: 'float64', signal: controller.signal });
    const writer = await open(pipe, 'w');
    await writer.writeFile(new Uint8Array(bytes));
    controller.abort('aborted');
    await expect(pendingSummary).rejects.toBe('aborted');
    await writer.close();
  });

  test.runIf(process.platform === 'linux')(
    'leaves no thread waiting for a writer that never opens the pipe',
    async () => {
      // More calls than Node has threads for files. The process must also end by itself.
      const reasons = await runNode(`
      import { summarizeFile } from 'wasmfold/node';
      const controller = new AbortController();
      setTimeout(() => controller.abort('aborted'), 50);
      const read = () => summarizeFile(${JSON.stringify(createNamedPipe('unwritten'))}, { signal: controller.signal });
      console.log(JSON.stringify(await Promise.all(Array.from({ length: 6 }, () => read().catch(String)))));`);
      expect(reasons).toEqual(Array(6).fill('aborted'));
    },
  );

  test.runIf(hasPipes)("on a pipe in a worker leaves the main thread's files open", async () => {
    const pipe = JSON.stringify(createNamedPipe('in-worker'));
    const program = `
      import { parentPort } from 'node:worker_threads';
      import { summarizeFile } from 'wasmfold/node';
      const summary = await summarizeFile(${pipe}, { dtype: 'uint8', signal: new AbortController().signal });
      parentPort.once('message', () => {}).postMessage(summary.result().sum);`;
    const outcome = await runNode(`
      import { once } from 'node:events';
      import { fstatSync, openSync, promises } from 'node:fs';
      import { Worker } from 'node:worker_threads';
      const worker = new Worker(${JSON.stringify(program)}, { eval: true });
      const [[sum]] = await Promise.all([once(worker, 'message'), promises.writeFile(${pipe}, Uint8Array.of(1, 2))]);
      const files = Array.from({ length: 8 }, () => openSync('package.json'));
      worker.postMessage('exit');
      await once(worker, 'exit');
      console.log(JSON.stringify([sum, files.filter((file) => fstatSync(file).isFile()).length]));`);
    expect(outcome).toEqual([3, 8]);
  });

  test('that many calls share has one listener at most, and none afterwards', async () => {
    const path = write('shared.bin', new Float64Array(1_000_000));
    const { signal } = new AbortController();
    const counts = new Set();
    let isDone = false;
    const calls = Promise.all(Array.from({ length: 12 }, () => summarizeFile(path, { dtype: 'float64', signal })));
    calls.finally(() => {
      isDone = true;
    });
    for (; !isDone; await nextTurn()) counts.add(getEventListeners(signal, 'abort').length);
    await calls;
    expect([Math.max(...counts), getEventListeners(signal, 'abort').length]).toEqual([1, 0]);
  });
});

test("a small resident array does not retain a file's chunk buffers", async () => {
  const { bufferBytes, bytes } = await runNode(
    `import { resident } from 'wasmfold';
    import { summarizeFile } from 'wasmfold/node';
    const retained = [];
    for (let i = 0; i < 200; i++) {
      const summary = await summarizeFile(${JSON.stringify(write('3MB.bin', new Float64Array(375_000).fill(1)))}, { dtype: 'float64' });
      retained.push(resident([summary.result().mean, summary.result().std]));
    }
    console.log(JSON.stringify({ bufferBytes: Math.max(...retained.map((x) => x.buffer.byteLength)), bytes: process.memoryUsage.rss() }));`,
  );
  expect(bufferBytes).toBe(16);
  expect(bytes).toBeLessThan(150e6);
});
