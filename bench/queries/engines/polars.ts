import { loadPolars, type PolarsExpression, type PolarsFrame } from '../../peers/native.js';
import { TEXT_COLUMNS } from '../datasets.js';
import { type Expression, type QueryQuestion, translateExpression } from '../questions.js';
import type { Engine } from './engine.js';

const polars = loadPolars();
const METHOD_NAMES = { '+': 'add', '-': 'sub', '*': 'mul', '<': 'lt', '<=': 'ltEq', '>=': 'gtEq', and: 'and' } as const;

const createExpression = (expression: Expression): PolarsExpression =>
  translateExpression(
    expression,
    (leaf) => (typeof leaf === 'string' ? polars.col(leaf) : polars.lit(leaf)),
    (left, operator, right) => left[METHOD_NAMES[operator]](right),
  );

function createMeasure([stat, x, y]: QueryQuestion['measures'][number]): PolarsExpression {
  if (stat === 'count') return polars.len();
  return stat === 'correlation' ? polars.pearsonCorr(`${x}`, `${y}`) : createExpression(x)[stat]();
}

export const engine: Engine<PolarsFrame, PolarsFrame> = {
  format: 'parquet',
  loadFile: (path, format) => (format === 'csv' ? polars.readCSV(path) : polars.readParquet(path)),
  openDataset: (dataset, path) =>
    polars
      .readParquet(path)
      .withColumns(...TEXT_COLUMNS[dataset].map((name) => polars.col(name).cast(polars.Categorical))),
  runQuery(table, { by, where, measures }) {
    const frame = where ? table.lazy().filter(createExpression(where)) : table.lazy();
    const columns = measures.map((measure, index) => createMeasure(measure).alias(`measure${index}`));
    return (by.length > 0 ? frame.groupBy(by).agg(...columns) : frame.select(...columns)).collectSync();
  },
  readColumns: (result) => result.getColumns().map((column) => column.toArray()),
};
