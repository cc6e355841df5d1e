// The command that writes sample data: two raw float64 files of 32 MB.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exitWithError } from './command.js';

const LENGTH = 4_000_000;

const directory = process.argv[2] ?? exitWithError('usage: tsx src/sample.ts DIRECTORY');
mkdirSync(directory, { recursive: true });
for (const [fileIndex, name] of ['a.f64', 'b.f64'].entries()) {
  // A small variance at a large offset, where a plain sum would depend on how the data was split.
  const values = new Float64Array(LENGTH).map((_, i) => 1e9 + fileIndex + ((i * 7919) % 1000) / 1000);
  writeFileSync(join(directory, name), values);
  console.log(join(directory, name));
}
