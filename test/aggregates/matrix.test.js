// Every statistic of the registry in every executor, against an independent oracle and on every backend.
import { inspect } from 'node:util';
import { afterAll, describe, expect, test, vi } from 'vitest';
import * as wasmfold from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createRandom } from '../../bench/harness/data.ts';
import { AGGREGATES } from '../../src/aggregates/registry.ts';
import * as withoutOverrides from '../../src/index.ts';
import { isIdentical } from '../support/oracle.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';
import { DATASETS } from './matrix-data.js';
import { EXECUTORS } from './matrix-executors.js';
import { ORACLES, PAIRED_STATISTICS } from './matrix-oracles.js';

// In the library that is imported from src/, every executor runs the scalar definition. The built package is unaffected.
vi.mock('../../src/aggregates/registry.ts', async (importOriginal) => {
  const registry = await importOriginal();
  const removeOverrides = ({ reduceKernels, groupKernels, windowKernels, ...definition }) => definition;
  return { ...registry, getAggregate: (...args) => removeOverrides(registry.getAggregate(...args)) };
});

const STATISTICS = Object.keys(ORACLES);
const OPTION_STATISTICS = { ddof: ['variance', 'std', 'covariance'], bias: ['skewness', 'kurtosis'] };
const BLOCK_LENGTH = 8192;

function createOptions(stat, executor, { y, where }, datasetOptions) {
  const applicable = Object.entries(datasetOptions).filter(([name]) => OPTION_STATISTICS[name]?.includes(stat) ?? true);
  return {
    ...Object.fromEntries(applicable),
    ...(PAIRED_STATISTICS.includes(stat) && { y }),
    ...(where && !executor.ignoresMask && { where }),
  };
}

/** Returns the indices of the results to check: all of a few, or a sample that includes both ends and the block boundary. */
function selectResultIndices(resultCount) {
  if (resultCount <= 12) return Array.from({ length: resultCount }, (_, i) => i);
  const nearBoundary = [-2, -1, 0, 1, 4, 30].map((offset) => BLOCK_LENGTH + offset);
  const indices = [0, 1, 2, 4, 5, 9, 16, 23, 30, 36, 37, 43, ...nearBoundary];
  return [...indices.filter((index) => index < resultCount), resultCount - 2, resultCount - 1];
}

/** Returns the elements at `indices` that the call does not skip. */
function createPartition({ values, ys }, indices, executor, { y, where, skipNaN }) {
  const isValid = (value) => value !== null && !(skipNaN && Number.isNaN(value));
  const kept = indices.filter((i) => isValid(values[i]) && (!y || isValid(ys[i])) && where?.[i] !== 0);
  // A function counts indices along its axis.
  const toLineIndex = (i) => (i - indices[0]) / (indices[1] - indices[0]);
  return {
    values: kept.map((i) => values[i]),
    ys: kept.map((i) => ys[i]),
    indices: executor.isFunction ? kept.map(toLineIndex) : kept,
  };
}

function isApplicable(executor, { inputs, length }) {
  if (executor.requiresTypedArray) return ArrayBuffer.isView(inputs.x);
  // A long masked dataset would double the time of the windows, which take no mask.
  return !(executor.ignoresMask && inputs.where && length > BLOCK_LENGTH);
}

const toResident = (input) => (ArrayBuffer.isView(input) ? copyToMemory(input) : input);
const RESIDENT_INPUTS = new Map(
  DATASETS.map(({ inputs }) => [
    inputs,
    Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, toResident(input)])),
  ]),
);

test('every name in the registry has an oracle', () => {
  expect(STATISTICS).toEqual(expect.arrayContaining(Object.keys(AGGREGATES)));
});

describe.each(Object.entries(EXECUTORS))('%s', (_, executor) => {
  const cases = DATASETS.filter((dataset) => isApplicable(executor, dataset)).map((dataset) => {
    const resultCount = executor.getResultCount(dataset.inputs, dataset.length);
    const getIndices = (resultIndex) => [resultIndex, executor.getIndices(dataset.inputs, dataset.length, resultIndex)];
    return { dataset, resultCount, samples: selectResultIndices(resultCount).map(getIndices) };
  });

  test.each(STATISTICS.filter((stat) => !executor.unsupported?.includes(stat)))('%s', async (stat) => {
    const failures = [];
    for (const { dataset, resultCount, samples } of cases) {
      if (executor.overflowsInt64?.includes(stat) && dataset.name.includes('beyond')) continue;
      const run = (library, inputs, backend) =>
        executor.run(library, stat, inputs, { ...createOptions(stat, executor, inputs, dataset.options), backend });
      const results = await run(wasmfold, dataset.inputs);
      expect(results, dataset.name).toHaveLength(resultCount);

      const otherPaths = {
        'the JS backend': await run(wasmfold, dataset.inputs, 'js'),
        'a resident input': await run(wasmfold, RESIDENT_INPUTS.get(dataset.inputs)),
      };
      for (const [path, pathResults] of Object.entries(otherPaths)) {
        if (!isIdentical(pathResults, results)) failures.push(`${dataset.name}: ${path} gives other bits`);
      }

      // An exact oracle admits one value, so there an override must have the bits of the scalar definition.
      const checked = { result: results };
      if (!executor.isFunction) checked['scalar definition'] = await run(withoutOverrides, dataset.inputs);
      const options = createOptions(stat, executor, dataset.inputs, dataset.options);
      const oracleOptions = { ...options, isEmptySumNegative: executor.isFunction };
      for (const [resultIndex, indices] of samples) {
        const partition = createPartition(dataset, indices, executor, options);
        const { expected, isMatch = (actual) => Object.is(actual, expected) } =
          partition.values.length < executor.minCount ? { expected: NaN } : ORACLES[stat](partition, oracleOptions);
        const mismatches = Object.entries(checked).filter(([, list]) => !isMatch(Number(list[resultIndex])));
        for (const [label, list] of mismatches) {
          failures.push(
            `${dataset.name}: ${label} ${resultIndex} is ${inspect(list[resultIndex])}, not ${inspect(expected)}`,
          );
        }
        if (mismatches.length > 0) break;
      }
    }
    expect(failures, failures.join('\n')).toEqual([]);
  });

  if (executor.isFunction) return;

  test.each(Object.keys(AGGREGATES).filter((stat) => AGGREGATES[stat].acceptsText))('%s of text', async (stat) => {
    const { dataset, samples } = cases.find(({ dataset }) => dataset.values.includes(null));
    const words = ['', 'a', 'A', 'é'];
    const codes = dataset.values.map((value) => (value === null ? null : Math.floor(value) + 1));
    const x = codes.map((code) => words[code] ?? null);
    const results = await executor.run(wasmfold, stat, { ...dataset.inputs, x }, {});
    for (const [resultIndex, indices] of samples) {
      const partition = createPartition({ ...dataset, values: codes }, indices, executor, {});
      const { expected } = partition.values.length < executor.minCount ? { expected: NaN } : ORACLES[stat](partition);
      expect(results[resultIndex]).toBe(stat.startsWith('count') ? expected : (words[expected] ?? null));
    }
  });

  // The result lists every call of `update`, so it shows any element that is lost, repeated or out of order.
  test.each([
    ['with merge', { merge: (left, right) => [...left, ...right] }],
    ['without merge', {}],
  ])('a defined aggregate %s', async (_, mergeOption) => {
    const listElements = wasmfold.defineAggregate({
      initialize: () => [],
      update(elements, value, index) {
        elements.push(index, value);
        return elements;
      },
      finalize: (elements) => elements.slice(),
      ...mergeOption,
    });
    for (const { dataset, samples } of cases) {
      const options = createOptions('defined', executor, dataset.inputs, dataset.options);
      const results = await executor.run(wasmfold, listElements, dataset.inputs, options);
      for (const [resultIndex, indices] of samples) {
        const partition = createPartition(dataset, indices, executor, options);
        if (partition.values.length < executor.minCount) expect(results[resultIndex]).not.toBeInstanceOf(Array);
        else {
          const expected = partition.indices.flatMap((index, i) => [index, partition.values[i]]);
          expect(results[resultIndex], `${dataset.name}: result ${resultIndex}`).toEqual(expected);
        }
      }
    }
  });
});

describe('the pool gives the bits of the synchronous call', async () => {
  const pool = await createPool({ workers: 2 });
  afterAll(() => pool.close());

  /** Just above the length from which a pool uses its workers. */
  const length = 1_500_003;
  const random = createRandom();
  const createColumn = (dtype, sample) => {
    const column = allocInMemory(dtype, length);
    for (let i = 0; i < length; i++) column[i] = sample();
    return column;
  };
  // Values near 1 keep a product in range, and ties keep the state of countDistinct small.
  const sampleValue = () => 1 + Math.floor(201 * random() - 100) / 1e5;
  const inputs = {
    x: createColumn('float64', sampleValue),
    y: createColumn('float64', sampleValue),
    keys: createColumn('uint8', () => 5 * random()),
  };
  const toBytes = (results) => Buffer.from(Float64Array.from(results).buffer);

  describe.each(['whole', 'group', 'window by count', 'segments by count'])('%s', (name) => {
    const executor = EXECUTORS[name];
    const isSelected = (stat) => !executor.unsupported?.includes(stat) && !/^p\d/.test(stat);
    test.each(STATISTICS.filter(isSelected))('%s', async (stat) => {
      const run = async (library) =>
        toBytes(await executor.run(library, stat, inputs, createOptions(stat, executor, inputs, {})));
      expect((await run(pool)).equals(await run(wasmfold))).toBe(true);
    });
  });
});
