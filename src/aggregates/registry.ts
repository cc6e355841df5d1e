// The statistics that `grouped`, `rolling` and `reduceSegments` take by name. A whole-array function such as `sum` must
// not import this file, which would put every kernel into its bundle.
import { describeValue } from '../core/show';
import type { Aggregate, BigintAggregate, ElementAggregate, TextAggregate } from '../execution/aggregate';
import { COUNT_AGGREGATE } from './count/definition';
import { COUNT_DISTINCT_AGGREGATE } from './count-distinct/definition';
import { CORRELATION_AGGREGATE, COVARIANCE_AGGREGATE } from './covariance/definition';
import { MEAN_AGGREGATE, SUM_AGGREGATE } from './exact-sum/definition';
import { ARGMAX_AGGREGATE, ARGMIN_AGGREGATE, MAX_AGGREGATE, MIN_AGGREGATE } from './extreme/definition';
import { FIRST_AGGREGATE, LAST_AGGREGATE } from './first-last/definition';
import { KURTOSIS_AGGREGATE, SKEWNESS_AGGREGATE } from './higher-moments/definition';
import { PRODUCT_AGGREGATE } from './product/definition';
import { parsePercentileAggregate } from './quantile/definition';
import { STD_AGGREGATE, VARIANCE_AGGREGATE } from './variance/definition';

export const AGGREGATES = {
  count: COUNT_AGGREGATE,
  countDistinct: COUNT_DISTINCT_AGGREGATE,
  sum: SUM_AGGREGATE,
  mean: MEAN_AGGREGATE,
  product: PRODUCT_AGGREGATE,
  min: MIN_AGGREGATE,
  max: MAX_AGGREGATE,
  argmin: ARGMIN_AGGREGATE,
  argmax: ARGMAX_AGGREGATE,
  first: FIRST_AGGREGATE,
  last: LAST_AGGREGATE,
  variance: VARIANCE_AGGREGATE,
  std: STD_AGGREGATE,
  skewness: SKEWNESS_AGGREGATE,
  kurtosis: KURTOSIS_AGGREGATE,
  covariance: COVARIANCE_AGGREGATE,
  correlation: CORRELATION_AGGREGATE,
} satisfies Record<string, Aggregate>;

declare function describeResults<Registry>(registry: Registry): {
  [Name in keyof Registry]: {
    isBigint: Registry[Name] extends BigintAggregate ? true : false;
    isElement: Registry[Name] extends ElementAggregate ? true : false;
    acceptsText: Registry[Name] extends TextAggregate ? true : false;
  };
};

/**
 * Only its type is used. That type is inferred, so the declarations contain it expanded to literals. A public type that
 * referred to `AGGREGATES` would make them declare the whole engine, whose property names the build could then not shorten.
 */
export const getResultTraits = () => describeResults(AGGREGATES);

/** The name of a built-in statistic. A percentile is `'p0'` to `'p100'`. */
export type AggregateName = keyof ReturnType<typeof getResultTraits> | 'median' | `p${number}`;

/** Returns the statistic called `name`, or throws a TypeError that lists the names. */
export function getAggregate(caller: string, name: unknown): Aggregate {
  if (typeof name === 'string') {
    if (Object.hasOwn(AGGREGATES, name)) return AGGREGATES[name as keyof typeof AGGREGATES];
    const percentile = parsePercentileAggregate(name);
    if (percentile) return percentile;
  }
  const names = [...Object.keys(AGGREGATES), 'median'].map((each) => `'${each}'`).join(', ');
  throw new TypeError(`${caller}: stat must be one of ${names} or 'p0' to 'p100', but got ${describeValue(name)}`);
}
