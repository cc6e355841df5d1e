// A query module for `submit.ts --query`, over the flights of vega-datasets.
import { col, type Query } from 'wasmfold';

export const query: Query = {
  by: ['origin'],
  where: col('origin').isIn(['ATL', 'LAX', 'ORD']),
  select: {
    flights: ['count'],
    meanDelay: ['mean', 'delay'],
    p99Delay: ['p99', 'delay', { accuracy: 0.01 }],
  },
  sort: true,
};
