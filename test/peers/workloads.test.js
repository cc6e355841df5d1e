import { spawnSync } from 'node:child_process';
import { mkdtempDisposableSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { workloads } from '../../bench/cases/workloads/index.ts';
import { LENGTH_STEP } from '../../bench/peers/columns.ts';
import { JS_PEERS, NATIVE_PEERS } from '../../bench/peers/registry.ts';
import { ROOT } from '../support/run.js';

const python = process.env.PYTHON || 'python3';
const hasPython = spawnSync(python, ['-c', `import ${Object.values(NATIVE_PEERS)}`]).status === 0;

function runBench(PYTHON, ...args) {
  const command = ['--trace-protector-invalidation', '--import', 'tsx/esm', 'bench/run.ts', '--time', '1', ...args];
  return spawnSync(process.execPath, command, { cwd: ROOT, env: { ...process.env, PYTHON }, encoding: 'utf8' });
}

/** The command measures a workload only if every answer agrees with the loop's. Returns its output. */
function expectAgreement(pythonCommand, size, peerNames) {
  const { path: directory, remove } = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
  onTestFinished(remove);
  const jsonPath = join(directory, 'results.json');
  const { status, stdout, stderr } = runBench(
    pythonCommand,
    '--filter',
    'peers',
    '--sizes',
    `${size}`,
    '--json',
    jsonPath,
  );
  expect(status, stderr).toBe(0);
  const { measurements } = JSON.parse(readFileSync(jsonPath, 'utf8'));
  expect(measurements.map(({ operation }) => operation)).toEqual(workloads.map(({ operation }) => operation));
  const names = measurements.flatMap(({ scores }) => scores.map(({ implementation }) => implementation));
  for (const peer of peerNames) expect(names.filter((name) => name === peer).length, peer).toBeGreaterThan(10);
  return stdout;
}

test('every JS and WASM peer agrees with the loop in every workload, and a missing Python is skipped', () => {
  const output = expectAgreement('no-such-python', 2 * LENGTH_STEP, Object.keys(JS_PEERS));
  expect(output).toContain('polars is skipped, because no-such-python could not be run');
  // A detached buffer would slow the baseline loops. The loader's thread may report one before the first line.
  expect(output.slice(output.indexOf(' cores'))).not.toContain('ArrayBufferDetaching');
});

test.skipIf(!hasPython)('every native peer agrees with the loop in every workload', () => {
  expect(expectAgreement(python, LENGTH_STEP, Object.keys(NATIVE_PEERS))).toMatch(/native peer in \d+ of [1-9]\d+/);
});

test('publishing fails before it measures if a native peer is missing', () => {
  const { status, stderr } = runBench('no-such-python', '--publish');
  expect([status, stderr]).toEqual([1, expect.stringContaining('--publish requires every peer')]);
});
