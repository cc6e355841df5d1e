import type { GroupReader } from '../api/group-call';
import type { ExecutorDefinition } from '../calls/executor-call';
import { dispatchCall } from '../calls/thread-hook';
import type { GroupKeys } from '../execution/group/key-column';
import { GroupIndex } from '../execution/group/key-dictionary';
import { MAX_GROUPS } from '../execution/group/layout';
import { SHIFT } from '../expressions/layout';
import { toCanonicalReal } from '../math/real';
import { createQueryResult, QueryCall } from './call';
import { createDamageError, decodeQuery, decodeValue, encodeQuery, encodeValue, FROM_JSON, readList } from './json';
import { createPathError, listColumns, type ParsedQuery, parseQuery } from './parse';
import { StateTable } from './state-table';
import { createStateType, type MergeContext, type StateType } from './states';
import type { AggregatorJSON, Query, QueryData, QueryResultOf } from './types';

const NAME = 'Aggregator';
const FORMAT = 'wasmfold.aggregator';
const VERSION = 1;

/** The types of a measure's input, which determine the type of its results. The highest of all batches counts. */
const BIGINT_INPUT = 1;
const TEXT_INPUT = 2;

/** The groups of some consecutive rows. */
interface PartialResult {
  readonly rowCount: number;
  readonly inputTypes: readonly number[];
  readonly keyColumns: readonly GroupKeys[];
  /** Returns the state of a group for a measure. A merge reads each state once. */
  readonly getState: (measureIndex: number, group: number) => unknown;
}

/** The one group of a query without `by`. */
const WHOLE_GROUP: readonly GroupKeys[] = [{ keys: [0], sortKeys: [0] }];

/**
 * Computes a query over batches of rows, with memory that depends on the groups and not on the rows. Aggregators can be
 * merged, and stored as JSON. A method that throws leaves the aggregator as it was.
 *
 * @example
 * const aggregator = new Aggregator({ by: ['city'], select: { total: ['sum', 'price'] } });
 * aggregator.add([{ city: 'Oslo', price: 10 }]).add({ city: ['Oslo'], price: [5] });
 * Aggregator.fromJSON(JSON.stringify(aggregator)).result().values.total; // => Float64Array.of(15)
 */
export class Aggregator<const Q extends Query = Query> {
  private readonly parsedQuery: ParsedQuery;
  /** @internal */
  readonly stateTypes: readonly StateType[];
  /** @internal A column for each measure, and a last one that has a state for each of `codes`. */
  readonly states: StateTable;
  /** @internal Aggregators with the same `by` may share it, if it is replaced before they have rows. */
  groupIndex = new GroupIndex(NAME);
  /** The codes in `groupIndex` of the groups, in order of first appearance. A failed call leaves other codes there. */
  private readonly codes: number[] = [];
  private inputTypes: readonly number[] = [];
  private rowCount = 0;

  /**
   * Creates an aggregator that has no rows.
   *
   * @param query A query as {@link aggregate} takes it. Its percentiles need `accuracy`, and it cannot have `shift`.
   * @throws `TypeError` if the query is malformed, or needs all rows at once.
   * @example
   * new Aggregator({ select: { p99: ['p99', 'delay'] } }); // => throws TypeError
   */
  constructor(query: Q) {
    this.parsedQuery = parseQuery(NAME, query);
    const { nodes, measures, keys } = this.parsedQuery;
    if (nodes.some(({ op }) => op === SHIFT)) throw new TypeError(`${NAME}: shift cannot read across batches`);
    this.stateTypes = measures.map((measure) => createStateType(NAME, measure));
    this.states = new StateTable([...this.stateTypes.map(({ width }) => width), 1]);
    this.mergePartialResult({
      rowCount: 0,
      inputTypes: [],
      keyColumns: keys.length > 0 ? keys.map(() => ({ keys: [], sortKeys: [] })) : WHOLE_GROUP,
      getState() {},
    });
  }

  /**
   * Reads an aggregator from its JSON. It validates the JSON, and runs nothing from it.
   *
   * @param json The result of `toJSON`, or its text.
   * @returns A new `Aggregator`.
   * @throws `TypeError` if `json` is damaged, or has another format.
   * @throws `RangeError` if its version is too new, or it exceeds a limit.
   * @example
   * Aggregator.fromJSON(new Aggregator({ select: { n: ['count'] } }).toJSON()).result().rows; // => 1
   * Aggregator.fromJSON('{}'); // => throws TypeError
   * Aggregator.fromJSON('{ "format": "wasmfold.aggregator", "version": 2 }'); // => throws RangeError
   */
  static fromJSON<const Q extends Query = Query>(json: string | AggregatorJSON): Aggregator<Q> {
    let stored = json as AggregatorJSON;
    try {
      if (typeof json === 'string') stored = JSON.parse(json);
    } catch (cause) {
      throw new TypeError(`${FROM_JSON}: the text is not JSON`, { cause });
    }
    if (stored?.format !== FORMAT) throw createPathError(`${FROM_JSON}: format`, `'${FORMAT}'`, stored?.format);
    if (stored.version > VERSION)
      throw new RangeError(`${FROM_JSON}: version ${stored.version} is too new. Upgrade wasmfold`);
    if (stored.version !== VERSION) throw createPathError(`${FROM_JSON}: version`, `${VERSION}`, stored.version);
    const aggregator = new Aggregator(decodeQuery(stored.query) as Q);
    const { stateTypes, parsedQuery } = aggregator;
    const { rows } = stored;
    const keyCount = parsedQuery.keys.length;
    const keyLists = readList('keys', stored.keys, keyCount);
    const exactKeyLists = readList('exactKeys', stored.exactKeys, keyCount);
    const groupCount = keyCount > 0 ? readList('keys[0]', keyLists[0]).length : 1;
    if (!(Number.isSafeInteger(rows) && rows >= (keyCount && groupCount))) throw createDamageError('rows', rows);
    const inputTypes = readList('types', stored.types, stateTypes.length) as number[];
    if (inputTypes.some((type) => ![0, BIGINT_INPUT, TEXT_INPUT].includes(type)))
      throw createDamageError('types', inputTypes);
    const readValues = (path: string, list: unknown, length?: number): unknown[] =>
      readList(path, list, length).map((value) => decodeValue(path, value));
    const keyColumns = keyLists.map((list, index) => ({
      keys: readValues(`keys[${index}]`, list, groupCount),
      sortKeys: readValues(`exactKeys[${index}]`, exactKeyLists[index] ?? list, groupCount),
    }));
    const stateColumns = readList('states', stored.states, stateTypes.length).map((column, index) =>
      readList(`states[${index}]`, column, groupCount).map((values, group) => {
        if (values === null) return undefined;
        const path = `states[${index}][${group}]`;
        const state = stateTypes[index].load(readValues(path, values));
        if (state === undefined) throw createDamageError(path, values);
        return state;
      }),
    );
    aggregator.mergePartialResult({
      rowCount: rows,
      inputTypes,
      keyColumns: keyCount > 0 ? keyColumns : WHOLE_GROUP,
      getState: (index, group) => stateColumns[index][group],
    });
    if (aggregator.codes.length < groupCount) throw createDamageError('keys', keyLists);
    return aggregator;
  }

  /**
   * The names of the columns that the query reads, such as for the option `columns` of `scanTable`.
   *
   * @example
   * new Aggregator({ by: ['city'], select: { total: ['sum', 'price'] } }).columns; // => ['city', 'price']
   */
  get columns(): string[] {
    return listColumns(this.parsedQuery);
  }

  /**
   * Adds rows after all earlier ones.
   *
   * @param batch Any `data` that {@link aggregate} takes. Once the aggregator has rows, a field that no row object has is null.
   * @returns This aggregator.
   * @throws `TypeError` if `batch` is not such data, or a column has the wrong type.
   * @throws `RangeError` if a column is unknown or has the wrong length, or if groups times keys and measures exceed 2^24.
   * @example
   * new Aggregator({ select: {} }).add('rows'); // => throws TypeError
   * new Aggregator({ by: ['city'], select: {} }).add({ price: [1] }); // => throws RangeError
   * new Aggregator({ select: { n: ['count'] } }).add([{}, {}]).result().values.n; // => Float64Array.of(2)
   */
  add(batch: QueryData): this {
    const { parsedQuery, stateTypes } = this;
    // A count follows each measure, since a result of NaN does not tell whether the group has an element.
    const measures = parsedQuery.measures.flatMap((measure, index) => [
      { ...measure, stat: stateTypes[index].batchStat ?? measure.stat },
      { ...measure, stat: 'count', accuracy: undefined },
    ]);
    // The first rows have shown that every column exists.
    const call = new QueryCall(
      { name: NAME } as ExecutorDefinition,
      { ...parsedQuery, measures },
      batch,
      'auto',
      this.rowCount > 0,
    );
    call.createResult = (groups: GroupReader): this => {
      const inputTypes: number[] = [];
      const stateReaders = stateTypes.map((stateType, index) => {
        const counts = call.readValues(groups, 2 * index + 1) as Float64Array;
        const isBigint = call.measureTasks[call.measures[2 * index].taskIndex].x.dtype.kind === 'bigint';
        inputTypes.push(call.decoders[2 * index] ? TEXT_INPUT : isBigint ? BIGINT_INPUT : 0);
        const readState = stateType.createReader({
          ...groups.readStates(2 * index),
          readResults: () => call.readValues(groups, 2 * index),
          counts,
        });
        return (group: number) => (counts[group] > 0 ? readState(group) : undefined);
      });
      return this.mergePartialResult({
        rowCount: call.task.x.length,
        inputTypes,
        keyColumns: groups.keyColumns,
        getState: (index, group) => stateReaders[index](group),
      });
    };
    return dispatchCall(call, () => call.run()) as this;
  }

  /**
   * Adds the rows of `other` after all earlier ones.
   *
   * @param other An aggregator of the same query, which stays unchanged.
   * @returns This aggregator.
   * @throws `TypeError` if `other` is not such an aggregator, or if a defined aggregate has no `merge`.
   * @example
   * const part = new Aggregator({ select: { n: ['count'] } }).add([{}]);
   * part.merge(part).result().values.n; // => Float64Array.of(2)
   * part.merge(new Aggregator({ select: { m: ['count'] } })); // => throws TypeError
   */
  merge(other: Aggregator<Q> | Aggregator): this {
    if (!(other instanceof Aggregator)) throw createPathError(`${NAME}: other`, 'an Aggregator', other);
    const ids = new Map<unknown, number>();
    const [expected, actual] = [this, other].map(({ parsedQuery }) =>
      JSON.stringify(encodeQuery(parsedQuery, (part) => ids.getOrInsert(part, ids.size))),
    );
    if (expected !== actual) throw new TypeError(`${NAME}: other has a different query`);
    return this.mergePartialResult(other.getPartialResult());
  }

  /**
   * Returns the result for the rows so far. More may be added afterwards.
   *
   * @returns A `QueryResult`, as {@link aggregate} gives it.
   * @throws `TypeError` if `sort` cannot order the keys.
   * @example
   * new Aggregator({ by: ['key'], select: {}, sort: true }).add([{ key: Symbol() }]).result(); // => throws TypeError
   * new Aggregator({ by: ['city'], select: {} }).add({ city: ['Oslo'] }).result().keys.city; // => ['Oslo']
   */
  result(): QueryResultOf<Q> {
    const { parsedQuery, stateTypes } = this;
    const { inputTypes, keyColumns, getState } = this.getPartialResult();
    return createQueryResult(NAME, parsedQuery, keyColumns, (index, order) => {
      const { stat } = parsedQuery.measures[index];
      const isElement = typeof stat === 'string' && /^(sum|min|max|first|last)$/.test(stat);
      const isBigint = isElement && inputTypes[index] === BIGINT_INPUT;
      const values = keyColumns[0].keys.map((_, row) =>
        stateTypes[index].finalize(getState(index, order?.[row] ?? row), isBigint, row),
      );
      const isArray = typeof stat !== 'string' || (isElement && inputTypes[index] > 0);
      return isArray ? values : Float64Array.from(values, (value) => Number(value ?? NaN));
    }) as QueryResultOf<Q>;
  }

  /**
   * Returns the stored form, which holds the query. `JSON.stringify` calls it.
   *
   * @returns An `AggregatorJSON`.
   * @throws `TypeError` if the query has a defined aggregate or an array, or if a key is an arbitrary object.
   * @example
   * new Aggregator({ by: ['key'], select: {} }).add([{ key: {} }]).toJSON(); // => throws TypeError
   * new Aggregator({ select: { n: ['count'] } }).toJSON().version; // => 1
   */
  toJSON(): AggregatorJSON {
    const query = encodeQuery(this.parsedQuery, () => {
      throw new TypeError(`${NAME}: a defined aggregate, or an array inside an expression, cannot be stored`);
    });
    const { rowCount, inputTypes, keyColumns, getState } = this.getPartialResult();
    const storedColumns = keyColumns.slice(0, query.by.length);
    return {
      format: FORMAT,
      version: VERSION,
      query,
      rows: rowCount,
      types: [...inputTypes],
      keys: storedColumns.map(({ keys }) => keys.map(encodeValue)),
      exactKeys: storedColumns.map(({ keys, sortKeys }) =>
        keys.every((key, group) => Object.is(toCanonicalReal(key), sortKeys[group])) ? null : sortKeys.map(encodeValue),
      ),
      states: this.stateTypes.map((stateType, index) =>
        keyColumns[0].keys.map((_, group) => {
          const state = getState(index, group);
          return state === undefined ? null : stateType.save(state).map(encodeValue);
        }),
      ),
    };
  }

  private getPartialResult(): PartialResult {
    const { rowCount, inputTypes, states, groupIndex, codes } = this;
    const keyColumns = groupIndex.keyColumns.map((column) => {
      const keys = codes.map((code) => column.keys[code]);
      // A column of 64-bit integers may have been read as numbers in some batches.
      const areBigints = keys.some((key) => typeof key === 'bigint');
      return {
        keys: areBigints ? keys.map((key) => (Number.isInteger(key) ? BigInt(key as number) : key)) : keys,
        sortKeys: codes.map((code) => column.sortKeys[code]),
      };
    });
    return { rowCount, inputTypes, keyColumns, getState: (index, group) => states.get(index, codes[group]) };
  }

  /** Runs every merge that can throw before it stores any state, so that an error changes nothing. */
  private mergePartialResult({ rowCount, inputTypes, keyColumns, getState }: PartialResult): this {
    const { stateTypes, states, groupIndex } = this;
    const presenceIndex = stateTypes.length;
    const commits: MergeContext['commits'] = [];
    const maxGroups = Math.floor(MAX_GROUPS / (keyColumns.length + stateTypes.length));
    const context: MergeContext = { rowOffset: this.rowCount, commits };
    const codes = groupIndex.addKeys(
      keyColumns.map(({ keys, sortKeys }) => ({ keys, sortKeys: sortKeys.map(toCanonicalReal) })),
    );
    states.reserve(groupIndex.groupCount);
    states.preload(codes);
    const groupCount = this.codes.length + codes.filter((code) => !states.get(presenceIndex, code)).length;
    if (groupCount > maxGroups)
      throw new RangeError(`${NAME}: there are ${groupCount} groups, but the limit for this query is ${maxGroups}`);
    const variableStates = stateTypes.map((stateType, index) => {
      const newStates = new Map<number, unknown>();
      if (!stateType.width)
        codes.forEach((code, group) => {
          const state = getState(index, group);
          if (state !== undefined)
            newStates.set(code, stateType.merge(newStates.get(code) ?? states.get(index, code), state, context));
        });
      return newStates;
    });
    for (const commit of commits) commit();
    codes.forEach((code, group) => {
      stateTypes.forEach((stateType, index) => {
        const state = stateType.width ? getState(index, group) : variableStates[index].get(code);
        if (state !== undefined)
          states.set(index, code, stateType.width ? stateType.merge(states.get(index, code), state, context) : state);
      });
      if (!states.get(presenceIndex, code)) states.set(presenceIndex, code, this.codes.push(code));
    });
    this.inputTypes = stateTypes.map((_, index) => Math.max(this.inputTypes[index] ?? 0, inputTypes[index] ?? 0));
    this.rowCount += rowCount;
    return this;
  }
}
