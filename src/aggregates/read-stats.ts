// Resolves the `stat` argument of `grouped`, `rolling` and `reduceSegments`: names and defined aggregates.
import { describeValue } from '../core/show';
import type { Aggregate } from '../execution/aggregate';
import { createDefinedAggregate } from './defined/aggregate';
import { getCallbacks } from './defined/definition';
import { getAggregate } from './registry';

/** The result serves one call. A defined aggregate without a name is named after `listIndex`. */
export function readStatistic(caller: string, stat: unknown, listIndex?: number): Aggregate<unknown> {
  const callbacks = getCallbacks(stat);
  if (callbacks) return createDefinedAggregate(caller, callbacks, `${listIndex ?? 'defined aggregate'}`);
  if (Object(stat) === stat && !Array.isArray(stat))
    throw new TypeError(
      `${caller}: stat must be a name or the result of defineAggregate, but got ${describeValue(stat)}`,
    );
  return getAggregate(caller, stat);
}

/** Resolves a list of statistics, whose names are the keys of their results. */
export function readStatistics(caller: string, stats: readonly unknown[]): Aggregate<unknown>[] {
  if (stats.length === 0) throw new TypeError(`${caller}: the list of statistics is empty`);
  const statsByName = new Map<string, unknown>();
  return Array.from(stats, (stat, index) => {
    const aggregate = readStatistic(caller, stat, index);
    if (statsByName.getOrInsert(aggregate.name, stat) === stat) return aggregate;
    throw new TypeError(`${caller}: two different statistics in the list have the name '${aggregate.name}'`);
  });
}
