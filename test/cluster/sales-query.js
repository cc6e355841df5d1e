// The query module of query.test.js.
import { col } from 'wasmfold';

export const query = {
  by: ['shop'],
  where: col('channel').isIn(['web', 'store']),
  select: {
    rowCount: ['count'],
    largeCount: ['count', { where: col('quantity').gt(5) }],
    total: ['sum', 'amount'],
    mean: ['mean', 'amount'],
    weightedMean: ['mean', 'quantity', { weights: 'weight' }],
    idSum: ['sum', 'id'],
    first: ['first', 'amount'],
    last: ['last', 'amount'],
    maxRow: ['argmax', 'amount'],
    distinct: ['countDistinct', 'quantity'],
    p99: ['p99', 'amount', { accuracy: 0.01 }],
    variance: ['variance', 'quantity'],
  },
};

// As a float, the second 64-bit id is the sum of all earlier ids, so the CSV reader finds its row ambiguous.
export const options = { totals: 'keep' };
