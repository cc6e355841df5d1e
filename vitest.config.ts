import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Tests import the built package by its name, and Node loads it untransformed, as it would for a user.
const common = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 120_000, hookTimeout: 600_000 };

/** Each of these directories needs more than a plain install, and has its own npm script. */
const SEPARATE_SUITES = ['package', 'peers', 'runtimes', 'browser', 'cluster'];

/** The files of `npm run test:slow`. They are exhaustive or use large inputs, and would double the time of `npm test`. */
const SLOW_FILES = [
  'test/stress.test.js',
  'test/aggregates/matrix.test.js',
  'test/aggregates/reductions.test.js',
  'test/bench/cases.test.js',
  'test/bench/command.test.js',
  'test/cli/statistics.test.js',
  'test/cli/tables.test.js',
  'test/io/tables/corruption.test.js',
  'test/query/keys.test.js',
  'test/query/threads.test.js',
  'test/released/large-snapshots.test.js',
  'test/runtime/memory.test.js',
  'test/scans/scans.test.js',
  'test/threads/axes.test.js',
  'test/threads/groups.test.js',
  'test/threads/reductions.test.js',
  'test/threads/server-safety.test.js',
  'test/threads/soak.test.js',
  'test/threads/synchronous-windows.test.js',
  'test/threads/threads.test.js',
  'test/threads/windows.test.js',
];

// The default leaves one core idle, which on two cores doubles the time.
const parallel = { ...common, maxWorkers: availableParallelism(), sequence: { groupOrder: 1 } };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...parallel,
          name: 'unit',
          include: ['test/**/*.test.js'],
          exclude: [...SEPARATE_SUITES.map((name) => `test/${name}/**`), ...SLOW_FILES],
        },
      },
      { test: { ...parallel, name: 'slow', include: SLOW_FILES } },
      ...SEPARATE_SUITES.map((name) => ({ test: { ...common, name, include: [`test/${name}/*.test.js`] } })),
    ],
  },
});
