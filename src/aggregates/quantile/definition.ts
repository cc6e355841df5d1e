import type { Aggregate, StateReducer, StateStore } from '../../execution/aggregate';
import { QuantileSelector } from '../../math/quantiles';
import { createQuantileStatistic } from './fold';
import { createQuantileGroupKernels } from './group';
import { createQuantileWindowKernels } from './window';

function getValues({ objects }: StateStore, slot: number): number[] {
  return objects[slot] as number[];
}

/** Keeps every value. */
const VALUES_REDUCER: StateReducer = {
  stateLength: 0,
  operandCount: 1,
  isExact: true,
  initialize({ objects }, slot) {
    objects[slot] = [];
  },
  update(states, slot, value) {
    getValues(states, slot).push(value);
  },
  merge(target, targetSlot, source, sourceSlot) {
    const values = getValues(target, targetSlot);
    for (const value of getValues(source, sourceSlot)) values.push(value);
  },
};

/** Returns the fraction that `name` stands for. It is over 1 or NaN unless `name` is `'median'` or `'p0'` to `'p100'`. */
export function parsePercentile(name: string): number {
  const percent = name === 'median' ? '50' : /^p(\d+(\.\d+)?)$/.exec(name)?.[1];
  // Dividing by 100 would round twice, and 'p99.9' would not be 0.999.
  return Number(`${percent}e-2`);
}

/** Returns the statistic for `'median'` or a name from `'p0'` to `'p100'`, and undefined for any other name. */
export function parsePercentileAggregate(name: string): Aggregate | undefined {
  const q = parsePercentile(name);
  if (!(q <= 1)) return undefined;
  const selector = new QuantileSelector([q]);
  return {
    name,
    reducer: VALUES_REDUCER,
    isHolistic: true,
    reduceKernels: () => createQuantileStatistic(q),
    groupKernels: createQuantileGroupKernels(q),
    windowKernels: createQuantileWindowKernels(q),
    finalize(states, slot) {
      const values = Float64Array.from(getValues(states, slot));
      selector.selectQuantiles(values, 0, values.includes(NaN) ? 0 : values.length);
      return selector.results[0];
    },
  };
}
