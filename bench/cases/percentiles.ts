// Quantiles against a sort, and `topk` against a loop that inserts into a sorted list.
import * as d3 from 'd3-array';
import { grouped, median, quantile, topk } from 'wasmfold';
import { CASE_DEFAULTS, type Case, D3, type Implementation, LOOP, TYPED, WHOLE } from '../harness/case.js';
import { compileClosure } from '../harness/compile.js';
import { createRandom, getElementBytes, uniform } from '../harness/data.js';
import { createLibraryImplementations, type LibraryFunction } from '../harness/library.js';

type Floats = Float64Array | Float32Array;

const ORDERS: Record<string, (x: Floats) => Floats> = {
  [TYPED]: (x) => x,
  sorted: (x) => x.toSorted(),
  constant: (x) => x.map(() => 0.1),
  'two-valued': (x) => x.map((value) => Number(value > 250)),
};

const READ = `const read = (sorted, q) => {
  const position = (sorted.length - 1) * q, low = sorted[Math.floor(position)];
  return low + (sorted[Math.ceil(position)] - low) * (position % 1);
};`;

function createSubjects(
  fold: LibraryFunction,
  x: Floats,
  bind: (x: unknown) => unknown[],
  options?: object,
): Implementation[] {
  const answer = (result: unknown): unknown => {
    const { values, data } = result as { values?: unknown; data?: unknown };
    return ArrayBuffer.isView(result) ? result : (values ?? data ?? result);
  };
  return createLibraryImplementations({
    fold,
    arrays: () => ({ x }),
    bind: (arrays) => ({ args: bind(arrays.x), options }),
    canBeResident: true,
    answer,
  });
}

const createLoop = (constants: Record<string, unknown>, body: string): Implementation => ({
  name: LOOP,
  run: compileClosure(constants, READ + body),
});

const medians = (x: Floats): Implementation[] => [
  ...createSubjects(median, x, (data) => [data]),
  createLoop({ x }, 'return read(x.slice().sort(), 0.5);'),
  { name: D3, run: () => d3.median(x) },
];

export const emitQuantileLoop = (probabilities: number[]): string =>
  `${READ} const sorted = x.slice().sort(); return Float64Array.of(${probabilities}).map((q) => read(sorted, q));`;

const PROBABILITIES = [0.5, 0.95, 0.99];

const quantiles = (x: Floats): Implementation[] => [
  ...createSubjects(quantile, x, (data) => [data, PROBABILITIES]),
  { name: LOOP, run: compileClosure({ x }, emitQuantileLoop(PROBABILITIES)) },
];

const prepareRowMedians = (width: number) => (x: Floats) => {
  const count = Math.floor(x.length / width);
  const body = `const out = new Float64Array(${count}), row = new Float64Array(${width});
    for (let r = 0; r < ${count}; r++) {
      for (let i = 0; i < ${width}; i++) {
        const v = x[r * ${width} + i];
        let j = i;
        for (; j > 0 && row[j - 1] > v; j--) row[j] = row[j - 1];
        row[j] = v;
      }
      out[r] = read(row, 0.5);
    }
    return out;`;
  return [
    ...createSubjects(median, x, (data) => [{ data, shape: [count, width], strides: [width, 1] }], { axis: 1 }),
    createLoop({ x }, body),
  ];
};

/** Inserts into a sorted list for a small `k`, and otherwise sorts a copy. */
export function emitTopKLoop(k: number): string {
  if (k > 100) return `return x.slice().sort().slice(-${k}).reverse();`;
  return `const best = new x.constructor(${k}).fill(-Infinity);
    let threshold = -Infinity;
    for (let i = 0; i < x.length; i++) {
      const v = x[i];
      if (v > threshold) {
        let j = ${k - 1};
        for (; j > 0 && v > best[j - 1]; j--) best[j] = best[j - 1];
        best[j] = v;
        threshold = best[${k - 1}];
      }
    }
    return best;`;
}

const prepareTopK = (requestedCount: number) => (x: Floats) => {
  const k = Math.min(requestedCount, x.length);
  return [...createSubjects(topk, x, (data) => [data, k]), createLoop({ x }, emitTopKLoop(k))];
};

function groupedPercentile(x: Floats): Implementation[] {
  const random = createRandom(7);
  const codes = new Int32Array(x.length).map((_, i) => (i < 4 ? i : 4 * random()));
  const body = `const counts = new Int32Array(4);
    for (let i = 0; i < x.length; i++) counts[codes[i]]++;
    const members = Array.from(counts, (count) => new Float64Array(count));
    for (let i = 0; i < x.length; i++) members[codes[i]][--counts[codes[i]]] = x[i];
    return Float64Array.from(members, (values) => read(values.sort(), 0.95));`;
  return [...createSubjects(grouped, x, (data) => [data, 'p95', codes], { groups: 4 }), createLoop({ x, codes }, body)];
}

type Entry = [operation: string, dtype: 'float64' | 'float32', shape: string, prepare: (x: Floats) => Implementation[]];

const ENTRIES: Entry[] = [
  ['median', 'float64', WHOLE, medians],
  ['median', 'float64', 'rows-3', prepareRowMedians(3)],
  ['median', 'float64', 'rows-10', prepareRowMedians(10)],
  ['quantile-3', 'float64', WHOLE, quantiles],
  ['topk-10', 'float32', WHOLE, prepareTopK(10)],
  ['topk-1000', 'float64', WHOLE, prepareTopK(1000)],
  ['grouped-p95', 'float64', 'codes-4', groupedPercentile],
];

export const percentiles: Case[] = ENTRIES.flatMap(([operation, dtype, shape, prepare]) =>
  (shape === WHOLE ? Object.keys(ORDERS) : [TYPED]).map((input) => ({
    ...CASE_DEFAULTS,
    family: 'percentiles',
    operation,
    dtype,
    shape,
    input,
    bytesPerElement: getElementBytes(dtype),
    tolerance: 1e-12,
    prepare: (size: number) => ({ implementations: prepare(ORDERS[input](uniform(dtype, size) as Floats)) }),
  })),
);
