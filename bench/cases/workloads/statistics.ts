import * as w from 'wasmfold';
import { compileClosure } from '../../harness/compile.js';
import { PARAMETERS } from '../../peers/columns.js';
import { emitQuantileLoop, emitTopKLoop } from '../percentiles.js';
import { PAIR_OPERATIONS } from '../weights-and-pairs.js';
import type { Workload } from './workload.js';

const QUARTILES = [0.25, 0.5, 0.75];

export const statistics = {
  'weighted mean': {
    call: (x) => () => w.mean(x.price, { weights: x.weight }),
    loop: ({ price, weight }) => compileClosure({ x: price, y: weight }, PAIR_OPERATIONS['mean-weighted'][1]),
  },
  correlation: {
    call: (x) => () => w.correlation(x.price, x.cost),
    loop: ({ price, cost }) => compileClosure({ x: price, y: cost }, PAIR_OPERATIONS.correlation[1]),
  },
  'norm of float32': {
    call: (x) => () => w.norm(x.left),
    loop: ({ left }) => compileClosure({ x: left }, PAIR_OPERATIONS.norm[1]),
    isFloat32: true,
  },
  quartiles: {
    call: (x) => () => w.quantile(x.price, QUARTILES),
    loop: ({ price }) => compileClosure({ x: price }, emitQuantileLoop(QUARTILES)),
  },
  'top 20 of float32': {
    call: (x) => () => w.topk(x.left, PARAMETERS.top).values,
    loop: ({ left }) => compileClosure({ x: left }, emitTopKLoop(PARAMETERS.top)),
  },
} satisfies Record<string, Workload>;
