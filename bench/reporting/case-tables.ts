// The tables of docs/performance.md that pick out single cases.

/** A cell shows the case whose name is the row's value followed by the column's `suffix`. */
export interface CaseTable {
  corner: string;
  rows: Record<string, string>;
  columns: [heading: string, suffix: string, path?: string][];
}

const formatCode = (name: string): string => `\`${name}\``;

const createRows = (names: string[], prefix = ''): CaseTable['rows'] =>
  Object.fromEntries(names.map((name) => [formatCode(name), `${prefix}${name} float64`]));

const BOTH_PATHS: CaseTable['columns'] = [
  ['resident', ''],
  ['non-resident', '', 'non-resident'],
];

const createMatrixTable = (kind: string, corner: string): CaseTable => ({
  corner,
  rows: createRows(['sum', 'max', 'mean', 'variance', 'cumsum']),
  columns: [
    ...[2, 3, 7, 24, 100, 700].map((width): [string, string] => [`${width} wide`, `${kind}-${width}`]),
    ['3 long rows', `${kind}-wide`],
  ],
});

export const CASE_TABLES: Record<string, CaseTable> = {
  whole: {
    corner: 'call',
    rows: {
      ...createRows(['sum', 'product', 'max', 'argmax', 'extent', 'mean', 'variance', 'dot', 'cumsum']),
      '`cumsum`, regrouped': 'cumsum-regrouped float64',
      ...createRows(['ewma', 'cummax']),
    },
    columns: [
      ...BOTH_PATHS,
      ['plain Array', 'array', 'non-resident'],
      ['every third', 'strided'],
      ['Arrow with nulls', 'arrow', 'non-resident'],
      ['`skipNaN`', 'skipNaN'],
      ['`where`', 'where'],
    ],
  },
  rows: createMatrixTable('rows', 'along rows'),
  columns: createMatrixTable('columns', 'down columns'),
  groups: {
    corner: '`grouped`',
    rows: createRows(['count', 'sum', 'mean', 'max', 'std'], 'grouped-'),
    columns: [
      ['24 integer keys', 'keys-24'],
      ['24 codes', 'codes-24'],
      ['24 sorted keys', 'sorted-24'],
      ['20,000 integer keys', 'keys-20000'],
      ['20,000 codes', 'codes-20000'],
      ['150 strings', 'strings-150'],
    ],
  },
  windows: {
    corner: '`rolling`',
    rows: createRows(['count', 'sum', 'mean', 'max', 'std'], 'rolling-'),
    columns: [
      ['10 elements', 'window-10'],
      ['1,000 elements', 'window-1000'],
      ['a span of time', 'span-800'],
    ],
  },
  statistics: {
    corner: 'call',
    rows: {
      ...createRows(['median']),
      '`median` along rows of 10': 'median float64 rows-10',
      '`quantile`, three at once': 'quantile-3 float64',
      "`grouped` with `'p95'`, 4 groups": 'grouped-p95 float64 codes-4',
      '`topk`, ten of float32': 'topk-10 float32',
      '`mean` with `weights`': 'mean-weighted float64',
      '`variance` with `weights`': 'variance-weighted float64',
      ...createRows(['correlation', 'norm', 'summarize', 'histogram']),
      '`sum` of `x.sub(y).square()`': 'lazy-distance float64',
      '`sum` where two conditions hold': 'lazy-conditions float64',
      '`sum` of `x.exp()`': 'lazy-exp float64',
      '`max` of `x.abs()`, of float32': 'lazy-peak float32',
    },
    columns: BOTH_PATHS,
  },
};
