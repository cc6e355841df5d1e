import { defineAggregate, reduceSegments } from 'wasmfold';

const x = new Float64Array(8);
const total = defineAggregate({ name: 'total', initialize: () => '', update: (text, value) => `${text}${value}` });

export const maxima: Float64Array = reduceSegments(x, 'max', { count: 2 });
export const percentiles: Float64Array = reduceSegments(x, ['min', 'p99'], { size: 4, step: 2 }).p99;
export const sums: (bigint | null)[] = reduceSegments(new BigInt64Array(8), ['sum'], { offsets: [0, 8] }).sum;
export const totals: string[] = reduceSegments(x, ['min', total], { count: 2 }).total;
export const words: (string | null)[] = reduceSegments(['a', null], 'first', { count: 2 });

// @ts-expect-error: the name is unknown
reduceSegments(x, 'average', { count: 2 });
// @ts-expect-error: count and size exclude each other
reduceSegments(x, 'sum', { count: 2, size: 4 });
// @ts-expect-error: the list has no 'max'
reduceSegments(x, ['min'], { count: 2 }).max;
