// Casts and stores the results of `map2` and `scan` for each `as`. No cast may lose information, except by rounding to
// float32.

import { wrapStorage } from '../calls/output';
import { PUT } from '../codegen/walk';
import { canRepresent, DTYPES, type Dtype, type Storage } from '../core/dtypes';
import { readChoice } from '../core/options';
import { describeValue } from '../core/show';
import type { IndexedElements } from '../input/collection';
import { ComplexArray } from '../input/complex-array';
import { isComplex } from '../input/containers';
import { isReal } from '../math/real';
import { buildCollection, createResults } from './results';

type ResultStore = { [index: number]: unknown };

export interface ResultCollector {
  /** The initial `out` of `storeStatement`. */
  readonly store: ResultStore | undefined;
  /** The statement with which a compiled loop stores the result `v` at `out[i]`. It falls back to `put`. */
  readonly storeStatement: string;
  /** Casts `value` and stores it at `index`. Returns the new `out`. */
  put(index: number, value: unknown): ResultStore | undefined;
  /** Returns the results in their public type. */
  finish(): unknown;
}

function createCastError(value: unknown, target: string): Error {
  const isNumeric = isReal(value) || isComplex(value);
  return isNumeric && target !== 'string'
    ? new RangeError(`cannot cast ${describeValue(value)} to ${target} without loss. Round it, or choose a wider type`)
    : new TypeError(`cannot cast ${describeValue(value)} to ${target}. Convert it in the function`);
}

/** Converts `value` to a number, or returns undefined if that would be inexact. */
function toExactNumber(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  if (typeof value === 'boolean') return Number(value);
  if (typeof value === 'bigint')
    return Number.isFinite(Number(value)) && BigInt(Number(value)) === value ? Number(value) : undefined;
  return isComplex(value) && value.im === 0 ? value.re : undefined;
}

function castReal(value: unknown, dtype: Dtype): number | bigint {
  const number = toExactNumber(value);
  if (dtype.kind === 'bigint') {
    const bigintValue =
      typeof value === 'bigint' ? value : Number.isInteger(number) ? BigInt(number as number) : undefined;
    if (bigintValue !== undefined && canRepresent(dtype, bigintValue)) return bigintValue;
  } else if (number !== undefined) {
    if (dtype.kind === 'integer') {
      if (canRepresent(dtype, number)) return number + 0;
    } else {
      const rounded = dtype.Array.BYTES_PER_ELEMENT === 4 ? Math.fround(number) : number;
      if (Number.isFinite(rounded) === Number.isFinite(number)) return rounded;
    }
  }
  throw createCastError(value, dtype.name);
}

function storeCastValue(data: Storage, dtype: Dtype, index: number, value: unknown): void {
  if (dtype.kind !== 'complex') {
    data[index] = castReal(value, dtype);
    return;
  }
  const re = castReal(isComplex(value) ? value.re : value, dtype);
  data[2 * index + 1] = isComplex(value) ? castReal(value.im, dtype) : 0;
  data[2 * index] = re;
}

function castBoolean(value: unknown): boolean {
  const number = toExactNumber(value);
  if (number === 0 || number === 1) return number === 1;
  throw createCastError(value, 'boolean');
}

function castString(value: unknown): string {
  if (typeof value === 'string') return value;
  throw createCastError(value, 'string');
}

function emitGuardedStore(test: string, store = 'out[i] = v;'): string {
  return `if (${test}) { ${store} } else ${PUT}`;
}

function emitDtypeStore({ kind, name, range: [min, max], Array: Parts }: Dtype): string {
  const isFloat = (value: string): string =>
    `typeof ${value} === 'number'${Parts.BYTES_PER_ELEMENT === 4 ? ` && !(Math.abs(${value}) > 3.4e38)` : ''}`;
  if (kind === 'float') return emitGuardedStore(isFloat('v'));
  if (kind === 'bigint')
    return emitGuardedStore(`typeof v === 'bigint' && BigInt.as${min ? 'I' : 'Ui'}ntN(64, v) === v`);
  if (kind === 'integer')
    return emitGuardedStore(
      `typeof v === 'number' && (v ${name === 'uint32' ? '>>>' : '|'} 0) === v && v >= ${min} && v <= ${max}`,
    );
  const test = `typeof v === 'object' && v !== null && ${isFloat('v.re')} && ${isFloat('v.im')}`;
  return emitGuardedStore(test, 'out[2 * i] = v.re; out[2 * i + 1] = v.im;');
}

/** Cached per dtype, because the statement is part of the cache key of a compiled loop. */
const storeStatements = /* @__PURE__ */ new Map<Dtype, string>();

export function createDtypeCollector(dtype: Dtype, store: Storage): ResultCollector {
  return {
    store,
    storeStatement: storeStatements.getOrInsertComputed(dtype, emitDtypeStore),
    put(index, value) {
      storeCastValue(store, dtype, index, value);
      return store;
    },
    finish: () => wrapStorage(dtype, store),
  };
}

/** Booleans, numbers and complex values each widen to the next. */
const PROMOTION_ORDER: readonly unknown[] = ['boolean', 'float64', 'complex128'];

/** Returns the type name or the prototype of `value`, or undefined if it is an array or otherwise not a scalar. */
function getResultType(value: unknown): unknown {
  if (typeof value === 'number') return 'float64';
  if (typeof value === 'boolean' || typeof value === 'string') return typeof value;
  if (typeof value === 'bigint') return 'bigint';
  if (isComplex(value)) return 'complex128';
  const isScalar = typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
  return isScalar ? (Object.getPrototypeOf(value) ?? Object.prototype) : undefined;
}

const AUTO_STORE_STATEMENT = /* @__PURE__ */ emitGuardedStore("typeof v === 'number' && out !== undefined");

/** Stores results in their common type so far, and converts them if a later result widens that type. */
function createAutoCollector(length: number): ResultCollector {
  let commonType: unknown;
  let dtype: Dtype | undefined;
  let results: Storage | unknown[] = [];
  let bigDtypes = [DTYPES.int64, DTYPES.uint64];

  function widen(type: unknown, count: number): void {
    const previousResults = results;
    commonType = type;
    dtype = type === 'bigint' ? DTYPES.int64 : type === 'float64' || type === 'complex128' ? DTYPES[type] : undefined;
    results = dtype ? new dtype.Array(length * dtype.width) : createResults(length);
    for (let i = 0; dtype && i < count; i++) storeCastValue(results as Storage, dtype, i, previousResults[i]);
  }

  return {
    store: undefined,
    storeStatement: AUTO_STORE_STATEMENT,
    put(index, value) {
      const type = getResultType(value);
      if (type === undefined)
        throw new TypeError(
          `as: 'auto' requires scalar results, but got ${describeValue(value)}. Omit options.as to get an Array`,
        );
      if (type !== commonType) {
        if (commonType !== undefined && !(PROMOTION_ORDER.includes(type) && PROMOTION_ORDER.includes(commonType))) {
          throw new TypeError(
            `${describeValue(value)} has no type in common with the results before it. Omit options.as to get an Array`,
          );
        }
        if (PROMOTION_ORDER.indexOf(type) >= PROMOTION_ORDER.indexOf(commonType)) widen(type, index);
      }
      if (typeof value === 'bigint' && !bigDtypes.every((candidate) => canRepresent(candidate, value))) {
        bigDtypes = bigDtypes.filter((candidate) => canRepresent(candidate, value));
        if (bigDtypes.length === 0) throw createCastError(value, 'a 64-bit integer type that holds every result');
      }
      // The bits of a bigint are the same in either dtype.
      if (dtype && type !== 'bigint') storeCastValue(results as Storage, dtype, index, value);
      else results[index] = value;
      return commonType === 'float64' ? results : undefined;
    },
    finish() {
      if (bigDtypes[0] === DTYPES.uint64) return new BigUint64Array((results as Storage).buffer);
      return dtype ? wrapStorage(dtype, results as Storage) : results;
    },
  };
}

const LIST_CASTS = /* @__PURE__ */ (() => ({
  any: { storeStatement: 'out[i] = v;', cast: (value: unknown) => value },
  boolean: { storeStatement: emitGuardedStore("typeof v === 'boolean'"), cast: castBoolean },
  string: { storeStatement: emitGuardedStore("typeof v === 'string'"), cast: castString },
}))();

export function createListCollector(name: keyof typeof LIST_CASTS, store: unknown[]): ResultCollector {
  const { storeStatement, cast } = LIST_CASTS[name];
  return {
    store,
    storeStatement,
    put(index, value) {
      store[index] = cast(value);
      return store;
    },
    finish: () => store,
  };
}

const CAST_TARGETS = /* @__PURE__ */ (() => [...Object.keys(DTYPES), 'boolean', 'string', 'auto'])();

export function readAsOption(caller: string, as: unknown): string {
  return as === undefined ? 'any' : readChoice(caller, 'as', as, CAST_TARGETS);
}

/**
 * Stores a number before it tests for overflow, which V8 compiles to faster code. It is only for a new array, which
 * the caller never receives if the test fails and `put` throws.
 */
const EAGER_FLOAT32_STATEMENT = /* @__PURE__ */ emitGuardedStore(
  "typeof v === 'number' && !(Math.abs(out[i] = v) > 3.4e38)",
  '',
);

export function createCollector(name: string, length: number): ResultCollector {
  if (name === 'auto') return createAutoCollector(length);
  if (name === 'any' || name === 'boolean' || name === 'string')
    return createListCollector(name, createResults(length));
  const dtype = DTYPES[name as keyof typeof DTYPES];
  const collector = createDtypeCollector(dtype, new dtype.Array(length * dtype.width));
  return name === 'float32' ? { ...collector, storeStatement: EAGER_FLOAT32_STATEMENT } : collector;
}

/** Returns the results as a collection of the given `form`. `keys` is set for a keyed form. */
export function getResults(
  collector: ResultCollector,
  form: IndexedElements['form'],
  keys: IndexedElements['keys'],
): unknown {
  const results = collector.finish();
  return keys
    ? buildCollection(form, results instanceof ComplexArray ? [...results] : (results as ArrayLike<unknown>), keys)
    : results;
}
