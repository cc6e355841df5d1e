// The questions of the query benchmark, in a form that each engine translates.
import type { DatasetName } from './datasets.js';

export type Statistic = 'count' | 'sum' | 'mean' | 'median' | 'std' | 'min' | 'max' | 'correlation';
export type Operator = '+' | '-' | '*' | '<' | '<=' | '>=' | 'and';
/** A column name, a constant or a binary operation. */
export type Expression = string | number | [left: Expression, operator: Operator, right: Expression];

export interface QueryQuestion {
  title: string;
  dataset: DatasetName;
  by: string[];
  where?: Expression;
  measures: [stat: Statistic, ...inputs: Expression[]][];
}

export interface LoadQuestion {
  title: string;
  dataset: DatasetName;
  format: 'parquet' | 'csv';
}

/** Translates `expression` from its leaves up. */
export function translateExpression<T>(
  expression: Expression,
  translateLeaf: (leaf: string | number) => T,
  translateOperation: (left: T, operator: Operator, right: T) => T,
): T {
  if (!Array.isArray(expression)) return translateLeaf(expression);
  const translate = (operand: Expression): T => translateExpression(operand, translateLeaf, translateOperation);
  return translateOperation(translate(expression[0]), expression[1], translate(expression[2]));
}

/** `measures` has the form 'sum v1, mean v3'. */
function defineGroupQuestion(measures: string, by: string): QueryQuestion {
  return {
    title: `${measures} by ${by}`,
    dataset: 'groups',
    by: by.split(', '),
    measures: measures.split(', ').map((measure) => measure.split(' ') as [Statistic, ...string[]]),
  };
}

const joinConditions = (...conditions: Expression[]): Expression =>
  conditions.reduce((left, right) => [left, 'and', right]);

const DISCOUNTED_PRICE: Expression = ['price', '*', [1, '-', 'discount']];

export const QUERY_QUESTIONS: Record<string, QueryQuestion> = {
  q1: defineGroupQuestion('sum v1', 'id1'),
  q2: defineGroupQuestion('sum v1', 'id1, id2'),
  q3: defineGroupQuestion('sum v1, mean v3', 'id3'),
  q4: defineGroupQuestion('mean v1, mean v2, mean v3', 'id4'),
  q5: defineGroupQuestion('sum v1, sum v2, sum v3', 'id6'),
  q6: defineGroupQuestion('median v3, std v3', 'id4, id5'),
  q7: defineGroupQuestion('max v1, min v2', 'id3'),
  q8: defineGroupQuestion('correlation v1 v2', 'id2, id4'),
  q9: defineGroupQuestion('sum v3, count', 'id1, id2, id3, id4, id5, id6'),
  tpch1: {
    title: 'eight measures by two keys, of 96% of the rows',
    dataset: 'lineitem',
    by: ['returnflag', 'linestatus'],
    where: ['shipday', '<=', 2400],
    measures: [
      ['sum', 'quantity'],
      ['sum', 'price'],
      ['sum', DISCOUNTED_PRICE],
      ['sum', [DISCOUNTED_PRICE, '*', [1, '+', 'tax']]],
      ['mean', 'quantity'],
      ['mean', 'price'],
      ['mean', 'discount'],
      ['count'],
    ],
  },
  tpch6: {
    title: 'sum of a product, of 2% of the rows',
    dataset: 'lineitem',
    by: [],
    where: joinConditions(
      ['shipday', '>=', 731],
      ['shipday', '<', 1096],
      ['discount', '>=', 0.05],
      ['discount', '<=', 0.07],
      ['quantity', '<', 24],
    ),
    measures: [['sum', ['price', '*', 'discount']]],
  },
};

export const LOAD_QUESTIONS: Record<string, LoadQuestion> = {
  parquet: { title: 'load from Parquet', dataset: 'groups', format: 'parquet' },
  csv: { title: 'load from CSV', dataset: 'groups', format: 'csv' },
};
