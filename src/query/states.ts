// The states that an `Aggregator` keeps for each group. Unlike those of the kernels, they do not depend on a batch's dtype
// or dictionary, and all but those of defined aggregates can be stored. See docs/json-formats.md.
import { defineAggregate, getCallbacks } from '../aggregates/defined/definition';
import { CallbackRunner } from '../aggregates/defined/runner';
import { readExactSum, type SumStates } from '../aggregates/exact-sum/group-sums';
import { parsePercentile } from '../aggregates/quantile/definition';
import {
  type BucketCounts,
  computeSketchQuantile,
  getFractionBits,
  getNaNKey,
  mergeBuckets,
  readBuckets,
} from '../aggregates/sketch/definition';
import { type Aggregate, createStateStore, type StateStore } from '../execution/aggregate';
import { type GroupStates, getFloatView, growStates } from '../execution/group/group-states';
import { MAX_GROUPS } from '../execution/group/layout';
import type { GroupResults, MeasureStates } from '../execution/group/measures';
import { addExact, createExact, divideExact, type Exact, exactToUnits, roundExact } from '../math/exact';
import { UNIT_EXPONENT } from '../math/float';
import { getSquares } from '../math/moments';
import { MOMENT_COUNT, MOMENT_EXPONENT } from '../math/moments-layout';
import { type Real, toCanonicalReal } from '../math/real';
import { computeWeightedMean, computeWeightedVarianceOrStd } from '../math/weighted';
import { createAggregate, type ParsedMeasure } from './parse';
import { readFields } from './state-table';

/** What one batch has computed for a measure. */
export interface MeasureBatch extends MeasureStates {
  readonly readResults: () => GroupResults;
  /** The number of elements in each group. */
  readonly counts: Float64Array;
}

export interface MergeContext {
  /** The number of rows before those of the right state. */
  readonly rowOffset: number;
  /** Changes to existing states, which run once nothing can throw any more. */
  readonly commits: (() => void)[];
}

/** A group that has no element has no state. */
export interface StateType<State = unknown> {
  /** The statistic that a batch computes, if it is not that of the measure. */
  readonly batchStat?: unknown;
  /** The number of fields of a state of fixed size, whose reader and `merge` never throw. It is 0 for other states. */
  readonly width: number;
  /** Returns a function that reads the state of one group of `batch`. */
  createReader(batch: MeasureBatch): (group: number) => State;
  /** Returns the merged state, which shares nothing mutable with `right`. It changes neither before the commits. */
  merge(left: State | undefined, right: State, context: MergeContext): State;
  finalize(state: State | undefined, isBigint: boolean, group: number): unknown;
  /** Returns the values that are stored for `state`. */
  save(state: State): unknown[];
  /** Reverses `save`, or returns undefined if `values` is not a valid state. */
  load(values: unknown[]): State | undefined;
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;
const isElement = (value: unknown): boolean => /^(number|bigint|string)$/.test(typeof value);

/** The reader of a state that is the result of the batch's statistic. */
function createResultReader<State>({ readResults }: MeasureBatch): (group: number) => State {
  const results = readResults();
  return (group) => results[group] as State;
}

/** A state that is one value. */
function createValueType(
  isValid: (value: unknown) => boolean,
  merge: (left: never, right: never) => unknown,
  emptyResult: unknown,
): StateType {
  return {
    width: 1,
    createReader: createResultReader,
    merge: (left, right) => (left === undefined ? right : merge(left as never, right as never)),
    finalize: (state, isBigint) =>
      isBigint && Number.isInteger(state) ? BigInt(state as number) : (state ?? emptyResult),
    save: (state) => [state],
    load: (values) => (values.length === 1 && isValid(values[0]) ? values[0] : undefined),
  };
}

/** As among floats, NaN wins and -0 is less than 0. A bigint may meet a number. */
function selectExtreme(isMax: boolean, left: Real, right: Real): Real {
  if (typeof left === 'number' && typeof right === 'number') return (isMax ? Math.max : Math.min)(left, right);
  return Number.isNaN(right) || (isMax ? right > left : right < left) ? right : left;
}

/** No sum of 2^53 floats has more units of 2^-1074. */
const MAX_UNITS = /* @__PURE__ */ (() => 1n << 2200n)();

/** The count, then `hi`, `lo` and `rest` of each exact sum. A `rest` of zero is a number. */
export type SumState = [count: number, ...fields: Real[]];

export function readSum(state: SumState, index: number): Exact {
  return { hi: state[3 * index + 1], lo: state[3 * index + 2], rest: state[3 * index + 3] || 0n } as Exact;
}

/** Returns whether `value` is valid at `index` of the fields that follow the count. */
function isSumField(value: unknown, index: number): boolean {
  if (index % 3 === 0) return typeof value === 'number';
  if (index % 3 === 1) return Number.isFinite(value);
  return value === 0 || (typeof value === 'bigint' && -MAX_UNITS < value && value < MAX_UNITS);
}

/** A weighted mean has four sums: of the weights, and of three bands of products. */
function createSumType({ stat, weights }: ParsedMeasure): StateType<SumState> {
  const sumCount = weights ? 4 : 1;
  const width = 3 * sumCount + 1;
  const createState = (count: number, getSum: (index: number) => Exact): SumState => {
    const state: SumState = [count];
    for (let index = 0; index < sumCount; index++) {
      const { hi, lo, rest } = getSum(index);
      state.push(hi, lo, rest || 0);
    }
    return state;
  };
  return {
    width,
    batchStat: 'mean',
    createReader:
      ({ states, order, counts }) =>
      (group) =>
        createState(counts[group], (index) => readExactSum(states.at(index - sumCount) as SumStates, order[group])),
    merge: (left, right) =>
      createState(right[0] + (left?.[0] ?? 0), (index) =>
        addExact(left ? readSum(left, index) : createExact(), readSum(right, index)),
      ),
    finalize(state = Array(width).fill(0) as SumState, isBigint) {
      const sum = readSum(state, 0);
      if (weights) return computeWeightedMean(sum, readSum(state, 1), readSum(state, 2), readSum(state, 3));
      if (stat === 'mean') return divideExact(sum, state[0]);
      const units = isBigint && Number.isFinite(sum.hi) && exactToUnits(sum);
      const isInteger = units !== false && BigInt.asUintN(-UNIT_EXPONENT, units) === 0n;
      return isInteger ? units >> BigInt(-UNIT_EXPONENT) : roundExact(sum);
    },
    save: (state) => state,
    load: (values) =>
      values.length === width && isCount(values[0]) && values.slice(1).every(isSumField)
        ? (values as SumState)
        : undefined,
  };
}

/** The float fields of the statistic's own reducer, with which the states of its group kernels start. */
function createFloatsType(caller: string, aggregate: Aggregate<unknown>, measure: ParsedMeasure): StateType<number[]> {
  const { reducer, name } = aggregate;
  const { stateLength } = reducer;
  const store = createStateStore(reducer, 2);
  const { floats } = store;
  const loadLeft = (state: number[] | undefined): void => (state ? floats.set(state) : reducer.initialize(store, 0));
  return {
    width: stateLength,
    createReader({ folds: [fold], states: [states], order }) {
      const merged = growStates(fold, undefined, order.length) as StateStore & GroupStates;
      const fields = merged.floats ?? getFloatView(merged);
      const stride = merged.floats ? stateLength : fold.bytes / 8;
      return (group) => {
        // A merge into an empty state completes the kernel's deferred steps.
        fold.merge?.(merged, group, states, order[group]);
        return readFields(fields, group * stride, stateLength);
      };
    },
    merge(left, right, { rowOffset }) {
      loadLeft(left);
      floats.set(right, stateLength);
      reducer.offsetIndices?.(store, 1, rowOffset);
      reducer.merge?.(store, 0, store, 1);
      return readFields(floats, 0, stateLength);
    },
    finalize(state) {
      loadLeft(state);
      if (!measure.weights) return aggregate.finalize(store, 0, measure.options);
      const { ddof } = measure.options;
      return computeWeightedVarianceOrStd(
        caller,
        getSquares(floats, 0),
        floats[MOMENT_EXPONENT],
        floats[MOMENT_COUNT],
        ddof,
        name === 'std',
      );
    },
    save: (state) => state,
    load: (values) =>
      values.length === stateLength && values.every((value) => typeof value === 'number') ? values : undefined,
  };
}

/** Returns the `merge` of a Set or a Map, which `addAll` changes in place. */
function createCollectionMerge<State extends { readonly size: number }>(
  path: string,
  Collection: new () => State,
  addAll: (left: State, right: State) => void,
): StateType<State>['merge'] {
  return (left = new Collection(), right, { commits }) => {
    if (left.size + right.size > MAX_GROUPS)
      throw new RangeError(`${path}: a group exceeds the limit of 2^24 distinct values or buckets`);
    commits.push(() => addAll(left, right));
    return left;
  };
}

function createDistinctType(path: string): StateType<Set<unknown>> {
  return {
    width: 0,
    createReader: createResultReader,
    batchStat: defineAggregate({
      initialize: () => new Set(),
      update: (values, value) => values.add(toCanonicalReal(value)),
    }),
    merge: createCollectionMerge(path, Set, (left, right) => {
      for (const value of right) left.add(value);
    }),
    finalize: (state) => state?.size ?? 0,
    save: (state) => [...state],
    load: (values) => (values.every(isElement) ? new Set(values.map(toCanonicalReal)) : undefined),
  };
}

function createSketchType(path: string, q: number, bits: number): StateType<BucketCounts> {
  return {
    width: 0,
    createReader:
      ({ states: [states], order }) =>
      (group) =>
        readBuckets((states as StateStore).objects[order[group]], bits),
    merge: createCollectionMerge<BucketCounts>(path, Map, mergeBuckets),
    finalize: (state = new Map()) => computeSketchQuantile(state, bits, q),
    save: (state) => [...state].sort(([a], [b]) => a - b).flat(),
    load(values) {
      const buckets: BucketCounts = new Map();
      for (let index = 0, previous = -getNaNKey(bits); index < values.length; index += 2) {
        const key = values[index] as number;
        if (!(Number.isInteger(key) && key > previous && key <= getNaNKey(bits) && isCount(values[index + 1])))
          return undefined;
        buckets.set(key, values[index + 1] as number);
        previous = key;
      }
      return buckets;
    },
  };
}

/** Copies plain objects, arrays and collections deeply. Other objects may have private fields, and are shared. */
function copyState(state: unknown, copies = new Map<unknown, unknown>()): unknown {
  if (typeof state !== 'object' || !state || copies.has(state)) return copies.get(state) ?? state;
  const prototype = Object.getPrototypeOf(state);
  if (ArrayBuffer.isView(state) || state instanceof Set) return structuredClone(state);
  const copy = Array.isArray(state) ? [] : state instanceof Map ? new Map() : Object.create(prototype);
  if (!(copy instanceof Map || Array.isArray(copy) || !prototype || prototype === Object.prototype)) return state;
  copies.set(state, copy);
  if (state instanceof Map) for (const [key, value] of state) copy.set(key, copyState(value, copies));
  for (const [key, value] of Object.entries(state))
    Object.defineProperties(copy, Object.getOwnPropertyDescriptors({ [key]: copyState(value, copies) }));
  return copy;
}

/** The user's state. That of a batch is the list of its elements, so `add` needs no `merge`. */
interface DefinedState {
  readonly userState?: unknown;
  readonly elements?: [value: unknown, index: number][];
}

function createDefinedType(path: string, runner: CallbackRunner): StateType<DefinedState> {
  const copyUserState = (state: DefinedState | undefined, index: number): unknown =>
    state ? copyState(state.userState) : runner.createState(index);
  return {
    width: 0,
    createReader: createResultReader,
    batchStat: defineAggregate({
      initialize: () => ({ elements: [] as unknown[] }),
      update(state, value, index) {
        state.elements.push([value, index]);
        return state;
      },
    }),
    merge(left, right, { rowOffset }) {
      const { elements } = right;
      if (!elements && !runner.callbacks.merge) throw new TypeError(`${path}: the defined aggregate has no merge`);
      let userState = copyUserState(left, rowOffset);
      if (!elements) userState = runner.mergeStates(userState, copyUserState(right, 0), rowOffset);
      for (const [value, index] of elements ?? []) userState = runner.updateState(userState, value, rowOffset + index);
      return { userState };
    },
    finalize: (state, _, group) => runner.finalizeState(copyUserState(state, group), group),
    // A query with a defined aggregate has no JSON, so `save` and `load` are never called.
  } as StateType<DefinedState>;
}

export function createStateType(caller: string, measure: ParsedMeasure): StateType {
  const { name, stat, accuracy } = measure;
  const path = `${caller}: query.select.${name}`;
  const callbacks = getCallbacks(stat);
  if (callbacks) return createDefinedType(path, new CallbackRunner(path, callbacks));
  const q = parsePercentile(stat as string);
  if (accuracy) return createSketchType(path, q, getFractionBits(accuracy));
  if (q <= 1)
    throw new TypeError(`${path}: an exact percentile needs every value. Pass { accuracy: 0.01 } for a sketch`);
  if (stat === 'count') return createValueType(isCount, (left: number, right: number) => left + right, 0);
  if (stat === 'countDistinct') return createDistinctType(path);
  if (stat === 'sum' || stat === 'mean') return createSumType(measure);
  if (stat === 'first' || stat === 'last')
    return createValueType(isElement, (left, right) => (stat === 'first' ? left : right), null);
  if (stat !== 'min' && stat !== 'max') return createFloatsType(path, createAggregate(path, measure), measure);
  const isReal = (value: unknown): boolean => isElement(value) && typeof value !== 'string';
  return createValueType(isReal, (left, right) => selectExtreme(stat === 'max', left, right), null);
}
