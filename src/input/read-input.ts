// Detects the kind of a numeric input, and creates its source.
import { isPlainObject } from '../core/options';
import { describeValue } from '../core/show';
import { FLOAT, getArrowTypeName, INT, isArrowVector } from './arrow';
import { createArrowSource } from './arrow-values';
import { createBooleanSource, isBooleanArray } from './boolean-array';
import { toElements } from './collection';
import { createAccessorArray, findGetter, isAccessorArray, isArrayLike, isObject } from './containers';
import { isNdarray, isTensor, type NdarrayFields, readNdarray } from './foreign-ndarray';
import { createBigintSource, findFirstValue } from './lists';
import { createNestedSource, isRow } from './nested';
import { applyLayout, createListSource, findBufferSource, findExpressionSource, type Source } from './source';
import { type AccessorCallback, createStreamSource, materializeStream } from './stream';

/** `openSource` or `toSource`. */
export type ReadInput = (caller: string, input: unknown, accessor?: AccessorCallback) => Source;

export function createNdarraySource(caller: string, array: NdarrayFields): Source {
  const { data, layout } = readNdarray(caller, array);
  const vector = isArrowVector(data) ? createArrowSource(caller, data) : undefined;
  if (vector?.layout) throw new TypeError(`${caller}: an ndarray's data cannot be an Arrow vector of lists`);
  if (vector) return applyLayout(vector, { ...layout, isOverVector: true });
  return applyLayout(findBufferSource(caller, data) ?? createListSource(data), layout);
}

/**
 * Returns the source for an expression, or for a container in which the generic folds see the same elements. Returns
 * undefined for any other input. It does not read the elements of a list.
 */
export function findSource(caller: string, input: unknown): Source | undefined {
  if (Array.isArray(input)) return createListSource(input);
  if (ArrayBuffer.isView(input)) return findBufferSource(caller, input);
  if (isArrowVector(input))
    return [INT, FLOAT].includes(input.type.typeId) ? createArrowSource(caller, input) : undefined;
  if (isNdarray(input)) return createNdarraySource(caller, input);
  return isAccessorArray(input) || isArrayLike(input)
    ? (findBufferSource(caller, input) ?? createListSource(input))
    : findExpressionSource(caller, input);
}

function createUnsupportedInputError(caller: string, input: unknown): TypeError {
  // A text column from `readTable` says which cell made it text.
  if (isObject(input) && typeof input.nonNumericReason === 'string')
    return new TypeError(`${caller}: text is not numeric, and ${input.nonNumericReason}`);
  if (isArrowVector(input))
    return new TypeError(
      `${caller}: an Arrow vector of type ${getArrowTypeName(input)} is not numeric. Pick another column`,
    );
  let hint = '';
  if (isObject(input) && 'data' in input) {
    hint = isObject(input.data) ? '. It has data but no shape' : '. Its data is not an array';
    hint += ': pass { data, shape }';
  } else if (isObject(input) && typeof input.column === 'function') {
    hint = '. For a table, pass table.column(name)';
  } else if (isPlainObject(input)) {
    hint = ". For a record's values, pass Object.values(record)";
  }
  return new TypeError(
    `${caller}: expected a typed array, complex buffer, array, ndarray, Arrow vector or iterable of numbers, but got ${describeValue(input)}${hint}`,
  );
}

function findNumericOnlySource(caller: string, input: unknown): Source | undefined {
  if (isArrowVector(input)) return createArrowSource(caller, input);
  if (isTensor(input)) return createNdarraySource(caller, input);
  if (!isObject(input)) return undefined;
  if (Symbol.iterator in input) return createStreamSource(caller, toElements(caller, input));
  const get = findGetter(input);
  return get && createListSource(createAccessorArray(input.length as number, get));
}

/**
 * Returns the source for `input`, or throws if it is not numeric. An iterable, or rows with an `accessor`, give a
 * stream.
 */
export const openSource: ReadInput = (caller, input, accessor) => {
  if (accessor) return createStreamSource(caller, toElements(caller, input), accessor);
  let source = findSource(caller, input) ?? findNumericOnlySource(caller, input);
  if (!source) throw createUnsupportedInputError(caller, input);
  if (!source.list) return source;
  if (isBooleanArray(source.list)) return createBooleanSource(caller, source, source.list);
  let first = findFirstValue(source);
  if (Array.isArray(input) && isRow(caller, first)) {
    source = createNestedSource(caller, input);
    first = source.list && findFirstValue(source);
  }
  return typeof first === 'bigint' ? createBigintSource(caller, source) : source;
};

/** Like `openSource`, but a stream is materialized. */
export const toSource: ReadInput = (caller, input, accessor) => materializeStream(openSource(caller, input, accessor));
