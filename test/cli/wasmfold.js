import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';
import manifest from '../../package.json';
import { ROOT } from '../support/run.js';

const OPTIONS = { cwd: ROOT, encoding: 'utf8', timeout: 100_000, maxBuffer: 2 ** 28 };

export function runCommand(args, input = '', stdio = 'pipe') {
  const { status, stdout, stderr } = spawnSync(process.execPath, [manifest.bin.wasmfold, ...args], {
    ...OPTIONS,
    input: stdio === 'pipe' ? input : undefined,
    stdio,
  });
  return { status, stdout, stderr };
}

export const runSummary = (args, input) => runCommand(['summary', ...args], input);

/** Returns the JSON output without its notes, which name the files. */
export function runJson(args, input) {
  const { status, stdout, stderr } = runSummary(['--json', ...args], input);
  expect(status, stderr).toBe(0);
  const { notes: _, ...result } = JSON.parse(stdout);
  return result;
}

export const matchFailure = (message, status = 1) => ({ status, stdout: '', stderr: expect.stringMatching(message) });

/** Runs a line of shell in which `wasmfold` is the command. `preload` is a module that runs before it. */
export function runShell(line, preload = '') {
  const script = `wasmfold() { "$NODE" --import "$PRELOAD" ${manifest.bin.wasmfold} "$@"; }; ${line}`;
  const env = {
    ...process.env,
    NODE: process.execPath,
    PRELOAD: `data:text/javascript,${encodeURIComponent(preload)}`,
  };
  const { status, stdout, stderr } = spawnSync('sh', ['-c', script], { ...OPTIONS, env });
  return { status, stdout, stderr };
}

/** Appends the command's peak resident memory, in bytes, to stderr. */
export const REPORT_MEMORY = 'process.on("exit", () => console.error(process.resourceUsage().maxRSS * 1024))';
