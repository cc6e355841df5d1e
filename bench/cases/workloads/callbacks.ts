import * as w from 'wasmfold';
import { createRecords } from '../../peers/columns.js';
import { compileElementLoop } from '../loops/elements.js';
import { createRowLoop, type Workload } from './workload.js';

function addWithTax(this: { rate: number }, total: number, price: number): number {
  return total + price * this.rate;
}

const createWorkload = (call: Workload['call'], loop: Workload['loop']): Workload => ({
  call,
  loop,
  isNonResident: true,
});

export const callbacks = {
  reduce: createWorkload(
    (x) => () => w.reduce(x.price, 0, (total, price) => total + Math.abs(price - 50)),
    createRowLoop('a += Math.abs(price[i] - 50);'),
  ),
  'reduce with thisArg': createWorkload(
    (x) => () => w.reduce(x.price, 0, addWithTax, { rate: 1.2 }),
    createRowLoop('a += price[i] * tax.rate;', 'const tax = { rate: 1.2 }; let a = 0;'),
  ),
  count: createWorkload((x) => () => w.count(x.price, (price) => price > 75), createRowLoop('if (price[i] > 75) a++;')),
  filter: createWorkload(
    (x) => () => w.filter(x.price, (price) => price > 75),
    createRowLoop('if (price[i] > 75) a.push(price[i]);', 'const a = [];'),
  ),
  map: createWorkload(
    (x) => () => w.map(x.price, (price) => price * 1.2),
    createRowLoop('a[i] = price[i] * 1.2;', 'const a = new Array(n);'),
  ),
  map2: createWorkload(
    (x) => () => w.map2(x.price, x.cost, (price, cost) => price - cost, { as: 'float64' }),
    createRowLoop('a[i] = price[i] - cost[i];', 'const a = new Float64Array(n);'),
  ),
  scan: createWorkload(
    ({ price }) => {
      const out = new Float64Array(price.length);
      return () => w.scan(price, 0, (stock, arrival) => stock / 2 + arrival, { out });
    },
    createRowLoop('out[i] = a = a / 2 + price[i];', 'let a = 0;', 'out'),
  ),
  'sum of a field of records': createWorkload(
    (x) => {
      const records = createRecords(x);
      return () => w.sum(records, (record) => record.price);
    },
    (columns) => compileElementLoop({ x: createRecords(columns) }, 'let a = 0;', 'a += x[i].price;', 'a'),
  ),
} satisfies Record<string, Workload>;
