import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { ROOT } from './run.js';

export const getFixturePath = (name) => join(ROOT, 'test/fixtures/npy', name);

/** Returns a function that writes a file into a temporary directory, which is removed after the tests. */
export function createTempFileWriter() {
  const directory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  afterAll(() => rmSync(directory, { recursive: true }));
  return (name, contents) => {
    writeFileSync(join(directory, name), contents);
    return join(directory, name);
  };
}

/** An .npy file with any header. */
export function encodeNpy(header, data = Buffer.alloc(0)) {
  const start = Buffer.from('\x93NUMPY\x02\x00....', 'latin1');
  start.writeUInt32LE(header.length, 8);
  return Buffer.concat([start, Buffer.from(header, 'latin1'), data]);
}
