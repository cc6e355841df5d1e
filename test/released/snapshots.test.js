// What a release has promised: its exports, and the bits of its results. record.js writes the snapshots.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { ROOT } from '../support/run.js';
import { hashCase, PATHS, SNAPSHOT_CASES } from './cases.js';
import { listDeclaredExports, listRuntimeExports } from './exports.js';
import snapshots from './snapshots.json';

test('every released value, type and pool method is still exported', async () => {
  const dist = join(ROOT, 'dist');
  for (const [released, present] of [
    [snapshots.declared, listDeclaredExports(dist)],
    [snapshots.runtime, await listRuntimeExports(dist)],
  ]) {
    for (const [entry, names] of Object.entries(released))
      expect(names.filter((name) => !present[entry].includes(name))).toEqual([]);
  }
});

test('every snapshot has a case', () => {
  const labels = Object.entries(SNAPSHOT_CASES).flatMap(([name, { dtypes }]) =>
    dtypes.map((dtype) => `${name} ${dtype}`),
  );
  expect(Object.keys(snapshots.hashes).sort()).toEqual(labels.sort());
});

test.each(Object.entries(snapshots.hashes))('%s keeps its bits on every path', (label, hash) => {
  const [name, dtype] = label.split(' ');
  for (const [path, placement] of Object.entries(PATHS)) expect(hashCase(w, name, dtype, placement), path).toBe(hash);
});
