import { toPlainArray } from '../../harness/data.js';
import { getDtype, PARAMETERS, PRICE_RANGE } from '../columns.js';
import { importPeer } from '../require.js';
import { getVersion } from './installed.js';
import type { LoadPeer, PeerCall, PeerLibrary } from './library.js';

interface NdArray {
  readonly data: Float64Array;
  reshape(...shape: number[]): NdArray;
  slice(range: string): NdArray;
  dispose(): void;
}

type Routines = Record<string, (...args: unknown[]) => NdArray & number>;

export const load: LoadPeer = async (columns) => {
  const np = await importPeer<Routines & { linalg: Routines }>('numpy-ts');
  // Capacity for all the columns and any result, which it would otherwise handle in JS.
  np.configureWasm({ maxMemory: 2 ** 29 });
  const toNdArray = (values: ArrayLike<number>): NdArray => np.array(values, getDtype(values));
  const arrays = Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, toNdArray(values)]));
  const { price, cost, weight, priceWithNaN, growth, left, right, query, pixels, shop, user, day, city } = arrays;
  const n = columns.price.length;
  const list = toPlainArray(columns.price);
  const matrix = (values: NdArray, width: number): NdArray => values.reshape(n / width, width);
  const [fours, tens, wide] = [4, 10, 320].map((width) => matrix(price, width));
  const [pairs, classes, frames, vectors] = [2, 40, 800, PARAMETERS.features].map((width) => matrix(left, width));
  const [colors, thirds] = [matrix(pixels, 3), price.slice('::3')];
  const [a, b] = [columns.left, columns.right].map((values) => toNdArray(values.slice(0, PARAMETERS.short)));
  const [complexPrice, phases] = [columns.price, columns.phases].map((values) => {
    const numbers = np.zeros([n / 2], 'complex128');
    numbers.data.set(values);
    return numbers;
  });

  // Its arrays must be freed, and it then reuses their memory. Each call frees those that the one before it allocated.
  const temporaries: NdArray[] = [];
  const track = (array: NdArray): NdArray => {
    temporaries.push(array);
    return array;
  };
  const withDisposal =
    (variant: PeerCall): PeerCall =>
    () => {
      while (temporaries.length > 0) temporaries.pop()?.dispose();
      return variant();
    };

  // Over a whole array it ignores ddof.
  const variance = (): number => (np.variance(price) * n) / (n - 1);
  // bincount adds to whatever its result's memory last held, so a block of zeros is freed for it to take.
  const bincount = (keys: NdArray, count: number, weights?: NdArray): NdArray => {
    np.zeros([count]).dispose();
    return track(np.bincount(keys, weights));
  };
  const sumBy = (keys: NdArray, count: number): NdArray => bincount(keys, count, price);
  const meanBy = (keys: NdArray, count: number): NdArray => track(np.divide(sumBy(keys, count), bincount(keys, count)));
  const { shops, cities, days } = PARAMETERS;
  const users = n / PARAMETERS.rowsPerUser;
  const withKeys = (values: NdArray): NdArray[] => [track(np.arange(values.data.length)), values];
  // Filling an array that it already has is far quicker than `np.array`.
  const scratch = np.zeros([n]);
  const sumOfCopy = (values: ArrayLike<number>): number => {
    scratch.data.set(values);
    return np.sum(scratch);
  };
  const cumsum = (): NdArray => track(np.cumsum(price));

  const workloads: PeerLibrary['workloads'] = {
    sum: () => np.sum(price),
    'sum of float32': () => np.sum(left),
    'sum of a non-resident array': () => sumOfCopy(columns.price),
    'sum of a plain Array': () => sumOfCopy(list),
    'sum of every third value': () => np.sum(thirds),
    product: () => np.prod(growth),
    mean: () => np.mean(price),
    'mean skipping NaN': () => np.nanmean(priceWithNaN),
    variance,
    min: () => np.min(price),
    argmin: () => np.argmin(price),
    dot: () => np.dot(price, cost),
    'dot of arrays allocated together': () => np.dot(price, cost),
    'dot of float32': () => np.dot(left, right),
    'dot of 96 non-resident float32': () => np.dot(a, b),
    histogram: () => (np.histogram(price, PARAMETERS.bins, PRICE_RANGE) as unknown as NdArray[]).map(track)[0],
    'histogram of bytes': () => bincount(pixels, 256),
    'mean, variance, min and max': () => [np.mean(price), variance(), np.min(price), np.max(price)],
    'sums of rows of 4': () => track(np.sum(fours, 1)),
    'means of rows of 10': () => track(np.mean(tens, 1)),
    'argmax of float32 rows of 40': () => track(np.argmax(classes, 1)),
    'max of float32 rows of 800': () => track(np.max(frames, 1)),
    'float32 matrix times vector': [() => track(np.matvec(vectors, query)), () => track(np.dot(vectors, query))],
    'sums of 320 columns': () => track(np.sum(wide, 0)),
    'means of 320 columns': () => track(np.mean(wide, 0)),
    'min of 320 columns': () => track(np.min(wide, 0)),
    'std of 320 columns': () => track(np.std(wide, 0, 1)),
    'means of 3 columns of bytes': () => track(np.mean(colors, 0)),
    'max of 2 float32 columns': () => track(np.max(pairs, 0)),
    'cumsum down 320 columns': () => track(np.cumsum(wide, 0)),
    cumsum,
    'cumsum into a new array': cumsum,
    'cumsum, regrouped': cumsum,
    'complex cumsum': () => track(np.cumsum(complexPrice)),
    'complex cumprod, regrouped': () => track(np.cumprod(phases)),
    'sum by 50 keys': () => withKeys(sumBy(shop, shops)),
    'mean by 365 sorted keys': () => withKeys(meanBy(day, days)),
    'sum by 50,400 codes': () => withKeys(sumBy(user, users)),
    'mean by 50,400 keys': () => withKeys(meanBy(user, users)),
    'sum by a dictionary of 200': () => withKeys(sumBy(city, cities)),
    'weighted mean': () => np.dot(price, weight) / np.sum(weight),
    correlation: () => track(np.corrcoef(price, cost)).data[1],
    'norm of float32': [() => np.linalg.norm(left), () => Math.sqrt(np.dot(left, left))],
    quartiles: () => [0.25, 0.5, 0.75].map((q) => np.quantile(price, q)),
    'top 20 of float32': () =>
      track(np.partition(left, n - PARAMETERS.top))
        .data.slice(-PARAMETERS.top)
        .sort()
        .reverse(),
    'mean squared difference': () => {
      const difference = track(np.subtract(price, cost));
      return np.dot(difference, difference) / n;
    },
    'sum where two conditions hold': () => {
      const mask = track(np.logical_and(track(np.less(cost, 50)), track(np.greater_equal(weight, 0.3))));
      return np.sum(track(np.multiply(price, mask)));
    },
    'sum of logarithms': () => np.sum(track(np.log(price))),
    'largest float32 magnitude': () => Math.max(np.max(left), -np.min(left)),
  };
  return {
    version: getVersion('numpy-ts'),
    workloads: Object.fromEntries(
      Object.entries(workloads).map(([name, variants]) => [name, [variants].flat().map(withDisposal)]),
    ),
  };
};
