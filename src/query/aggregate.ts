import { BACKENDS } from '../calls/arguments';
import { createExecutorFunction, type ExecutorDefinition } from '../calls/executor-call';
import { readChoice, readOptions } from '../core/options';
import { QueryCall } from './call';
import { parseQuery } from './parse';
import type { AggregateQuery } from './types';

const AGGREGATE: ExecutorDefinition = {
  name: 'aggregate',
  inputs: 2,
  prepare: ([data, query, options]) =>
    new QueryCall(
      AGGREGATE,
      parseQuery('aggregate', query),
      data,
      readChoice('aggregate', 'backend', readOptions('aggregate', options, ['backend']).backend, BACKENDS),
    ),
};

/**
 * Computes several measures, by several keys and under a filter, in one pass. Sums and means are exact.
 *
 * @param data A record of inputs, a table of wasmfold, Apache Arrow or flechette, or an array of row objects.
 * @param query A `Query`, which has `select`, and optionally `by`, `where` and `sort`.
 * @param options `backend` selects WASM or JS, which give the same bits.
 * @returns A `QueryResult`, with an array of length `rows` for each key and each measure. A row that `where` rejects
 * makes no group. Without `by` there is exactly one row.
 * @throws `TypeError` if the query is malformed. The message has the path of the wrong part.
 * @throws `RangeError` if a column is unknown or has the wrong length, or if there are more than 2^24 groups.
 * @example
 * const data = { city: ['Oslo', 'Rome', 'Oslo'], price: [10, 20, 30] };
 * const { keys, values } = aggregate(data, { by: ['city'], select: { total: ['sum', 'price'] } });
 * [keys.city, values.total]; // => [['Oslo', 'Rome'], Float64Array.of(40, 20)]
 * aggregate(data, { select: { total: ['sum'] } }); // => throws TypeError
 * aggregate(data, { select: { total: ['sum', 'cost'] } }); // => throws RangeError
 */
export const aggregate: AggregateQuery = /* @__PURE__ */ createExecutorFunction(AGGREGATE);
