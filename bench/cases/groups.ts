// Every stat of `grouped`, against a loop that scatters into arrays.
import { grouped, type Stat } from 'wasmfold';
import { type Case, type Fixture, LOOP } from '../harness/case.js';
import { createRandom, getElementBytes, REAL_DTYPES, uniform } from '../harness/data.js';
import { createLibraryImplementations } from '../harness/library.js';
import { type Combination, createGridCases, type GridShape } from './grid/grid.js';
import { createOperand, getElementAccess } from './grid/inputs.js';
import { getLanes } from './grid/shapes.js';
import { compileGroupLoop } from './loops/scatter.js';
import { count, type DescribeLoop, max, mean, min, std, sum, variance } from './loops/statistics.js';

const STATS = { sum, mean, min, max, variance, std, count } satisfies Partial<Record<Stat, DescribeLoop>>;

/** Integer keys that the library must discover, the same sorted or declared as codes by `groups`, or strings. */
type KeyKind = 'keys' | 'sorted' | 'codes' | 'strings';

interface Keys extends GridShape {
  kind: KeyKind;
  groups: number;
}

const createKeyShape = (kind: KeyKind, groups: number): Keys => ({ name: `${kind}-${groups}`, kind, groups });

const SHAPES: Keys[] = [
  { ...createKeyShape('keys', 24), hasAllInputs: true },
  createKeyShape('keys', 20_000),
  createKeyShape('sorted', 24),
  createKeyShape('codes', 24),
  createKeyShape('codes', 20_000),
  createKeyShape('strings', 150),
];

function prepare(stat: keyof typeof STATS, { dtype, input, shape }: Combination<Keys>, size: number): Fixture {
  const { kind, groups } = shape;
  const random = createRandom(7);
  const codes = new Int32Array(size).map(() => groups * random());
  if (kind === 'sorted') codes.sort();
  const labels = kind === 'strings' ? Array.from({ length: groups }, (_, code) => `station ${code}`) : undefined;
  const strings = labels && Array.from(codes, (code) => labels[code]);
  const operand = createOperand(input, dtype, uniform(dtype, size), [size], getLanes([size]));

  // The loop has no case for an empty group, so answers are compared by the keys that have values.
  const keysInUse = [...new Set(codes.filter((_, i) => operand.mask[i]))].map((code) => labels?.[code] ?? code);
  const answer = (result: unknown): unknown[] => {
    const { keys, values } = result as { keys?: unknown[]; values: Float64Array };
    const indices = keys && new Map(keys.map((key, index) => [key, index]));
    return keysInUse.map((key) => values[(indices ? indices.get(key) : key) as number]);
  };

  const subjects = createLibraryImplementations({
    fold: grouped,
    arrays: () => ({ ...operand.arrays, codes }),
    bind(arrays) {
      const { x, options } = operand.bind(arrays);
      return { args: [x, stat, strings ?? arrays.codes], options: { ...options, ...(kind === 'codes' && { groups }) } };
    },
    canBeResident: !input.wrap,
    answer,
  });
  const run = compileGroupLoop(
    STATS[stat],
    getElementAccess(input, dtype),
    strings ?? codes,
    groups,
    operand.constants,
  );
  return { implementations: [...subjects, { name: LOOP, run, answer }] };
}

export const groups: Case[] = (Object.keys(STATS) as (keyof typeof STATS)[]).flatMap((stat) =>
  createGridCases({
    family: 'groups',
    operation: `grouped-${stat}`,
    dtypes: REAL_DTYPES,
    shapes: SHAPES,
    tolerance: 1e-9,
    bytesPerElement: ({ dtype }) => getElementBytes(dtype) + 4,
    prepare: (combination, size) => prepare(stat, combination, size),
  }),
);
