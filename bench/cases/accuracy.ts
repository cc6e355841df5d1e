// Computes the table in docs/accuracy.md: relative errors against exact rational arithmetic.
import * as d3 from 'd3-array';
import { cumsum, mean, sum, sumPrecise, variance } from 'wasmfold';
import { createRandom } from '../harness/data.js';

const SIZE = 1_000_000;
/** Every value here is a whole number of 2^-SHIFT. */
const SHIFT = 200;

const toUnits = (value: number): bigint => BigInt(value * 2 ** SHIFT);

/** Formats the error of `value` relative to `units / divisor`. */
function formatRelativeError(value: number, units: bigint, divisor: bigint): string {
  const error = Math.abs(Number(toUnits(value) * divisor - units) / Number(units));
  return error === 0 ? '0' : error.toExponential(0);
}

function generate(valueAt: (random: () => number, index: number) => number): Float64Array {
  const random = createRandom();
  const fine = (): number => random() + random() / 2 ** 32;
  return new Float64Array(SIZE).map((_, index) => valueAt(fine, index));
}

function createCancelling(): Float64Array {
  const x = generate((random) => (random() - 0.5) * 10 ** Math.floor(random() * 12));
  return x.map((value, i) => (i < SIZE / 2 ? value : 0.001 - x[i - SIZE / 2]));
}

const DATA: Record<string, () => Float64Array> = {
  'uniform in [0, 1)': () => generate((random) => random()),
  '0.1, 0.2, 0.1, ...': () => generate((_, i) => (i % 2 ? 0.2 : 0.1)),
  '1e9 + uniform': () => generate((random) => 1e9 + random()),
  'up to ±5e10, cancelling': createCancelling,
};

const plainSum = (x: Float64Array): number => x.reduce((total, value) => total + value, 0);

function plainVariance(x: Float64Array): number {
  const center = plainSum(x) / SIZE;
  return plainSum(x.map((value) => (value - center) ** 2)) / (SIZE - 1);
}

type Compute = (x: Float64Array) => number | undefined;

const ROWS: [quantity: 'sum' | 'mean' | 'variance', name: string, compute: Compute][] = [
  ['sum', '`sum`', (x) => sum(x)],
  ['sum', '`sumPrecise`', (x) => sumPrecise(x)],
  ['sum', '`cumsum`, not strict: the last', (x) => cumsum(x, { strict: false }).at(-1)],
  ['sum', 'plain loop, or strict `cumsum`', plainSum],
  ['sum', '`d3.sum`', (x) => d3.sum(x)],
  ['sum', '`d3.fsum`', (x) => d3.fsum(x)],
  ['mean', '`mean`', (x) => mean(x)],
  ['mean', 'plain loop', (x) => plainSum(x) / SIZE],
  ['mean', '`d3.mean`', (x) => d3.mean(x)],
  ['variance', '`variance`', (x) => variance(x)],
  ['variance', 'two plain loops', plainVariance],
  ['variance', '`d3.variance`', (x) => d3.variance(x)],
];

function computeExactValues(x: Float64Array) {
  const n = BigInt(SIZE);
  const units = Array.from(x, toUnits);
  const total = units.reduce((a, b) => a + b);
  const squares = units.reduce((a, b) => a + b * b, 0n);
  return {
    x,
    sum: [total, 1n],
    mean: [total, n],
    variance: [n * squares - total * total, (n * (n - 1n)) << BigInt(SHIFT)],
  };
}

export function measureAccuracy(): string[][] {
  const datasets = Object.values(DATA).map((create) => computeExactValues(create()));
  const rows = ROWS.map(([quantity, name, compute]) => [
    quantity,
    name,
    ...datasets.map(({ x, [quantity]: [units, divisor] }) => formatRelativeError(compute(x) as number, units, divisor)),
  ]);
  return [['', 'by', ...Object.keys(DATA)], ...rows];
}
