import {
  appendFileSync,
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Summary } from 'wasmfold';
import { summarizeFile } from 'wasmfold/node';
import { expectFailure, findFreePort, KILL_DURING_JOB, startCluster, startCommand, waitUntil } from './processes.js';

const FLOAT64 = ['--dtype', 'float64', '--range', '1009'];

const scratch = mkdtempSync(join(tmpdir(), 'wasmfold-cluster-'));
afterAll(() => rmSync(scratch, { recursive: true }));
const dataDirectory = join(scratch, 'data');
mkdirSync(dataDirectory);
const writeDataFile = (path, data) => writeFileSync(join(dataDirectory, path), data);

// Each huge value is canceled in the other file, so the total is lost to any rounding along the way.
const getHugeValue = (i) => Math.sin(i) * 2 ** (i % 200);
const floats = [1, -1].map((sign) =>
  Float64Array.from({ length: 20_000 }, (_, i) => (i % 2 ? sign * getHugeValue(i) : i / 7)),
);
floats[0][10] = Number.NaN;
writeDataFile('a.f64', floats[0]);
writeDataFile('b.f64', floats[1].reverse());
// No float64 holds these, and no int64 holds their sum.
const integers = BigInt64Array.from({ length: 20_000 }, (_, i) => 2n ** 63n - 1n - BigInt(i) ** 3n);
writeDataFile('large.i64', integers);
writeDataFile('empty', '');

/** Checks a run against the same files summarized whole, in this process. */
async function expectSameBits(run, paths, dtype) {
  const { status, stdout, stderr } = await run.ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const total = new Summary();
  for (const path of paths) total.merge(await summarizeFile(join(dataDirectory, path), { dtype }));
  const expected = total.result();
  const printed = JSON.parse(stdout);
  for (const field of ['count', 'missing', 'sum', 'mean', 'min', 'max']) {
    const parse = typeof expected[field] === 'bigint' ? BigInt : Number;
    expect(parse(printed[field]), field).toBe(expected[field]);
  }
  expect(Math.abs(printed.variance / expected.variance - 1)).toBeLessThan(1e-10);
  return printed;
}

/** Leaves a flow of 20 ranges with no worker: two are done, and one is held by a worker that was killed. */
async function startInterruptedFlow(cluster, path, options = FLOAT64) {
  const killedWorker = await cluster.startWorker(dataDirectory, KILL_DURING_JOB);
  const run = cluster.submit(path, ...options, '--patience', '100');
  expect((await killedWorker.ended).signal).toBe('SIGKILL');
  const active = await cluster.queue.getActive();
  expect(active).toMatchObject([{ name: 'summarize', processedBy: expect.stringMatching(`-${killedWorker.pid}$`) }]);
  return { run, activeJob: active[0] };
}

describe('the result is bit-identical to that of a single process', () => {
  test('on two workers, for ill-conditioned floats and for 64-bit integers', async () => {
    const cluster = await startCluster();
    await Promise.all([cluster.startWorker(dataDirectory), cluster.startWorker(dataDirectory)]);
    const paths = ['a.f64', 'empty', 'b.f64'];
    const { sum } = await expectSameBits(cluster.submit(...paths, ...FLOAT64), paths, 'float64');
    const plainSum = floats.flatMap((x) => [...x]).reduce((a, b) => a + (b || 0));
    expect(Math.abs(plainSum / sum)).toBeGreaterThan(1e6);

    const run = cluster.submit('large.i64', '--dtype', 'int64', '--range', '1009');
    const printed = await expectSameBits(run, ['large.i64'], 'int64');
    expect(printed.sum).toBe(String(integers.reduce((a, b) => a + b)));

    const ranges = (await cluster.queue.getCompleted()).filter((job) => job.name === 'summarize');
    expect(ranges).toHaveLength(61);
  });

  test.each([
    ['a.f64', 'float64'],
    ['large.i64', 'int64'],
  ])('when a worker is killed while it holds a range of %s', async (path, dtype) => {
    const cluster = await startCluster();
    const { run, activeJob } = await startInterruptedFlow(cluster, path, ['--dtype', dtype, '--range', '1009']);
    const secondWorker = await cluster.startWorker(dataDirectory);
    await expectSameBits(run, [path], dtype);
    const retriedJob = await cluster.queue.getJob(activeJob.id);
    expect(retriedJob.stalledCounter).toBeGreaterThan(0);
    expect(retriedJob.processedBy).toMatch(new RegExp(`-${secondWorker.pid}$`));
  });
});

test.each(['-client|list', '-client'])(
  'under the ACL rule %s, a run works and a missing worker is noticed',
  async (rule) => {
    const cluster = await startCluster('--user', 'default', 'on', 'nopass', '~bull:wasmfold:*', '+@all', rule);
    await expect(cluster.queue.getWorkers()).rejects.toThrow(/NOPERM/);
    await expectFailure(cluster.submit('a.f64', '--patience', '1'), /no worker has been connected/);
    const worker = await cluster.startWorker(dataDirectory);
    await expectSameBits(cluster.submit('a.f64', ...FLOAT64), ['a.f64'], 'float64');
    worker.kill('SIGKILL');
    await expectFailure(cluster.submit('a.f64', '--patience', '1'), /no worker has been connected/);
  },
);

test('--raw reads numbers that look like another format', async () => {
  const cluster = await startCluster();
  await cluster.startWorker(dataDirectory);
  writeDataFile('like-gzip', Int32Array.of(559_903, 1));
  await expectFailure(cluster.submit('like-gzip', '--dtype', 'int32'), /gzip.*--raw/);
  expect(JSON.parse((await cluster.submit('like-gzip', '--dtype', 'int32', '--raw').ended).stdout).sum).toBe(559_904);
});

describe('a run fails, with no total,', () => {
  test.runIf(existsSync('/dev/full'))('when the total cannot be written', async () => {
    const cluster = await startCluster();
    await cluster.startWorker(dataDirectory);
    const full = openSync('/dev/full', 'w');
    const run = startCommand(cluster.port, 'submit', ['a.f64', ...FLOAT64], [], full);
    closeSync(full);
    await expectFailure(run, /^error: cannot write to standard output: ENOSPC/);
  });

  test('for a missing or damaged file, which is tried once', async () => {
    const cluster = await startCluster();
    await cluster.startWorker(dataDirectory);
    writeDataFile('cut.f64', new Uint8Array(20));
    await Promise.all([
      expectFailure(cluster.submit('a.f64', 'absent.f64', ...FLOAT64), /^error: absent\.f64: no such file/),
      expectFailure(cluster.submit('a.f64', 'cut.f64', ...FLOAT64), /cut\.f64: 4 bytes are left over/),
    ]);
    expect(await cluster.queue.getFailed()).toMatchObject([{ attemptsMade: 1 }, { attemptsMade: 1 }]);
  });

  test('for a file that changes once some ranges are done', async () => {
    const cluster = await startCluster();
    writeDataFile('growing.f64', floats[0]);
    const { run } = await startInterruptedFlow(cluster, 'growing.f64');
    appendFileSync(join(dataDirectory, 'growing.f64'), Float64Array.of(1));
    await cluster.startWorker(dataDirectory);
    await expectFailure(run, /^error: growing\.f64: it has 20001 elements, not 20000/);
    expect((await cluster.queue.getCompleted()).map((job) => job.name)).not.toContain('merge');
  });

  test('when one of its ranges is removed from the queue', async () => {
    const cluster = await startCluster();
    const { run } = await startInterruptedFlow(cluster, 'a.f64');
    await (await cluster.queue.getWaiting())[0].remove();
    await cluster.startWorker(dataDirectory);
    await expectFailure(run, /only 19 of 20 ranges were done/);
  });

  test('when it is interrupted, and removes its waiting ranges', async () => {
    const cluster = await startCluster();
    const { run } = await startInterruptedFlow(cluster, 'a.f64');
    expect(await cluster.queue.getWaitingCount()).toBe(17);
    run.kill('SIGINT');
    await expectFailure(run, /interrupted/);
    expect(await cluster.queue.getWaitingCount()).toBe(0);
  });

  test('when no worker is running, and leaves no job behind', async () => {
    const cluster = await startCluster();
    await expectFailure(cluster.submit('a.f64', '--patience', '1'), /no worker has been connected for 1 s/);
    expect(await cluster.queue.getWaitingCount()).toBe(0);
  });

  test('when the only worker is on another database of the server', async () => {
    const cluster = await startCluster();
    const third = `${cluster.port}/3`;
    await startCommand(third, 'worker', [dataDirectory]).waitForOutput('serving');
    const args = ['a.f64', ...FLOAT64, '--patience', '1'];
    await expectFailure(cluster.submit(...args), /no worker has been connected/);
    await expectSameBits(startCommand(third, 'submit', args), ['a.f64'], 'float64');
  });
});

test('a worker reads only regular files under its directory, whichever job names them', async () => {
  // Its name starts with the directory's, which a comparison of prefixes would let through.
  const outside = join(scratch, 'data-private');
  mkdirSync(outside);
  writeFileSync(join(outside, 'x'), Float64Array.of(1));
  writeDataFile('..x', Float64Array.of(1));
  symlinkSync(join(outside, 'x'), join(dataDirectory, 'file-link'));
  symlinkSync(outside, join(dataDirectory, 'directory-link'));
  symlinkSync('..x', join(dataDirectory, 'inner-link'));
  symlinkSync(dataDirectory, join(scratch, 'alias'));

  const { queue, startWorker } = await startCluster();
  await startWorker(join(scratch, 'alias'));
  async function getJobOutcome(name, data) {
    const { id } = await queue.add(name, data);
    await waitUntil(async () => expect(await queue.getJobState(id)).toMatch(/completed|failed/));
    return (await queue.getJob(id)).failedReason ?? 'read';
  }

  for (const [path, expected] of [
    ['../data-private/x', /it is outside/],
    ['../data-private/absent', /it is outside/],
    [join(outside, 'x'), /it is absolute/],
    ['file-link', /it is a link to outside/],
    ['directory-link/x', /it is a link to outside/],
    ['.', /not a regular file/],
    ['..x', /^read$/],
    ['inner-link', /^read$/],
  ]) {
    const file = { path, dtype: 'float64', length: 1 };
    expect(await getJobOutcome('measure', { paths: [path], dtype: 'float64' }), path).toMatch(expected);
    expect(await getJobOutcome('summarize', { index: 0, file, start: 0, end: 1 }), path).toMatch(expected);
  }
});

describe('the submitter and a worker exit with a message', () => {
  test('when Redis cannot be reached', async () => {
    const port = await findFreePort();
    const message = new RegExp(`^error: cannot reach Redis at 127.0.0.1:${port}: .*ECONNREFUSED`);
    await Promise.all([
      expectFailure(startCommand(port, 'submit', ['a.f64']), message),
      expectFailure(startCommand(port, 'worker', [dataDirectory]), message),
    ]);
  });

  test.each([
    ['crashes', 'SIGKILL'],
    ['stops responding', 'SIGSTOP'],
  ])('when Redis %s while they wait', async (_, signal) => {
    const cluster = await startCluster();
    await cluster.queue.pause();
    const run = cluster.submit('a.f64', '--patience', '100');
    const worker = await cluster.startWorker(dataDirectory);
    await waitUntil(async () => expect(await cluster.queue.count()).toBe(1));
    await cluster.queue.close();

    cluster.redis.kill(signal);
    const lostAt = performance.now();
    const message = new RegExp(`error: lost Redis at 127.0.0.1:${cluster.port}`);
    await expectFailure(run, message);
    expect(await worker.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(performance.now() - lostAt).toBeLessThan(20_000);
  });
});
