// The description of each family. A family without an entry still runs.
export interface Family {
  description: string;
  /** Why its cases have no WASM implementation, where they have none. */
  noWasmReason?: string;
}

const CALLBACK_REASON = 'it calls your own JavaScript function for each element, which a kernel cannot do';

export const FAMILIES: Record<string, Family | undefined> = {
  reductions: { description: 'Sums, extremes and moments, of whole arrays and along an axis.' },
  scans: { description: 'Running sums, products and extremes.' },
  folds: { description: 'Your own callback, against a loop with its body written in.', noWasmReason: CALLBACK_REASON },
  budgets: {
    description: 'Callbacks for which generating a loop costs more than it saves.',
    noWasmReason: CALLBACK_REASON,
  },
  analytics: { description: 'Summaries, histograms, masks, weights and pairs of columns.' },
  percentiles: { description: 'Medians, quantiles and the largest values. Most of the loops sort.' },
  groups: { description: 'A statistic for each key.' },
  windows: { description: 'A statistic over a window that slides.' },
  executors: {
    description: 'Further statistics and a defined aggregate, by group, in a window, by key and by segment.',
  },
  expressions: { description: 'Lazy formulas, folded in one pass.' },
  queries: { description: 'Several measures by keys or under a filter, against a loop with the query written in.' },
  'worst-case': {
    description: 'NaN, huge and sorted values. The loop is often wrong on these, so its answer is not compared.',
  },
  threads: { description: 'Calls on every core, against the same call on one thread.' },
  files: {
    description: 'Reading a CSV or Parquet file that is held in memory.',
    noWasmReason: 'it parses a file, and the parsers are written in JavaScript',
  },
};
