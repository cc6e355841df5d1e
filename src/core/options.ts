import { describeValue } from './show';

export type Options = Readonly<Record<string, unknown>>;

/**
 * The prototype of all validated options. It does not inherit from `Object.prototype`, and its
 * `constructor` lets validated options pass for an object literal.
 */
const OPTIONS_PROTOTYPE: object = /* @__PURE__ */ Object.create(null, { constructor: { value: Object } });

export const NO_OPTIONS: Options = /* @__PURE__ */ Object.create(OPTIONS_PROTOTYPE);

/**
 * Returns the `known` option names and then `names`. A bundler cannot drop a top-level spread. And once Apache Arrow has
 * defined `Symbol.isConcatSpreadable`, `concat` returns a hash table, which slows the validation of every function's options.
 */
export function extendOptions(known: readonly string[], ...names: string[]): readonly string[] {
  return [...known, ...names];
}

/** Whether `value` is an object literal of any realm, or has no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Whether `value` is the `Object.prototype` of any realm. */
function isObjectPrototype(value: object): boolean {
  return Object.getPrototypeOf(value) === null && Object.hasOwn(value, 'isPrototypeOf');
}

/** `value` and its prototypes, without `Object.prototype`. */
function listPrototypeChain(value: object | null): object[] {
  return !value || isObjectPrototype(value) ? [] : [value, ...listPrototypeChain(Object.getPrototypeOf(value))];
}

/** Whether `input[key]` resolves to a property of `Object.prototype`, which is never an option. */
function isPollutedKey(input: object, key: string): boolean {
  return (
    !Object.hasOwn(input, key) && key in input && !listPrototypeChain(input).some((owner) => Object.hasOwn(owner, key))
  );
}

/** Whether `value` is a plain object, or a non-iterable instance that has one of the `known` options. */
export function isOptions(value: unknown, known: readonly string[]): value is Options {
  if (typeof value !== 'object' || value === null) return false;
  if (value.constructor === Object || isPlainObject(value)) return true;
  return !(Symbol.iterator in value) && known.some((key) => key in value && !isPollutedKey(value, key));
}

/** Whether `value` is a plain object whose enumerable keys are all its own and all `known`. */
function hasOnlyKnownKeys(value: unknown, known: readonly string[]): value is Options {
  // `getPrototypeOf` takes as long as summing 50 values, so this tests the constructor.
  if (typeof value !== 'object' || value === null || value.constructor !== Object) return false;
  for (const key in value) {
    // `includes` would be a call, which takes longer than these few comparisons.
    let index = 0;
    while (index < known.length && known[index] !== key) index++;
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 optimizes only this form away inside for-in
    if (index === known.length || !Object.prototype.hasOwnProperty.call(value, key)) return false;
  }
  return true;
}

/**
 * Whether a fast path may read the common options from `value` itself, because `readOptions` would copy the same values.
 * V8 folds the reads of `Object.prototype` to constants.
 */
export function canReadDirectly(value: unknown, known: readonly string[]): value is Options {
  const { backend, skipNaN, where, out } = Object.prototype as Options;
  const isUnpolluted = backend === undefined && skipNaN === undefined && where === undefined && out === undefined;
  return isUnpolluted && hasOnlyKnownKeys(value, known);
}

/** The names that must be known options: enumerable properties and getters, except an instance's `_private` fields. */
function listDeclaredKeys(input: Options): string[] {
  const keys = listPrototypeChain(input).flatMap((owner) =>
    Object.entries(Object.getOwnPropertyDescriptors(owner))
      .filter(([, { enumerable, get }]) => enumerable || get)
      .map(([key]) => key),
  );
  return isPlainObject(input) ? keys : keys.filter((key) => key[0] !== '_');
}

function copyOptions(input: Options, keys: readonly string[]): Record<string, unknown> {
  const options = Object.create(OPTIONS_PROTOTYPE);
  for (const key of keys) {
    const value = input[key];
    if (value !== undefined && !isPollutedKey(input, key)) options[key] = value;
  }
  return options;
}

/**
 * Validates `input` and copies its `known` options, reading each once. Own, inherited and getter properties all count.
 * Properties of `Object.prototype` do not, and the copy does not inherit them.
 */
export function readOptions(caller: string, input: unknown, known: readonly string[]): Options {
  if (input === undefined) return NO_OPTIONS;
  if (hasOnlyKnownKeys(input, known)) return copyOptions(input, known);
  if (!isOptions(input, known))
    throw new TypeError(`${caller}: expected an options object, but got ${describeValue(input)}`);
  const key = listDeclaredKeys(input).find((name) => !known.includes(name));
  if (key === undefined) return copyOptions(input, known);
  const caseInsensitiveMatch = known.find((name) => name.toLowerCase() === key.toLowerCase());
  const hint = caseInsensitiveMatch ? `Did you mean '${caseInsensitiveMatch}'?` : `It takes ${known.join(', ')}`;
  throw new TypeError(`${caller}: unknown option '${key}'. ${hint}`);
}

/** A copy of the result of `readOptions` with `key` set to `value`. A spread would inherit from `Object.prototype`. */
export function withOption(options: Options, key: string, value: unknown): Options {
  return Object.assign(Object.create(OPTIONS_PROTOTYPE), options, { [key]: value });
}

/** Splits the option `key` from unvalidated options. `readOptions` treats the rest as it would treat `input`. */
export function extractOption(input: Options, key: string): [value: unknown, rest: Options] {
  const declaredKeys = listDeclaredKeys(input);
  const allKeys = new Set(listPrototypeChain(input).flatMap((owner) => Object.getOwnPropertyNames(owner)));
  allKeys.delete('constructor');
  const rest = copyOptions(input, [...allKeys]);
  const value = rest[key];
  delete rest[key];
  for (const name of Object.keys(rest)) Object.defineProperty(rest, name, { enumerable: declaredKeys.includes(name) });
  return [value, rest];
}

/** Validates that `value` is one of `choices`. Undefined selects the first. */
export function readChoice<T extends string>(caller: string, name: string, value: unknown, choices: readonly T[]): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value as T)) return value as T;
  throw new TypeError(`${caller}: ${name} must be one of '${choices.join("', '")}', but got ${describeValue(value)}`);
}

export function readFlag(caller: string, name: string, value: unknown): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw new TypeError(`${caller}: ${name} must be true or false, but got ${describeValue(value)}`);
}

export function readInteger(
  caller: string,
  name: string,
  value: unknown,
  min: number,
  max: number = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value !== 'number')
    throw new TypeError(`${caller}: ${name} must be a number, but got ${describeValue(value)}`);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new RangeError(`${caller}: ${name} must be an integer ${range}, but got ${value}`);
}

export function readSignal(caller: string, value: unknown): AbortSignal | undefined {
  if (value === undefined || typeof (value as Partial<AbortSignal> | null)?.throwIfAborted === 'function')
    return value as AbortSignal | undefined;
  throw new TypeError(`${caller}: signal must be an AbortSignal, but got ${describeValue(value)}`);
}
