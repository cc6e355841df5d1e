// A user's function, as a fresh closure on every call, in a process that has used eight others before.

import { accumulate, configure, count, filter, map, map2, reduce, scan, sum, withArgs } from 'wasmfold';
import { CASE_DEFAULTS, type Case, type Implementation, LIBRARY, LOOP, NATIVE, NATIVE_MAP } from '../harness/case.js';
import { compileClosure, compileFunction } from '../harness/compile.js';
import { uniform } from '../harness/data.js';
import { loadOptionalPackage } from '../harness/optional-packages.js';
import { SHORT } from './grid/shapes.js';
import { compileElementLoop } from './loops/elements.js';

type Reducer = (a: number, b: number) => number;
type StdlibReduce = (xs: Float64Array, initial: number, reducer: Reducer) => number;

const OTHER_REDUCERS: Reducer[] = [
  (a, b) => a + b,
  (a, b) => a - b,
  (a, b) => a + b * b,
  (a, b) => Math.max(a, b),
  (a, b) => Math.min(a, b),
  (a, b) => a + Math.abs(b),
  (a, b) => (b > 0 ? a + 1 : a),
  (a, b) => a / 2 + b,
];

function useOtherReducers(stdlibReduce: StdlibReduce | undefined): void {
  const x = uniform('float64', 20_000) as Float64Array;
  for (const f of OTHER_REDUCERS) {
    for (const xs of [x, x.subarray(0, 10)]) {
      reduce(xs, 0, f);
      accumulate(xs, 0, f);
      map2(xs, xs, f, { as: 'float64' });
      xs.reduce(f, 0);
      stdlibReduce?.(xs, 0, f);
    }
  }
}

function createCase(
  operation: string,
  bytesPerElement: number,
  implementations: (
    x: Float64Array,
    c: number,
    stdlibReduce: StdlibReduce | undefined,
  ) => (Implementation | undefined)[],
): Case {
  return {
    ...CASE_DEFAULTS,
    family: 'folds',
    operation,
    dtype: 'float64',
    bytesPerElement,
    tolerance: 0,
    prepare(size) {
      const stdlibReduce = loadOptionalPackage<StdlibReduce>('@stdlib/utils/reduce');
      useOtherReducers(stdlibReduce);
      const all = implementations(uniform('float64', size) as Float64Array, 1.5, stdlibReduce);
      return { implementations: all.filter((implementation) => implementation !== undefined) };
    },
  };
}

const STDLIB = 'stdlib reduce';

/** The best that `reduce` can do for a scan: fill an array that has its length already. */
function scanWith(
  x: Float64Array,
  c: number,
  fold: (f: (a: number, v: number, i: number) => number) => unknown,
): number[] {
  const out = new Array<number>(x.length + 1);
  out[0] = 0;
  fold((a, v, i) => {
    out[i + 1] = a + v * c;
    return out[i + 1];
  });
  return out;
}

function createCallbackCase(
  operation: string,
  bytesPerElement: number,
  call: (x: Float64Array, c: number) => unknown,
  start: string,
  step: string,
  result: string,
): Case {
  return createCase(operation, bytesPerElement, (x, c) => [
    { name: LIBRARY, run: () => call(x, c) },
    { name: LOOP, run: compileElementLoop({ x, c }, start, step, result) },
  ]);
}

function scaledByThis(this: { c: number }, a: number, v: number): number {
  return a + v * this.c;
}

const SHARED_LOOP = 'codegen: false';
const REDUCER_COUNT = 300;

/** Calls that cannot amortize the cost of a generated loop, against the same calls with `codegen: false`. */
function createBudgetCase(operation: string, prepare: (x: Float64Array, c: number) => () => unknown): Case {
  const implementations = (x: Float64Array, c: number): Implementation[] => {
    const shared = prepare(x, c);
    function withoutCodegen(): unknown {
      configure({ codegen: false });
      const result = shared();
      configure({ codegen: true });
      return result;
    }
    return [
      { name: LIBRARY, run: prepare(x, c) },
      { name: SHARED_LOOP, run: withoutCodegen },
    ];
  };
  return { ...createCase(operation, 8, implementations), family: 'budgets', baseline: SHARED_LOOP };
}

const SCALED_SUM = ['let a = 0;', 'a += x[i] * c;', 'a'] as const;

const LONG: Case[] = [
  createCase('reduce', 8, (x, c, stdlibReduce) => {
    const loop = compileFunction(
      'x, c',
      'const k = +c; let a = 0; for (let i = 0; i < x.length; i++) a += x[i] * k; return a;',
    );
    return [
      { name: LIBRARY, run: () => reduce(x, 0, (a, v) => a + v * c) },
      { name: LOOP, run: () => loop(x, c) },
      stdlibReduce && { name: STDLIB, run: () => stdlibReduce(x, 0, (a, v) => a + v * c) },
      { name: NATIVE, run: () => x.reduce((a, v) => a + v * c, 0) },
    ];
  }),

  createCase('accumulate', 16, (x, c, stdlibReduce) => {
    const loop = compileFunction(
      'x, c',
      'const out = new Array(x.length + 1); let a = 0; out[0] = a; for (let i = 0; i < x.length; i++) out[i + 1] = a += x[i] * c; return out;',
    );
    return [
      { name: LIBRARY, run: () => accumulate(x, 0, (a, v) => a + v * c) },
      { name: LOOP, run: () => loop(x, c) },
      stdlibReduce && { name: STDLIB, run: () => scanWith(x, c, (f) => stdlibReduce(x, 0, f as Reducer)) },
      { name: NATIVE, run: () => scanWith(x, c, (f) => x.reduce(f, 0)) },
    ];
  }),

  createCase('map2', 24, (x, c) => {
    const y = x.toReversed();
    const loop = compileFunction(
      'x, y, c',
      'const out = new Float64Array(x.length); for (let i = 0; i < x.length; i++) out[i] = x[i] + y[i] * c; return out;',
    );
    return [
      { name: LIBRARY, run: () => map2(x, y, (a, b) => a + b * c, { as: 'float64' }) },
      { name: LOOP, run: () => loop(x, y, c) },
      { name: NATIVE_MAP, run: () => x.map((a, i) => a + y[i] * c) },
    ];
  }),

  createCallbackCase('count', 8, (x, c) => count(x, (v) => v > c), 'let n = 0;', 'n += (x[i] > c) | 0;', 'n'),
  createCallbackCase(
    'map',
    16,
    (x, c) => map(x, (v) => v * c),
    'const out = new Array(x.length);',
    'out[i] = x[i] * c;',
    'out',
  ),
  createCallbackCase(
    'filter',
    14,
    (x, c) => filter(x, (v) => v > c),
    'const out = [];',
    'if (x[i] > c) out.push(x[i]);',
    'out',
  ),
  createCallbackCase('reduce-thisArg', 8, (x, c) => reduce(x, 0, scaledByThis, { c }), ...SCALED_SUM),
  createCallbackCase(
    'reduce-withArgs',
    8,
    (x, c) =>
      reduce(
        x,
        0,
        withArgs((a: number, v: number, k: number) => a + v * k, c),
      ),
    ...SCALED_SUM,
  ),
  createCallbackCase(
    'scan',
    16,
    (x, c) => scan(x, 0, (a, v) => a + v * c, { as: 'float64' }),
    'const out = new Float64Array(x.length); let a = 0;',
    'out[i] = a += x[i] * c;',
    'out',
  ),
  createCallbackCase(
    'map2-narrowed',
    12,
    (x, c) => map2(x, x, (a, b) => a + b * c, { as: 'float32' }),
    'const out = new Float32Array(x.length);',
    'out[i] = x[i] + x[i] * c;',
    'out',
  ),

  createCase('accessor', 8, (x) => {
    // Eighths add up exactly, in any order.
    const rows = Array.from(x, (v) => ({ value: Math.round(8 * v) / 8 }));
    const loop = 'let a = 0; for (let i = 0; i < rows.length; i++) a += rows[i].value; return a;';
    return [
      { name: LIBRARY, run: () => sum(rows, (row) => row.value) },
      { name: LOOP, run: compileClosure({ rows }, loop) },
    ];
  }),

  createBudgetCase(`reducers-${REDUCER_COUNT}`, (x, c) => {
    const reducers = Array.from(
      { length: REDUCER_COUNT },
      () => compileFunction('a, v', `return a + v * ${c};`) as Reducer,
    );
    let callIndex = 0;
    return () => reduce(x, 0, reducers[callIndex++ % REDUCER_COUNT]);
  }),
  createBudgetCase(
    'closures-thisArg',
    (x, c) => () =>
      reduce(
        x,
        0,
        function (a, v) {
          return a + v * this.c;
        },
        { c },
      ),
  ),
];

export const folds: Case[] = LONG.flatMap((long) => [long, { ...long, shape: SHORT.name, size: SHORT.size }]);
