import { readFileSync } from 'node:fs';
import { tableFromIPC } from '@uwdata/flechette';
import { type ColumnTable, table as createTable } from 'arquero';
import { type Expression, type Statistic, translateExpression } from '../questions.js';
import type { Engine } from './engine.js';

const FUNCTION_NAMES: Partial<Record<Statistic, string>> = { std: 'stdev', correlation: 'corr' };

const formatExpression = (expression: Expression): string =>
  translateExpression(
    expression,
    (leaf) => (typeof leaf === 'string' ? `d.${leaf}` : `${leaf}`),
    (left, operator, right) => `(${left} ${operator === 'and' ? '&&' : operator} ${right})`,
  );

export const engine: Engine<ColumnTable, ColumnTable> = {
  format: 'arrows',
  // Arquero's `fromArrow` decodes every batch with the last dictionary, but each batch of this file has its own.
  openDataset: (_, path) => createTable(tableFromIPC(readFileSync(path)).toColumns()),
  runQuery(table, { by, where, measures }) {
    const entries = measures.map(([stat, ...inputs], index) => [
      `measure${index}`,
      `d => op.${FUNCTION_NAMES[stat] ?? stat}(${inputs.map(formatExpression)})`,
    ]);
    const filtered = where ? table.filter(`d => ${formatExpression(where)}`) : table;
    return (by.length > 0 ? filtered.groupby(by) : filtered).rollup(Object.fromEntries(entries));
  },
  readColumns: (result) => result.columnNames().map((name) => result.array(name)),
};
