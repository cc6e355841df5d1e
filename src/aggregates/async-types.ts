// This is not in index.ts, whose namespace the pool's types read: the declaration bundler takes its members for values.

/**
 * The statistics as a pool's methods, with `Extra` options. A function from `createAggregateFunction` needs no entry.
 * The type of any other generic function cannot be derived, so each is listed.
 */
export interface AsyncStatistics<Extra> {
  argmax: import('./extreme').IndexReduction<Extra, true>;
  argmin: import('./extreme').IndexReduction<Extra, true>;
  correlation: import('./covariance').Correlation<Extra, true>;
  countDistinct: import('./count-distinct').CountDistinct<Extra, true>;
  covariance: import('./covariance').Covariance<Extra, true>;
  dot: import('./dot').Dot<Extra, true>;
  extent: import('./extreme').ExtentFunction<Extra, true>;
  histogram: import('./histogram').HistogramFunction<Extra, true>;
  max: import('./extreme').Extreme<Extra, true>;
  mean: import('./mean').Mean<Extra, true>;
  median: import('./quantile').Median<Extra, true>;
  min: import('./extreme').Extreme<Extra, true>;
  norm: import('./norm').Norm<Extra, true>;
  product: import('./product').Product<Extra, true>;
  quantile: import('./quantile').Quantile<Extra, true>;
  std: import('./variance').VarianceFunction<Extra, true>;
  sum: import('./sum').Sum<Extra, true>;
  summarize: import('./summary').Summarize<Extra, true>;
  sumPrecise: import('./exact-sum').SumPrecise<Extra, true>;
  topk: import('./topk').Topk<Extra, true>;
  variance: import('./variance').VarianceFunction<Extra, true>;
}
