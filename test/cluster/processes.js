// Starts Redis and the example's commands, each as a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { ROOT } from '../support/run.js';

const EXAMPLE = join(ROOT, 'examples/cluster');
const require = createRequire(join(EXAMPLE, 'package.json'));
const { Queue } = require('bullmq');

export const KILL_DURING_JOB = ['--import', new URL('kill-during-job.js', import.meta.url).href];

export async function expectFailure(run, message) {
  expect(await run.ended).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
}

export const waitUntil = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

/** A loopback port that was just opened and closed, so that nothing listens on it. */
export async function findFreePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program that is killed when the test ends. */
function startProcess(program, args, options) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.on('error', (error) => {
    output.stderr += error.message;
  });
  const ended = new Promise((resolve) => child.on('close', (status, signal) => resolve({ status, signal, ...output })));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });

  async function waitForOutput(text) {
    const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
    await vi.waitUntil(() => output.stdout.includes(text) || hasEnded(), { timeout: 60_000, interval: 25 });
    if (output.stdout.includes(text)) return;
    const { stdout, stderr } = await ended;
    if (!stdout.includes(text)) throw new Error(`${program} ended without printing "${text}"\n${stdout}${stderr}`);
  }
  return { pid: child.pid, kill: (signal) => child.kill(signal), output, ended, waitForOutput };
}

/** Starts one of the example's commands, for the Redis on `port`, which may be followed by `/database`. */
export function startCommand(port, name, args, nodeArgs = [], output = 'pipe') {
  const env = { ...process.env, REDIS_URL: `redis://127.0.0.1:${port}` };
  return startProcess(process.execPath, ['--import', 'tsx', ...nodeArgs, `src/${name}.ts`, ...args], {
    cwd: EXAMPLE,
    env,
    stdio: ['ignore', output, 'pipe'],
  });
}

/** Starts an empty Redis for one test, and returns functions that start commands against it. */
export async function startCluster(...moreSettings) {
  const port = await findFreePort();
  const settings = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--appendonly', 'no'];
  const redis = startProcess('redis-server', [...settings, ...moreSettings], { cwd: tmpdir() });
  await redis.waitForOutput('Ready to accept connections');

  const queue = new Queue('wasmfold', { connection: { host: '127.0.0.1', port, retryStrategy: () => null } });
  // Some tests end Redis on purpose.
  queue.on('error', () => {});
  onTestFinished(() => queue.disconnect());

  return {
    port,
    redis,
    queue,
    submit: (...args) => startCommand(port, 'submit', args),
    async startWorker(directory, nodeArgs) {
      const worker = startCommand(port, 'worker', [directory, '--lock', '1'], nodeArgs);
      await worker.waitForOutput('serving');
      return worker;
    },
  };
}
