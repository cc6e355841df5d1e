// Builds the expression of the --where conditions for one batch, whose column types decide how the values are read.
import { type Lazy, lazy } from '../../expressions/lazy';
import { ColumnCaster } from '../../io/tables/cast';
import type { Dialect } from '../../io/tables/reader';
import type { ColumnType, Table } from '../../io/tables/types';
import { quoteText, TYPE_NOUNS } from '../../io/tables/wording';
import type { Condition } from '../conditions';
import { replaceOptionsWithFlags } from '../flag-names';

/** A condition does not suit the type of its column. */
export class FilterError extends Error {}

/** Reads `value` as a cell of `type`. Returns undefined if it does not fit. */
function castValue({ column, value }: Condition, type: ColumnType, dialect: Dialect): number | bigint | undefined {
  try {
    const caster = new ColumnCaster({ name: '--where' }, column, type, dialect);
    const { values, nulls } = caster.castBatch({ type: 'text', values: [value], nulls: 0 });
    return nulls > 0 ? undefined : (values.at(0) as number | bigint);
  } catch (error) {
    throw new FilterError(replaceOptionsWithFlags((error as Error).message));
  }
}

function readOperand(condition: Condition, type: ColumnType, dialect: Dialect): number | bigint | string {
  const { column, method, value } = condition;
  if (type === 'text') {
    if (method === 'eq' || method === 'ne') return value.normalize();
    throw new FilterError(
      `column ${quoteText(column)} holds text, which --where compares only with = and !=. To override its type, give --type NAME=TYPE`,
    );
  }
  const isNumeric = type === 'number' || type === 'bigint';
  const valueType = isNumeric ? 'number' : type;
  const operand = castValue(condition, valueType, dialect);
  if (operand === undefined)
    throw new FilterError(
      `--where needs ${TYPE_NOUNS[valueType]} for column ${quoteText(column)}, but got ${quoteText(value)}`,
    );
  // A float would round an integer past 2^53.
  return isNumeric && !Number.isSafeInteger(operand) ? (castValue(condition, 'bigint', dialect) ?? operand) : operand;
}

/** A missing cell satisfies no condition. */
export function createFilter(batch: Table, conditions: readonly Condition[], dialect: Dialect): Lazy {
  const comparisons = conditions.map((condition): Lazy => {
    const info = batch.schema.find(({ name }) => name === condition.column);
    if (!info || info.missing + info.unreadable === batch.rows) return lazy(new Uint8Array(batch.rows));
    const column: Record<Condition['method'], (operand: never) => Lazy> = lazy(batch.column(info.name));
    return column[condition.method](readOperand(condition, info.type, dialect) as never);
  });
  return comparisons.reduce((left, right) => left.and(right));
}
