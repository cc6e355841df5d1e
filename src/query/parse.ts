// Validates a query, without reading any data. Each error names the path of the wrong part.
import { parsePercentile } from '../aggregates/quantile/definition';
import { readStatistic } from '../aggregates/read-stats';
import { createSketchAggregate, getFractionBits, MIN_ACCURACY } from '../aggregates/sketch/definition';
import { checkWeightsApply } from '../api/grouped-measures';
import { readAggregateOptions } from '../calls/arguments';
import { isPlainObject, readFlag, readOptions } from '../core/options';
import { describeValue } from '../core/show';
import type { Aggregate, AggregateOptions } from '../execution/aggregate';
import { type ExpressionNode, sortTopologically } from '../expressions/graph';
import { COLUMN } from '../expressions/layout';
import { Lazy } from '../expressions/lazy';
import { createColumnNode } from '../expressions/operands';

/** The maximum number of keys, and of measures. */
const MAX_QUERY_ENTRIES = 1024;
const MEASURE_OPTIONS = ['where', 'weights', 'ddof', 'bias', 'skipNaN', 'accuracy'];

export interface ParsedMeasure {
  readonly name: string;
  /** The name of a statistic, or a defined aggregate. */
  readonly stat: unknown;
  /** Empty for a count of rows. */
  readonly inputs: readonly ExpressionNode[];
  readonly where?: ExpressionNode;
  readonly weights?: ExpressionNode;
  readonly skipNaN: boolean;
  /** Whether only the presence or the equality of its values matters. */
  readonly isCount: boolean;
  readonly accuracy?: number;
  readonly options: AggregateOptions;
}

export interface ParsedQuery {
  readonly keys: readonly (readonly [name: string, node: ExpressionNode])[];
  readonly where?: ExpressionNode;
  readonly measures: readonly ParsedMeasure[];
  readonly isSorted: boolean;
  /** Every node of the query's expressions. */
  readonly nodes: readonly ExpressionNode[];
}

/** Returns the statistic of `measure`, which serves one call. */
export function createAggregate(caller: string, { stat, accuracy }: ParsedMeasure): Aggregate<unknown> {
  return accuracy ? createSketchAggregate(stat as string, getFractionBits(accuracy)) : readStatistic(caller, stat);
}

export function createPathError(path: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${path} must be ${expected}, but got ${describeValue(value)}`);
}

/** A Map keeps the order of names such as '2024', which a record would move to the front. */
function readEntries(path: string, record: unknown, expected: string): [string, unknown][] {
  const entries = record instanceof Map ? [...record] : isPlainObject(record) && Object.entries(record);
  if (!entries) throw createPathError(path, expected, record);
  if (entries.length <= MAX_QUERY_ENTRIES) return entries;
  throw new RangeError(`${path} has ${entries.length} entries, but the limit is ${MAX_QUERY_ENTRIES}`);
}

export function parseQuery(caller: string, query: unknown): ParsedQuery {
  const root = `${caller}: query`;
  const { by = [], where, select, sort } = readOptions(root, query, ['by', 'where', 'select', 'sort']);
  const nodes: ExpressionNode[] = [];
  const columns = new Map<unknown, ExpressionNode>();

  /** Equal columns have one node, so that their measures share a task. */
  function readInput(path: string, input: unknown): ExpressionNode {
    if (typeof input !== 'string' && !(input instanceof Lazy))
      throw createPathError(path, 'a column name or an expression', input);
    const node = typeof input === 'string' ? createColumnNode(input) : Lazy.toNode(input);
    nodes.push(...sortTopologically(node));
    return node.op === COLUMN ? columns.getOrInsert(node.parameter, node) : node;
  }
  const readOptionalInput = (path: string, input: unknown): ExpressionNode | undefined =>
    input === undefined ? undefined : readInput(path, input);

  function readMeasure([name, list]: [string, unknown]): ParsedMeasure {
    const path = `${root}.select.${name}`;
    if (!Array.isArray(list)) throw createPathError(path, "a list such as ['sum', 'price']", list);
    const [stat, ...inputs] = list;
    const aggregate = readStatistic(path, stat);
    const hasOptions = isPlainObject(inputs.at(-1)) || inputs.at(-1) === undefined;
    const options = readOptions(path, hasOptions ? inputs.pop() : undefined, MEASURE_OPTIONS);
    const { operandCount } = aggregate.reducer;
    if (inputs.length !== operandCount && (stat !== 'count' || inputs.length > 0))
      throw createPathError(`${path}: the number of inputs`, `${operandCount}`, inputs.length);
    const { weights, accuracy } = options;
    if (weights !== undefined) checkWeightsApply(path, [aggregate]);
    if (accuracy !== undefined) {
      if (!(parsePercentile(aggregate.name) <= 1 && stat === aggregate.name))
        throw createPathError(`${path}: with accuracy, the statistic`, 'a percentile', stat);
      if (typeof accuracy !== 'number') throw createPathError(`${path}: accuracy`, 'a number', accuracy);
      if (!(accuracy >= MIN_ACCURACY && accuracy < 1))
        throw new RangeError(`${path}: accuracy must be at least ${MIN_ACCURACY} and below 1, but got ${accuracy}`);
    }
    return {
      name,
      stat,
      inputs: inputs.map((input, index) => readInput(`${path}[${index + 1}]`, input)),
      where: readOptionalInput(`${path}: where`, options.where),
      weights: readOptionalInput(`${path}: weights`, weights),
      skipNaN: readFlag(path, 'skipNaN', options.skipNaN),
      isCount: stat === 'count' || stat === 'countDistinct',
      accuracy,
      options: readAggregateOptions(path, options),
    };
  }

  const toEntry = (name: unknown, index: number): [string, string] => {
    if (typeof name === 'string') return [name, name];
    throw createPathError(`${root}.by[${index}]`, 'a column name', name);
  };
  const keyRecord = Array.isArray(by) ? new Map(Array.from(by, toEntry)) : by;
  return {
    keys: readEntries(`${root}.by`, keyRecord, 'a list of names or a record').map(([name, input]) => [
      name,
      readInput(`${root}.by.${name}`, input),
    ]),
    where: readOptionalInput(`${root}.where`, where),
    measures: readEntries(`${root}.select`, select, 'a record of measures').map(readMeasure),
    isSorted: readFlag(root, 'sort', sort),
    nodes,
  };
}

/** Returns the names of the columns that `query` reads. */
export function listColumns({ nodes }: ParsedQuery): string[] {
  return [...new Set(nodes.flatMap(({ op, parameter }) => (op === COLUMN ? (parameter as string) : [])))];
}
