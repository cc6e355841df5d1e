import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readCpuQuota } from '../../src/threads/cpu-quota.ts';
import { runNode } from '../support/process.js';

/** A directory that holds what Linux shows a process in the given groups. */
function createRoot(groups, mounts, limits) {
  const root = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const files = {
    'proc/self/cgroup': groups.join('\n'),
    'proc/self/mountinfo': ['22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw', ...mounts].join('\n'),
    ...Object.fromEntries(Object.entries(limits).map(([path, text]) => [`sys/fs/cgroup/${path}`, text])),
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return root;
}

const v2 = (top = '/', at = '') => `30 22 0:26 ${top} /sys/fs/cgroup${at} rw,nosuid shared:4 - cgroup2 cgroup2 rw`;
const v1 = (controllers, top = '/') =>
  `31 22 0:27 ${top} /sys/fs/cgroup/${controllers} ro,nosuid - cgroup cgroup rw,${controllers}`;
const v1Limit = (group, time, period = 100000) => ({
  [`${group}/cpu.cfs_quota_us`]: time,
  [`${group}/cpu.cfs_period_us`]: period,
});

test.each([
  ['v2 in a container', 1.5, ['0::/'], [v2()], { 'cpu.max': '150000 100000' }],
  ['v2 with no limit', Infinity, ['0::/'], [v2()], { 'cpu.max': 'max 100000' }],
  ['v2 with no CPU controller', Infinity, ['0::/a'], [v2()], {}],
  [
    'v2 with a tighter ancestor',
    2,
    ['0::/a/b/c'],
    [v2()],
    { 'a/cpu.max': '100000 50000', 'a/b/cpu.max': 'max 100000', 'a/b/c/cpu.max': '400000 100000' },
  ],
  [
    'v2 with a tighter own group, and a sibling',
    3,
    ['0::/a/b:c'],
    [v2()],
    { 'a/cpu.max': '800000 100000', 'a/b:c/cpu.max': '300000 100000', 'a/d/cpu.max': '1000 100000' },
  ],
  ['v2 from outside the mounted part', Infinity, ['0::/../b'], [v2()], { 'cpu.max': '100000 100000' }],
  ['v2 with another group mounted', Infinity, ['0::/ab'], [v2('/a')], { 'cpu.max': '100000 100000' }],
  ['v2 with spaces in its paths', 4, ['0::/a b'], [v2('/a\\040b', '/c\\040d')], { 'c d/cpu.max': '400000 100000' }],
  [
    'v1 in a container, which mounts its own group',
    0.5,
    ['5:cpuset:/other', '4:cpu,cpuacct:/docker/1f'],
    [v1('cpuset'), v1('cpu,cpuacct', '/docker/1f')],
    v1Limit('cpu,cpuacct', 50000),
  ],
  ['v1 with no limit', Infinity, ['1:cpu:/'], [v1('cpu')], v1Limit('cpu', -1)],
  [
    'v1 with a tighter ancestor, beside an empty v2',
    2.5,
    ['2:cpuacct,cpu:/pods/one', '0::/'],
    [v1('cpuacct,cpu'), v2('/', '/unified')],
    { ...v1Limit('cpuacct,cpu/pods', 50000, 20000), ...v1Limit('cpuacct,cpu/pods/one', -1) },
  ],
  ['a file that makes no sense', Infinity, ['0::/'], [v2()], { 'cpu.max': '100000' }],
  ['no control groups', Infinity, [], [], {}],
])('%s gives %d cores', (_, cores, groups, mounts, limits) => {
  expect(readCpuQuota(createRoot(groups, mounts, limits))).toBe(cores);
});

test('a system with no /proc has no quota', () => {
  expect(readCpuQuota(join(createRoot([], [], {}), 'missing'))).toBe(Infinity);
});

test.each([
  ['10000 100000', 1],
  ['150000 100000', 2],
  ['900000 100000', 3],
  ['max 100000', 3],
])('on 3 cores with cpu.max at %s, createPool starts %d workers', async (limit, workers) => {
  const root = createRoot(['0::/'], [v2()], { 'cpu.max': limit });
  const started = await runNode(`
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    import os from 'node:os';
    const { readFileSync } = fs;
    fs.readFileSync = (path, ...rest) => readFileSync(/^\\/(proc|sys)\\//.test(path) ? ${JSON.stringify(root)} + path : path, ...rest);
    os.availableParallelism = () => 3;
    syncBuiltinESMExports();
    let started = 0;
    process.on('worker', () => started++);
    const { createPool } = await import('wasmfold/threads');
    await (await createPool()).close();
    console.log(started);`);
  expect(started).toBe(workers);
});
