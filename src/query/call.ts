// Binds a query to its data, which gives the tasks, measures and keys of the group executor.
import { type GroupCall, type GroupReader, runGroupCall } from '../api/group-call';
import type { ExecutorDefinition } from '../calls/executor-call';
import { openDistinctInput } from '../calls/text-input';
import { DTYPES } from '../core/dtypes';
import { KeyCanonicalizer } from '../execution/group/canonical-keys';
import type { KeyEncodingOptions } from '../execution/group/grouping';
import { KEY_KERNELS } from '../execution/group/kernels';
import type { GroupKeys } from '../execution/group/key-column';
import { sortGroupIndices } from '../execution/group/key-order';
import type { GroupMeasure, GroupResults } from '../execution/group/measures';
import { readKeys } from '../execution/group/read-keys';
import { getTemporalType } from '../execution/group/temporal-keys';
import type { DecodeText } from '../execution/text-results';
import { splitConjunction } from '../expressions/conjunction';
import { toExactKeys } from '../expressions/exact-keys';
import { createExpressionSource, type ExpressionNode } from '../expressions/graph';
import { AND, COLUMN } from '../expressions/layout';
import { Lazy } from '../expressions/lazy';
import { applyStep, bindColumns, createOperandNode, readConstant, requireReal } from '../expressions/operands';
import { createChunkedSource, mayHaveNulls, type Source } from '../input/source';
import { createPlan, type Plan } from '../runtime/plan';
import { type Backend, getTaskSources, NO_OTHERS, type Task } from '../runtime/task';
import { readColumns } from './data';
import { createAggregate, listColumns, type ParsedQuery } from './parse';
import type { QueryResult } from './types';

function findFirstElement(array: unknown[]): unknown {
  return array.find((value) => value !== null && value !== undefined);
}

/**
 * Converts an Array of times or booleans, as the fields of rows often are, to numbers. With a `canonicalizer`, Temporal values
 * become strings that are equal as the keys are.
 */
function convertArray(path: string, input: unknown, canonicalizer?: KeyCanonicalizer): unknown {
  if (!Array.isArray(input)) return input;
  const first = findFirstElement(input);
  if (typeof first !== 'object' && typeof first !== 'boolean') return input;
  return input.map((value) =>
    typeof value === 'boolean' ? +value : (canonicalizer?.canonicalize(value) ?? readConstant(value, path) ?? value),
  );
}

/** Returns the result of `query`, in which `readValues` gives the values of a measure for the groups in `order`. */
export function createQueryResult(
  caller: string,
  { keys, measures, isSorted }: ParsedQuery,
  keyColumns: readonly GroupKeys[],
  readValues: (measureIndex: number, order: number[] | undefined) => GroupResults,
): QueryResult {
  const order = isSorted ? sortGroupIndices(caller, keyColumns) : undefined;
  const getKeys = (column: unknown[]): unknown[] => order?.map((group) => column[group]) ?? column;
  return {
    rows: keyColumns[0].keys.length,
    keys: Object.fromEntries(keys.map(([name], index) => [name, getKeys(keyColumns[index].keys)])),
    values: Object.fromEntries(measures.map(({ name }, index) => [name, readValues(index, order)])),
  };
}

export class QueryCall implements GroupCall {
  readonly task: Task;
  readonly measureTasks: Task[] = [];
  readonly measures: GroupMeasure[];
  readonly keyOptions: KeyEncodingOptions;
  readonly keepsBigints = true;
  /** The decoder of each measure whose input is text. */
  readonly decoders: (DecodeText | undefined)[] = [];

  constructor(
    readonly definition: ExecutorDefinition,
    private readonly query: ParsedQuery,
    data: unknown,
    backend: Backend,
    areNamesVerified?: boolean,
  ) {
    const caller = definition.name;
    const { inputs, rowCount: tableRowCount } = readColumns(caller, data, listColumns(query), areNamesVerified);
    const columnNodes = new Map<unknown, ExpressionNode>();
    const getColumn = (name: string, isCounted?: boolean): ExpressionNode => {
      const input = inputs.get(name);
      const isTemporal = isCounted && Array.isArray(input) && getTemporalType(findFirstElement(input));
      return columnNodes.getOrInsertComputed(isTemporal ? input : name, () => {
        const path = `${caller}: column ${name}`;
        const node = createOperandNode(
          path,
          convertArray(path, input, isTemporal ? new KeyCanonicalizer() : undefined),
        );
        if (node.leaf?.list) node.leaf.label = path;
        // An expression cannot be the leaf of another one.
        return checkShape(path, input instanceof Lazy ? Lazy.toNode(input) : node);
      });
    };
    const [[firstName, firstInput] = []] = inputs;
    let rowCount = tableRowCount ?? (firstInput as ArrayLike<unknown> | undefined)?.length;
    function checkShape(path: string, node: ExpressionNode): ExpressionNode {
      rowCount ??= node.shape[0];
      if (node.shape.length === 1 && node.shape[0] === rowCount) return node;
      throw new RangeError(`${path} has shape [${node.shape}], expected [${rowCount}], one element for each row`);
    }
    if (firstName !== undefined && rowCount === undefined) getColumn(firstName);
    const bind = (path: string, node: ExpressionNode): ExpressionNode =>
      checkShape(path, bindColumns(path, node, getColumn));
    const createSource = (path: string, node: ExpressionNode, isMask = false): Source => {
      const { leaf } = requireReal(path, node);
      return leaf && !isMask ? leaf : createExpressionSource(node, isMask);
    };
    const createMask = (path: string, node: ExpressionNode | undefined): Source | undefined =>
      node && createSource(path, bind(path, node), true);

    const wherePath = `${caller}: query.where`;
    const filter =
      query.where && splitConjunction(bind(wherePath, query.where)).map((term) => createSource(wherePath, term, true));
    const columns = query.keys.map(([name, node]) => {
      const path = `${caller}: query.by.${name}`;
      const input = node.op === COLUMN ? inputs.get(node.parameter as string) : new Lazy(bind(path, node));
      const keys = input instanceof Lazy ? toExactKeys(path, checkShape(path, Lazy.toNode(input)), backend) : input;
      return readKeys(path, keys, rowCount as number, undefined, false).columns[0];
    });
    this.keyOptions = { columns, groupCounts: columns.length > 0 ? undefined : [], filter };

    const tasks = this.measureTasks;
    const createTask = (x?: Source, others = NO_OTHERS, where?: Source, skipNaN = false): Task => ({
      caller,
      // A count of rows uses no element. Its operand is loaded only if it has a mask.
      x: x ?? where ?? createChunkedSource(DTYPES.uint8, rowCount ?? 0, []),
      others,
      where,
      skipNaN: skipNaN && !!x,
      backend,
      lines: 1,
    });
    const signatures: unknown[][] = [];
    const { decoders } = this;
    this.measures = [];
    // A count of rows comes last, so that it can share the task of any other measure that skips no row.
    for (const [index, measure] of [...query.measures.entries()].sort(
      ([, a], [, b]) => +!a.inputs[0] - +!b.inputs[0],
    )) {
      const {
        inputs: [x, y],
        weights,
        where,
        skipNaN,
        options,
      } = measure;
      const path = `${caller}: query.select.${measure.name}`;
      const aggregate = createAggregate(path, measure);
      const node = x && (x.op === COLUMN ? getColumn(x.parameter as string, measure.isCount) : bind(path, x));
      if (node && !aggregate.acceptsText) requireReal(path, node);
      // An `Aggregator` replaces the statistic `countDistinct` with one that collects the values.
      const isDistinct = measure.isCount && measure.stat !== 'count' && x.op === COLUMN;
      const text = (isDistinct && openDistinctInput(path, inputs.get(x.parameter as string))) || node?.text;
      const signature = [text ?? (x?.op === COLUMN ? node : x), y, weights, where, skipNaN];
      let taskIndex = signatures.findIndex((other, otherIndex) =>
        x || where
          ? other.every((part, partIndex) => part === signature[partIndex])
          : !other.slice(1).some(Boolean) && !mayHaveNulls(tasks[otherIndex].x),
      );
      if (taskIndex < 0) {
        const second = y ?? weights;
        // The weight of a rejected row must not be validated.
        const filters = [where, weights && query.where].filter((condition) => condition !== undefined);
        const condition = filters[1] ? applyStep(path, AND, filters) : filters[0];
        const source = node && (text?.source ?? createSource(path, node));
        const others = second && [createSource(path, bind(path, second))];
        taskIndex = tasks.push(createTask(source, others, createMask(path, condition), skipNaN)) - 1;
        signatures.push(signature);
      }
      decoders[index] = text?.decodeText;
      aggregate.bindInput?.(tasks[taskIndex].x.dtype, decoders[index]);
      this.measures[index] = {
        aggregate,
        options,
        taskIndex,
        isWeighted: !!(weights && aggregate.weightedGroupKernels),
      };
    }
    if (tasks.length === 0) tasks.push(createTask());
    const sources = [...tasks.flatMap(getTaskSources), ...columns.map(({ source }) => source), ...(filter ?? [])];
    this.task = createTask(
      tasks[0].x,
      sources.slice(1).filter((source) => source !== undefined),
    );
  }

  plan(): Plan {
    return createPlan(this.measureTasks[0], KEY_KERNELS);
  }

  run(): unknown {
    return runGroupCall(this);
  }

  readValues(groups: GroupReader, measureIndex: number, order?: number[]): GroupResults {
    return groups.readResults(measureIndex, { keepsBigints: true, decodeText: this.decoders[measureIndex] }, order);
  }

  createResult(groups: GroupReader): unknown {
    return createQueryResult(this.task.caller, this.query, groups.keyColumns, (measureIndex, order) =>
      this.readValues(groups, measureIndex, order),
    );
  }
}
