import { grouped } from 'wasmfold';
import { type Columns, createCityNames, PARAMETERS } from '../../peers/columns.js';
import { loadArrow } from '../grid/inputs.js';
import { compileElementLoop } from '../loops/elements.js';
import { compileGroupLoop } from '../loops/scatter.js';
import { mean, sum } from '../loops/statistics.js';
import type { Workload } from './workload.js';

type Keys = Int32Array | string[];
type GroupResult = { keys?: unknown; values: Float64Array };

const ACCESS = { dtype: 'float64', stride: 1 } as const;
const countUsers = ({ user }: Columns): number => user.length / PARAMETERS.rowsPerUser;

/** The loop knows the range of integer keys, so it neither discovers nor returns them. */
function createGroupWorkload(stat: 'sum' | 'mean', getKeys: (columns: Columns) => Keys): Workload {
  return {
    call(x) {
      const keys = getKeys(x);
      return () => grouped(x.price, stat, keys);
    },
    loop(x) {
      const keys = getKeys(x);
      return compileGroupLoop({ sum, mean }[stat], ACCESS, keys, new Set<unknown>(keys).size, { x: x.price });
    },
    read: ({ keys, values }: GroupResult) => [keys ?? values.keys(), values],
    valueColumnCount: 1,
  };
}

export const groups = {
  'sum by 50 keys': createGroupWorkload('sum', (x) => x.shop),
  'mean by 365 sorted keys': createGroupWorkload('mean', (x) => x.day),
  'sum by 50,400 codes': {
    ...createGroupWorkload('sum', (x) => x.user),
    call: (x) => () => grouped(x.price, 'sum', x.user, { groups: countUsers(x) }),
  },
  'mean by 50,400 keys': createGroupWorkload('mean', (x) => x.user),
  'sum by a dictionary of 200': {
    ...createGroupWorkload('sum', (x) => x.city),
    call(x) {
      const dictionary = loadArrow().vectorFromArray(createCityNames(x));
      return () => grouped(x.price, 'sum', dictionary);
    },
  },
  'sum by 200 strings': createGroupWorkload('sum', createCityNames),
  'count, mean, min and max by 50 keys': {
    call: (x) => () => grouped(x.price, ['count', 'mean', 'min', 'max'], x.shop),
    loop: ({ price, shop }) =>
      compileElementLoop(
        { x: price, shop, shops: PARAMETERS.shops },
        `const count = new Int32Array(shops), sums = new Float64Array(shops);
        const min = new Float64Array(shops).fill(Infinity), max = new Float64Array(shops).fill(-Infinity);`,
        `const key = shop[i], v = x[i];
        count[key]++; sums[key] += v; if (v < min[key]) min[key] = v; if (v > max[key]) max[key] = v;`,
        '{ keys: count.keys(), values: { count, mean: sums.map((sum, key) => sum / count[key]), min, max } }',
      ),
    read: ({ keys, values }: { keys: unknown; values: Record<string, unknown> }) => [
      keys,
      [values.count, values.mean, values.min, values.max],
    ],
    valueColumnCount: 4,
  },
} satisfies Record<string, Workload>;
