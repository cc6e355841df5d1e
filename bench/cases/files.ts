// A file in the page cache. This family runs only in Node.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { summarizeFile } from 'wasmfold/node';
import { CASE_DEFAULTS, type Case, LIBRARY, LOOP } from '../harness/case.js';
import { uniform } from '../harness/data.js';

const CHUNK = 131_072;

function writeValues(path: string, size: number): void {
  const values = uniform('float64', CHUNK);
  const file = openSync(path, 'w');
  for (let left = size; left > 0; left -= CHUNK) writeSync(file, values.subarray(0, left));
  closeSync(file);
}

/** State is count, mean, squares, min and max. A function of its own, so that V8 optimizes it whole. */
function welford(values: Float64Array, length: number, state: Float64Array): void {
  let count = state[0];
  let mean = state[1];
  let squares = state[2];
  let min = state[3];
  let max = state[4];
  for (let i = 0; i < length; i++) {
    const value = values[i];
    const delta = value - mean;
    mean += delta / ++count;
    squares += delta * (value - mean);
    if (value < min) min = value;
    if (value > max) max = value;
  }
  state.set([count, mean, squares, min, max]);
}

function readAndFold(path: string): number[] {
  const file = openSync(path, 'r');
  const values = new Float64Array(CHUNK);
  const state = Float64Array.of(0, 0, 0, Infinity, -Infinity);
  for (let bytes = readSync(file, values); bytes > 0; bytes = readSync(file, values)) welford(values, bytes / 8, state);
  closeSync(file);
  return [state[0], state[1], state[2] / (state[0] - 1), state[3], state[4]];
}

export const files: Case[] = [
  {
    ...CASE_DEFAULTS,
    family: 'files',
    operation: 'summarizeFile',
    dtype: 'float64',
    size: 4_000_000,
    bytesPerElement: 8,
    tolerance: 1e-9,
    prepare(size) {
      const directory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
      const path = join(directory, 'values.bin');
      writeValues(path, size);
      const summarizeValues = async (): Promise<unknown[]> => {
        const { count, mean, variance, min, max } = (await summarizeFile(path, { dtype: 'float64' })).result();
        return [count, mean, variance, min, max];
      };
      return {
        implementations: [
          { name: LIBRARY, run: summarizeValues, async: true },
          { name: LOOP, run: () => readAndFold(path) },
        ],
        close: () => rmSync(directory, { recursive: true }),
      };
    },
  },
];
