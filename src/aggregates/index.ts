// Each statistic exported here becomes a public function and a method of the pool.
export { countDistinct } from './count-distinct';
export { correlation, covariance } from './covariance';
export { dot } from './dot';
export { sumPrecise } from './exact-sum';
export { argmax, argmin, extent, max, min } from './extreme';
export { kurtosis, skewness } from './higher-moments';
export { histogram } from './histogram';
export { mean } from './mean';
export { norm } from './norm';
export { product } from './product';
export { median, quantile } from './quantile';
export { sum } from './sum';
export { summarize } from './summary';
export { topk } from './topk';
export { std, variance } from './variance';
