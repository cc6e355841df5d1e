import * as aq from 'arquero';
import { toPlainArray } from '../../harness/data.js';
import { createCityNames, PARAMETERS, PRICE_RANGE, withNulls } from '../columns.js';
import { getVersion } from './installed.js';
import type { LoadPeer, PeerCall } from './library.js';

export const load: LoadPeer = (columns) => {
  const { query: _, ...long } = columns;
  const name = createCityNames(columns);
  const sales = aq.table({
    ...long,
    name,
    dictionary: aq.fromArrow(aq.table({ name }).toArrowIPC()).column('name'),
    list: toPlainArray(columns.price),
    nullable: withNulls(columns),
  });

  /** Arquero compiles the text of its expressions, so strings serve as well as functions do. */
  const named = (expressions: string[]): Record<string, string> =>
    Object.fromEntries(expressions.map((expression, i) => [`result${i}`, `d => ${expression}`]));
  const rollup =
    (...expressions: string[]): PeerCall =>
    () =>
      sales.rollup(named(expressions));
  const by =
    (key: string, ...expressions: string[]): PeerCall =>
    () =>
      sales.groupby(key).rollup(named(expressions));
  const derive =
    (expression: string | object): PeerCall =>
    () =>
      sales.derive({ result: expression as string }, { drop: true });
  const rolling = (stat: string): PeerCall =>
    derive(aq.rolling(`d => op.${stat}(d.price)`, [1 - PARAMETERS.window, 0]));
  const running = (stat: string): PeerCall => derive(aq.rolling(`d => op.${stat}(d.price)`));
  const [low, high] = PRICE_RANGE;
  const counts =
    (bins: number, bin: string): PeerCall =>
    () => {
      const all = new Float64Array(bins);
      for (const row of sales
        .groupby({ bin: `d => ${bin}` })
        .count()
        .objects() as { bin: number; count: number }[])
        all[row.bin] = row.count;
      return all;
    };
  const [SUM, MEAN] = ['op.sum(d.price)', 'op.mean(d.price)'];

  return {
    version: getVersion('arquero'),
    read: (result: unknown) =>
      result instanceof aq.ColumnTable ? result.columnNames().map((column) => result.array(column)) : result,
    workloads: {
      sum: rollup(SUM),
      'sum of float32': rollup('op.sum(d.left)'),
      'sum of a non-resident array': rollup(SUM),
      'sum of a plain Array': rollup('op.sum(d.list)'),
      'sum with nulls': rollup('op.sum(d.nullable)'),
      product: rollup('op.product(d.growth)'),
      mean: rollup(MEAN),
      'mean skipping NaN': rollup('op.mean(d.priceWithNaN)'),
      variance: rollup('op.variance(d.price)'),
      min: rollup('op.min(d.price)'),
      dot: rollup('op.sum(d.price * d.cost)'),
      'dot of float32': rollup('op.sum(d.left * d.right)'),
      histogram: counts(PARAMETERS.bins, `op.floor((d.price - ${low}) * ${PARAMETERS.bins / (high - low)})`),
      'histogram of bytes': counts(256, 'd.pixels'),
      'mean, variance, min and max': rollup(MEAN, 'op.variance(d.price)', 'op.min(d.price)', 'op.max(d.price)'),
      'cumsum into a new array': running('sum'),
      cummax: running('max'),
      count: () => sales.filter('d => d.price > 75').numRows(),
      filter: () => sales.filter('d => d.price > 75').array('price'),
      map: derive('d => d.price * 1.2'),
      map2: derive('d => d.price - d.cost'),
      'sum by 50 keys': by('shop', SUM),
      'mean by 365 sorted keys': by('day', MEAN),
      'sum by 50,400 codes': by('user', SUM),
      'mean by 50,400 keys': by('user', MEAN),
      'sum by a dictionary of 200': by('dictionary', SUM),
      'sum by 200 strings': by('name', SUM),
      'count, mean, min and max by 50 keys': by('shop', 'op.count()', MEAN, 'op.min(d.price)', 'op.max(d.price)'),
      'rolling sum': rolling('sum'),
      'rolling mean': rolling('mean'),
      'rolling std': rolling('stdev'),
      'rolling min': rolling('min'),
      'weighted mean': rollup('op.sum(d.price * d.weight) / op.sum(d.weight)'),
      correlation: rollup('op.corr(d.price, d.cost)'),
      'norm of float32': rollup('op.sqrt(op.sum(d.left * d.left))'),
      quartiles: rollup(...[0.25, 0.5, 0.75].map((q) => `op.quantile(d.price, ${q})`)),
      'top 20 of float32': () => sales.select('left').orderby(aq.desc('left')).slice(0, PARAMETERS.top),
      'mean squared difference': rollup('op.mean((d.price - d.cost) * (d.price - d.cost))'),
      'sum where two conditions hold': () => sales.filter('d => d.cost < 50 && d.weight >= 0.3').rollup(named([SUM])),
      'sum of logarithms': rollup('op.sum(op.log(d.price))'),
      'largest float32 magnitude': rollup('op.max(op.abs(d.left))'),
    },
  };
};
