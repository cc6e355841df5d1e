// Statistics with weights or a second input, and norms.
import { correlation, covariance, grouped, mean, norm, variance } from 'wasmfold';
import { CASE_DEFAULTS, type Case, LOOP } from '../harness/case.js';
import { compileClosure } from '../harness/compile.js';
import { uniform } from '../harness/data.js';
import { createLibraryImplementations, type LibraryCall } from '../harness/library.js';

type Floats = Float64Array | Float32Array;
type Call = Pick<LibraryCall, 'fold' | 'bind' | 'answer'>;

const GROUPS = 24;
const EACH = 'for (let i = 0; i < x.length; i++)';
const WEIGHTED_SUMS = `let sum = 0, total = 0; ${EACH} { sum += x[i] * y[i]; total += y[i]; }`;
const MEANS = `let a = 0, b = 0; ${EACH} { a += x[i]; b += y[i]; } a /= x.length; b /= x.length;`;

const bindWeights: Call['bind'] = ({ x, y }) => ({ args: [x], options: { weights: y } });
const bindPair: Call['bind'] = ({ x, y }) => ({ args: [x, y] });

/** The library's call, and the body of the loop. `y` is never negative, so it also serves as weights. */
export const PAIR_OPERATIONS: Record<string, [Call, string]> = {
  'mean-weighted': [{ fold: mean, bind: bindWeights }, `${WEIGHTED_SUMS} return sum / total;`],
  'variance-weighted': [
    { fold: variance, bind: bindWeights },
    `${WEIGHTED_SUMS} const center = sum / total; let squares = 0;
    ${EACH} squares += y[i] * (x[i] - center) * (x[i] - center);
    return squares / (total - 1);`,
  ],
  'grouped-weighted': [
    {
      fold: grouped,
      bind: ({ x, y, keys }) => ({ args: [x, 'mean', keys], options: { weights: y } }),
      answer: (result) => (result as { values: unknown }).values,
    },
    `const groups = Math.min(${GROUPS}, x.length), sums = new Float64Array(groups), totals = new Float64Array(groups);
    ${EACH} { sums[keys[i]] += x[i] * y[i]; totals[keys[i]] += y[i]; }
    return sums.map((sum, group) => sum / totals[group]);`,
  ],
  covariance: [
    { fold: covariance, bind: bindPair },
    `${MEANS} let sum = 0; ${EACH} sum += (x[i] - a) * (y[i] - b); return sum / (x.length - 1);`,
  ],
  correlation: [
    { fold: correlation, bind: bindPair },
    `${MEANS} let p = 0, q = 0, r = 0;
    ${EACH} { const u = x[i] - a, v = y[i] - b; p += u * u; q += v * v; r += u * v; }
    return r / Math.sqrt(p * q);`,
  ],
  norm: [
    { fold: norm, bind: ({ x }) => ({ args: [x] }) },
    `let sum = 0; ${EACH} sum += x[i] * x[i]; return Math.sqrt(sum);`,
  ],
};

export const weightsAndPairs: Case[] = Object.entries(PAIR_OPERATIONS).flatMap(([operation, [call, body]]) =>
  (['float64', 'float32'] as const).map((dtype) => ({
    ...CASE_DEFAULTS,
    family: 'analytics',
    operation,
    dtype,
    isDefault: dtype === 'float64',
    bytesPerElement: (dtype === 'float64' ? 8 : 4) * (operation === 'norm' ? 1 : 2),
    tolerance: 1e-9,
    prepare(size: number) {
      const x = uniform(dtype, size) as Floats;
      const y = x.toReversed().map(Math.abs);
      const keys = Int32Array.from(x, (_, i) => i % GROUPS);
      const subjects = createLibraryImplementations({ ...call, arrays: () => ({ x, y, keys }), canBeResident: true });
      return { implementations: [...subjects, { name: LOOP, run: compileClosure({ x, y, keys }, body) }] };
    },
  })),
);
