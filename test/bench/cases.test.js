import { expect, test } from 'vitest';
import { csv } from '../../bench/cases/csv.ts';
import { files } from '../../bench/cases/files.ts';
import { CASES as PORTABLE_CASES } from '../../bench/cases/index.ts';
import { parquet } from '../../bench/cases/parquet.ts';
import { TARGETS } from '../../bench/cases/targets.ts';
import { checkAgreement } from '../../bench/harness/agreement.ts';
import { formatCaseName, LOOP, RESIDENT, SCALAR } from '../../bench/harness/case.ts';
import { factors } from '../../bench/harness/data.ts';
import { setPackageLoader } from '../../bench/harness/optional-packages.ts';
import { requirePeer } from '../../bench/peers/require.ts';

setPackageLoader(requirePeer);

const CASES = [...PORTABLE_CASES, ...files, ...csv, ...parquet];
const OPERATIONS = [...new Set(CASES.map(({ operation }) => operation))];
const selectCases = (name) => CASES.filter(({ operation }) => operation === name);
const distinct = (cases, key) => new Set(cases.map((benchCase) => benchCase[key]));

/** Enough for several rows of the widest matrix, and for the longest window to move. */
const SIZE = 2203;

async function expectAgreement(benchCase, size) {
  const name = formatCaseName(benchCase);
  const needed = TARGETS.filter((target) => target.case === name).flatMap((t) => [t.implementation, t.against]);
  const { implementations, close } = await benchCase.prepare(size);
  try {
    // The scalar kernels have their own tests, and would double the time.
    const compared = implementations.filter((implementation) => benchCase.isDefault || implementation.name !== SCALAR);
    const names = compared.map((implementation) => implementation.name);
    expect(names.length, name).toBeGreaterThan(1);
    expect(names, name).toEqual(expect.arrayContaining([benchCase.baseline, ...needed]));
    await checkAgreement(`${name} of ${size}`, compared, benchCase.tolerance);
    // A loop that keeps its variables from one call to the next is right only the first time.
    const baseline = compared.filter((implementation) => implementation.name === benchCase.baseline);
    await checkAgreement(`${name} of ${size}, again`, [compared[0], ...baseline], benchCase.tolerance);
  } finally {
    await close?.();
  }
}

test.each(OPERATIONS)('the implementations of every case of %s agree', async (operation) => {
  for (const benchCase of selectCases(operation)) {
    await expectAgreement(benchCase, Math.min(SIZE, benchCase.size));
    if (benchCase.isDefault) await expectAgreement(benchCase, 10);
  }
});

test('cases have distinct names, among which is that of every target', () => {
  const names = CASES.map(formatCaseName);
  expect(names).toEqual([...new Set(names)]);
  expect(names).toEqual(expect.arrayContaining(TARGETS.map((target) => target.case)));
});

test('every case but those of threads, of the budgets for loops and of tables is measured against a plain loop', () => {
  expect(
    distinct(
      CASES.filter(({ baseline }) => baseline !== LOOP),
      'family',
    ),
  ).toEqual(new Set(['threads', 'budgets', 'files']));
});

test('the default run has each operation in all its shapes and inputs', () => {
  for (const operation of OPERATIONS.filter((name) => !name.startsWith('pool.'))) {
    const all = selectCases(operation).filter(({ family }) => family !== 'worst-case');
    const isDefault = all.filter((benchCase) => benchCase.isDefault);
    for (const key of ['shape', 'input']) expect(distinct(isDefault, key), operation).toEqual(distinct(all, key));
  }
});

test.each(['float64', 'float32', 'int8', 'uint32'])('multiply %s factors that stay far inside the range', (dtype) => {
  const magnitude = Math.abs(factors(dtype, 1_000_000).reduce((a, b) => a * b, 1));
  expect(Math.abs(Math.log2(magnitude))).toBeLessThan(32);
});

test("a pool that repeats a scan's call gets an out of its own, so that its answer is really compared", async () => {
  const { implementations } = await CASES.find((benchCase) => formatCaseName(benchCase) === 'cumsum float64').prepare(
    3,
  );
  const resident = implementations.find(({ name }) => name === RESIDENT);
  const { fold, args } = resident.call();
  const totals = [...resident.run()];
  expect([...args[1].out]).toEqual([0, 0, 0]);
  expect([...fold(...args)]).toEqual(totals);
});
