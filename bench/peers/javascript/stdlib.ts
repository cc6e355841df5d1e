// Its strided BLAS and statistics, in their plain variants without compensation, and its generic folds.
import { toPlainArray } from '../../harness/data.js';
import { createRecords, PARAMETERS } from '../columns.js';
import { requirePeer } from '../require.js';
import { getVersion } from './installed.js';
import type { LoadPeer, PeerCall } from './library.js';

type Routine = (...args: unknown[]) => number;

const loadNamespace = (directory: string): Record<string, Routine> =>
  new Proxy({}, { get: (_, name) => requirePeer(`@stdlib/${directory}/${String(name)}`) });

const { ddot, sdot, snrm2, sgemv, dgemv } = loadNamespace('blas/base');
const { dsumors, dsumpw, dssumors, dssumpw, gsumors, gsumpw, dcusumors, drssbl } = loadNamespace('blas/ext/base');
const { dmeanpw, dnanmeanors, dvariancepn, dvariancetk, dmin, dmax, dcumax, dpcorr, smaxabs } =
  loadNamespace('stats/strided');
const { reduce, map, map2 } = loadNamespace('utils');

/** The WASM build of a dot product, with both operands in its memory beforehand. */
function wasmDot(name: string, x: Float32Array | Float64Array, y: typeof x): PeerCall {
  const Memory = requirePeer<typeof WebAssembly.Memory>('@stdlib/wasm/memory');
  const { Module } = requirePeer<{ Module: new (memory: object) => Record<string, Routine> }>(
    `@stdlib/blas/base/wasm/${name}`,
  );
  const pages = Math.ceil((2 * x.byteLength) / 65536);
  const routine = new Module(new Memory({ initial: pages, maximum: pages }));
  routine.initializeSync();
  routine.write(0, x);
  routine.write(x.byteLength, y);
  return () => routine.main(x.length, 0, 1, x.byteLength, 1);
}

function addWithTax(this: { rate: number }, total: number, price: number): number {
  return total + price * this.rate;
}

export const load: LoadPeer = (columns) => {
  const { price, cost, weight, priceWithNaN, left, right, query } = columns;
  const n = price.length;
  const [list, records, out] = [toPlainArray(price), createRecords(columns), new Float64Array(n)];
  const ones = new Float64Array(n / 4).fill(1);
  const { features, short } = PARAMETERS;

  const sums = [dsumors, dsumpw].map((sum) => () => sum(n, price, 1));
  const dot = [() => ddot(n, price, 1, cost, 1), wasmDot('ddot', price, cost)];
  const cumsum = (target = out): unknown => dcusumors(n, 0, price, 1, target, 1);
  /** BLAS sums the lines of a matrix by multiplying it with ones. */
  const lineSums = (width: number, axis: 0 | 1, scale: number): unknown => {
    const [transpose, outputs] = axis === 0 ? ['transpose', width] : ['no-transpose', n / width];
    return dgemv(
      'row-major',
      transpose,
      n / width,
      width,
      scale,
      price,
      width,
      ones,
      1,
      0,
      new Float64Array(outputs),
      1,
    );
  };

  return {
    version: getVersion('@stdlib/blas'),
    workloads: {
      sum: sums,
      'sum of float32': [dssumors, dssumpw].map((sum) => () => sum(n, left, 1)),
      'sum of a non-resident array': sums,
      'sum of a plain Array': [gsumors, gsumpw].map((sum) => () => sum(n, list, 1)),
      'sum of every third value': () => dsumpw(n / 3, price, 3),
      mean: () => dmeanpw(n, price, 1),
      'mean skipping NaN': () => dnanmeanors(n, priceWithNaN, 1),
      variance: [dvariancepn, dvariancetk].map((variance) => () => variance(n, 1, price, 1)),
      min: () => dmin(n, price, 1),
      dot,
      'dot of arrays allocated together': dot,
      'dot of float32': [() => sdot(n, left, 1, right, 1), wasmDot('sdot', left, right)],
      'dot of 96 non-resident float32': () => sdot(short, left, 1, right, 1),
      'mean, variance, min and max': () => [
        dmeanpw(n, price, 1),
        dvariancetk(n, 1, price, 1),
        dmin(n, price, 1),
        dmax(n, price, 1),
      ],
      'sums of rows of 4': () => lineSums(4, 1, 1),
      'means of rows of 10': () => lineSums(10, 1, 1 / 10),
      'float32 matrix times vector': () => {
        const outputs = new Float32Array(n / features);
        return sgemv('row-major', 'no-transpose', outputs.length, features, 1, left, features, query, 1, 0, outputs, 1);
      },
      'sums of 320 columns': () => lineSums(320, 0, 1),
      'means of 320 columns': () => lineSums(320, 0, 320 / n),
      cumsum: () => cumsum(),
      'cumsum into a new array': () => cumsum(new Float64Array(n)),
      'cumsum, regrouped': () => cumsum(),
      cummax: () => dcumax(n, price, 1, out, 1),
      reduce: () => reduce(price, 0, (total: number, value: number) => total + Math.abs(value - 50)),
      'reduce with thisArg': () => reduce(price, 0, addWithTax, { rate: 1.2 }),
      map: () => map(price, (value: number) => value * 1.2),
      map2: () => {
        const { assign } = map2 as unknown as { assign: Routine };
        return assign(price, cost, new Float64Array(n), (a: number, b: number) => a - b);
      },
      'sum of a field of records': () =>
        reduce(records, 0, (total: number, record: { price: number }) => total + record.price),
      'weighted mean': () => ddot(n, price, 1, weight, 1) / dsumpw(n, weight, 1),
      correlation: () => dpcorr(n, price, 1, cost, 1),
      'norm of float32': [() => snrm2(n, left, 1), () => Math.sqrt(sdot(n, left, 1, left, 1))],
      'mean squared difference': () => drssbl(n, price, 1, cost, 1) / n,
      'largest float32 magnitude': () => smaxabs(n, left, 1),
    },
  };
};
