import { aggregate, col, type Lazy, type QueryResult } from 'wasmfold';
import { readTable, type Table } from 'wasmfold/table';
import { enableThreads } from 'wasmfold/threads';
import { THREAD_COUNT } from '../../peers/native.js';
import { type Expression, type Operator, translateExpression } from '../questions.js';
import type { Engine } from './engine.js';

await enableThreads({ threads: THREAD_COUNT });

const METHOD_NAMES = { '+': 'add', '-': 'sub', '*': 'mul', '<': 'lt', '<=': 'le', '>=': 'ge', and: 'and' } as const;

function applyOperator(left: Lazy | number, operator: Operator, right: Lazy | number): Lazy {
  if (typeof left !== 'number') return Reflect.apply(left[METHOD_NAMES[operator]], left, [right]);
  // The questions have a constant on the left only in sums and differences.
  return (operator === '-' ? (right as Lazy).neg() : (right as Lazy)).add(left);
}

const createExpression = (expression: Expression): Lazy =>
  translateExpression(expression, (leaf) => (typeof leaf === 'string' ? col(leaf) : leaf), applyOperator) as Lazy;

export const engine: Engine<Table, QueryResult> = {
  format: 'parquet',
  loadFile: (path) => readTable(path),
  openDataset: (_, path) => readTable(path),
  runQuery(table, { by, where, measures }) {
    const entries = measures.map(([stat, ...inputs], index) => [
      `measure${index}`,
      [stat, ...inputs.map(createExpression)],
    ]);
    const select = Object.fromEntries(entries);
    return aggregate(table, { by, where: where === undefined ? where : createExpression(where), select });
  },
  readColumns: ({ keys, values }) => [...Object.values(keys), ...Object.values(values)],
};
