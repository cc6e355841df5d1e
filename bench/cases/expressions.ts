// Folds of expressions, against the loop that does the same in one pass.

import { type Lazy, lazy, max, sum } from 'wasmfold';
import { CASE_DEFAULTS, type Case, LOOP } from '../harness/case.js';
import { coefficients, type Dtype, getElementBytes } from '../harness/data.js';
import { createLibraryImplementations, type LibraryFunction } from '../harness/library.js';
import { compileElementLoop } from './loops/elements.js';

interface Expression {
  dtype: Dtype;
  inputs: number;
  fold: LibraryFunction;
  bind: (x: Lazy, y: Lazy, plain: unknown) => { args: unknown[]; options?: object };
  /** One iteration of the loop, which updates `a`. */
  step: string;
}

const EXPRESSIONS: Record<string, Expression> = {
  'lazy-distance': {
    dtype: 'float64',
    inputs: 2,
    fold: sum,
    bind: (x, y) => ({ args: [x.sub(y).square()] }),
    step: 'const d = x[i] - y[i]; a += d * d;',
  },
  'lazy-conditions': {
    dtype: 'float64',
    inputs: 2,
    fold: sum,
    bind: (x, y, plain) => ({ args: [plain], options: { where: x.gt(0).and(y.lt(0.5)) } }),
    step: 'if (x[i] > 0 && y[i] < 0.5) a += x[i];',
  },
  'lazy-exp': {
    dtype: 'float64',
    inputs: 1,
    fold: sum,
    bind: (x) => ({ args: [x.exp()] }),
    step: 'a += Math.exp(x[i]);',
  },
  'lazy-log': {
    dtype: 'float64',
    inputs: 1,
    fold: sum,
    bind: (x) => ({ args: [x.abs().add(1).log()] }),
    step: 'a += Math.log(Math.abs(x[i]) + 1);',
  },
  'lazy-peak': {
    dtype: 'float32',
    inputs: 1,
    fold: max,
    bind: (x) => ({ args: [x.abs()] }),
    step: 'const v = Math.abs(x[i]); if (v > a) a = v;',
  },
};

export const expressions: Case[] = Object.entries(EXPRESSIONS).map(
  ([operation, { dtype, inputs, fold, bind, step }]) => ({
    ...CASE_DEFAULTS,
    family: 'expressions',
    operation,
    dtype,
    bytesPerElement: inputs * getElementBytes(dtype),
    tolerance: 1e-9,
    prepare(size) {
      const x = coefficients(dtype, size);
      const arrays = { x, y: x.slice().reverse() };
      const subjects = createLibraryImplementations({
        fold,
        arrays: () => arrays,
        bind: (operands) => bind(lazy(operands.x), lazy(operands.y), operands.x),
        canBeResident: true,
      });
      const run = compileElementLoop(arrays, 'let a = 0;', step, 'a');
      return { implementations: [...subjects, { name: LOOP, run }] };
    },
  }),
);
