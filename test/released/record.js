// Adds to snapshots.json what it lacks, from a built checkout: node test/released/record.js [its dist directory]
// A hash that is there is never rewritten, since a release may not change it.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { hashCase, PATHS, SNAPSHOT_CASES } from './cases.js';
import { listDeclaredExports, listRuntimeExports } from './exports.js';
import { createLargeInput, hashResult, LARGE_CASES, LARGE_DTYPES } from './large-cases.js';

const dist = resolve(process.argv[2] ?? 'dist');
const file = new URL('snapshots.json', import.meta.url);
const snapshots = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : { declared: {}, runtime: {}, hashes: {} };

for (const [kind, found] of [
  ['declared', listDeclaredExports(dist)],
  ['runtime', await listRuntimeExports(dist)],
]) {
  for (const [entry, names] of Object.entries(found))
    snapshots[kind][entry] = [...new Set([...(snapshots[kind][entry] ?? []), ...names])].sort();
}

const library = await import(join(dist, 'index.js'));
for (const [name, { dtypes }] of Object.entries(SNAPSHOT_CASES)) {
  for (const dtype of dtypes) snapshots.hashes[`${name} ${dtype}`] ??= hashCase(library, name, dtype, PATHS.staged);
}
snapshots.largeHashes ??= {};
for (const dtype of LARGE_DTYPES) {
  const input = createLargeInput(library, dtype);
  for (const [name, call] of Object.entries(LARGE_CASES))
    snapshots.largeHashes[`${name} ${dtype}`] ??= hashResult(await call(library, input));
}
writeFileSync(file, `${JSON.stringify(snapshots, null, 2)}\n`);
