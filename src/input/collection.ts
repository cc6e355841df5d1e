// The collection abstraction that all generic folds use.
import { getArrayDtype } from '../core/dtypes';
import { isPlainObject } from '../core/options';
import { describeValue } from '../core/show';
import { isArrowVector } from './arrow';
import { assertAttached, findGetter, hasGetter, isAccessorArray, isArrayLike, isObject } from './containers';
import { createViewReader, isNdarray, type NdarrayView, readNdarray } from './foreign-ndarray';
import { countElements, type Layout } from './ndarray';
import { getMaskLayout, matchLayoutOrder } from './pairing';

/** Elements with random access by index. */
export interface IndexedElements {
  /** The original collection, which callbacks receive. */
  readonly source: unknown;
  /** The container type of the results. */
  readonly form: 'array' | 'object' | 'map';
  readonly length: number;
  /** The elements, if plain indexing reads them. Otherwise `get` does. */
  readonly items: ArrayLike<unknown> | undefined;
  readonly get: ((index: number) => unknown) | undefined;
  /** Set if the form is keyed. */
  readonly keys: readonly unknown[] | undefined;
  /** Set for an ndarray. */
  readonly layout?: Layout;
}

/** Elements from an iterator, which may be infinite. For a Map, the iterator yields entries. */
export interface IteratedElements {
  readonly source: Iterable<unknown>;
  readonly form: 'array' | 'map';
  /** Known for a Map or a Set. */
  readonly size: number | undefined;
}

export type CollectionElements = IndexedElements | IteratedElements;

export function isIndexed(elements: CollectionElements): elements is IndexedElements {
  return (elements as IndexedElements).length !== undefined;
}

export function getKnownSize(elements: CollectionElements): number | undefined {
  return isIndexed(elements) ? elements.length : elements.size;
}

/** The elements, if they can be read by index and have no keys. */
export function getUnkeyedItems(elements: CollectionElements): ArrayLike<unknown> | undefined {
  return isIndexed(elements) && !elements.keys ? elements.items : undefined;
}

export function getValueAt({ items, get }: Pick<IndexedElements, 'items' | 'get'>, index: number): unknown {
  return items ? items[index] : get?.(index);
}

export function wrapItems(source: unknown, items: ArrayLike<unknown>): IndexedElements {
  return { source, form: 'array', length: items.length, items, get: undefined, keys: undefined };
}

function wrapGetter(source: unknown, length: number, get: (index: number) => unknown): IndexedElements {
  return { source, form: 'array', length, items: undefined, get, keys: undefined };
}

function wrapNdarray(source: unknown, view: NdarrayView): IndexedElements {
  return { ...wrapGetter(source, countElements(view.layout.shape), createViewReader(view)), layout: view.layout };
}

/** Returns the size of a built-in Map or Set of any realm, or undefined for any other value. */
function getBuiltinSize(value: object, kind: MapConstructor | SetConstructor): number | undefined {
  if (!('size' in value)) return undefined;
  try {
    return Reflect.get(kind.prototype, 'size', value);
  } catch {
    // A Proxy of a Map or Set, as reactive frameworks create, fails the brand check but behaves as one.
    return value instanceof kind ? (value.size as number) : undefined;
  }
}

/** Adapts the collection `xs`, with its elements ordered to pair with those of `partner`. */
export function toPairedElements(
  caller: string,
  xs: unknown,
  partner: CollectionElements | undefined,
): CollectionElements {
  const reference = partner && isIndexed(partner) ? (partner.layout ?? getMaskLayout(partner.items)) : undefined;
  if (reference && getArrayDtype(xs)) {
    assertAttached(caller, xs as Uint8Array);
    const maskLayout = getMaskLayout(xs as Uint8Array);
    const layout = matchLayoutOrder(maskLayout, reference);
    if (layout && layout !== maskLayout) return wrapNdarray(xs, { data: xs as Uint8Array, layout });
  } else if (reference && !Array.isArray(xs) && isNdarray(xs)) {
    const { data, layout } = readNdarray(caller, xs);
    return wrapNdarray(xs, { data, layout: matchLayoutOrder(layout, reference) ?? layout });
  }
  return toElements(caller, xs);
}

/** Adapts the collection `xs`. */
export function toElements(caller: string, xs: unknown): CollectionElements {
  if (Array.isArray(xs) && !hasGetter(xs)) return wrapItems(xs, xs);
  if (getArrayDtype(xs)) {
    const elements = wrapItems(xs, xs as ArrayLike<unknown>);
    if (elements.length === 0) assertAttached(caller, xs as ArrayLike<unknown>);
    return elements;
  }
  if (isNdarray(xs)) return wrapNdarray(xs, readNdarray(caller, xs));
  if (isArrowVector(xs) || isAccessorArray(xs)) {
    const stores = isArrowVector(xs) ? xs.data.map((batch) => batch?.values) : [(xs as { data?: unknown }).data];
    for (const store of stores) if (getArrayDtype(store)) assertAttached(caller, store as ArrayLike<unknown>);
    return wrapGetter(xs, xs.length, (index) => xs.get(index));
  }
  if (isArrayLike(xs)) return wrapItems(xs, xs);
  if (isObject(xs) && Symbol.iterator in xs) {
    const source = xs as Iterable<unknown>;
    const mapSize = xs instanceof Set ? undefined : getBuiltinSize(xs, Map);
    return { source, form: mapSize === undefined ? 'array' : 'map', size: mapSize ?? getBuiltinSize(xs, Set) };
  }
  if (isPlainObject(xs) && !(Symbol.asyncIterator in xs)) {
    const keys = Object.keys(xs);
    return { source: xs, form: 'object', length: keys.length, items: undefined, get: (index) => xs[keys[index]], keys };
  }
  const get = isObject(xs) && findGetter(xs);
  if (get) return wrapGetter(xs, xs.length as number, get);
  throw new TypeError(`${caller}: expected a collection, but got ${describeValue(xs)}${getCollectionHint(xs)}`);
}

function getCollectionHint(xs: unknown): string {
  if (typeof xs === 'string') return '. To fold its characters, pass [...text]';
  if (typeof xs === 'function') return '. The collection comes first';
  if (!isObject(xs)) return '';
  if (Symbol.asyncIterator in xs) return '. Use reduceAsync for an async iterable';
  if (typeof xs.then === 'function') return '. Await it first';
  if ('length' in xs) return '. It has a length, but no index, getter or iterator to read its elements by';
  return Object.keys(xs).length > 0 ? '. To fold its properties, pass { ...object }' : '';
}

/** Converts `elements` to random access. An iterator is read to its end, or up to `maxCount` elements. */
export function toIndexed(elements: CollectionElements, maxCount = Infinity): IndexedElements {
  if (isIndexed(elements)) return elements;
  const { source, form } = elements;
  const values: unknown[] = [];
  for (const value of source) if (values.push(value) >= maxCount) break;
  if (form === 'array') return wrapItems(source, values);
  const entries = values as [unknown, unknown][];
  return {
    ...wrapItems(
      source,
      entries.map((entry) => entry[1]),
    ),
    form,
    keys: entries.map((entry) => entry[0]),
  };
}
