// The SQL that native DuckDB and DuckDB-wasm share.
import { type DatasetName, TEXT_COLUMNS } from '../datasets.js';
import { type Expression, type QueryQuestion, type Statistic, translateExpression } from '../questions.js';

const FUNCTION_NAMES: Partial<Record<Statistic, string>> = { std: 'stddev_samp', correlation: 'corr' };

const formatExpression = (expression: Expression): string =>
  translateExpression(expression, String, (left, operator, right) => `(${left} ${operator} ${right})`);

export function formatQuery(tableName: string, { by, where, measures }: QueryQuestion): string {
  const calls = measures.map(([stat, ...inputs]) => `${FUNCTION_NAMES[stat] ?? stat}(${inputs.map(formatExpression)})`);
  return `SELECT ${[...by, ...calls]} FROM ${tableName} ${where ? `WHERE ${formatExpression(where)}` : ''} GROUP BY ALL`;
}

/** Returns statements that replace the table `staging` by a table named `dataset`, with its text as ENUM. */
export function formatEnumConversion(dataset: DatasetName): string {
  const names = TEXT_COLUMNS[dataset];
  return [
    ...names.map((name) => `CREATE TYPE ${name}_enum AS ENUM (SELECT DISTINCT ${name} FROM staging)`),
    `CREATE TABLE ${dataset} AS SELECT * REPLACE (${names.map((name) => `${name}::${name}_enum AS ${name}`)}) FROM staging`,
    'DROP TABLE staging',
  ].join(';');
}
