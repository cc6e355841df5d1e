import { lazy, max, mean, sum } from 'wasmfold';
import { createRowLoop, type Workload } from './workload.js';

export const expressions = {
  'mean squared difference': {
    call: (x) => () => mean(lazy(x.price).sub(x.cost).square()),
    loop: createRowLoop('const d = price[i] - cost[i]; a += d * d;', 'let a = 0;', 'a / n'),
  },
  'sum where two conditions hold': {
    call: (x) => () => sum(x.price, { where: lazy(x.cost).lt(50).and(lazy(x.weight).ge(0.3)) }),
    loop: createRowLoop('if (cost[i] < 50 && weight[i] >= 0.3) a += price[i];'),
  },
  'sum of logarithms': { call: (x) => () => sum(lazy(x.price).log()), loop: createRowLoop('a += Math.log(price[i]);') },
  'largest float32 magnitude': {
    call: (x) => () => max(lazy(x.left).abs()),
    loop: createRowLoop('const v = Math.abs(left[i]); if (v > a) a = v;'),
  },
} satisfies Record<string, Workload>;
