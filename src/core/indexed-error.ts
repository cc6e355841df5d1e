import { describeValue } from './show';

/**
 * Says at which element a function or a cast failed. {@link map2} and {@link walk2} throw it for both, and {@link scan}
 * for a cast. A function of a {@link defineAggregate} definition is reported in the same way. Its `cause` is what was thrown.
 *
 * @example
 * map2([1, 2], 0.5, (x, y) => x * y, { as: 'int32' }); // => throws IndexedError
 */
export class IndexedError extends Error {
  /** The zero-based index of the element that failed. */
  readonly index: number;
  /** Its key, if the collection is keyed. */
  declare readonly key?: unknown;

  constructor(caller: string, index: number, keys: readonly unknown[] | undefined, cause: unknown) {
    const message: unknown = typeof cause === 'string' ? cause : (cause as Error | undefined)?.message;
    const location = keys
      ? `index ${index} (key ${typeof keys[index] === 'string' ? `'${keys[index]}'` : describeValue(keys[index])})`
      : `index ${index}`;
    super(`${caller}: at ${location}: ${typeof message === 'string' ? message : describeValue(cause)}`, { cause });
    this.name = 'IndexedError';
    this.index = index;
    if (keys) Object.assign(this, { key: keys[index] });
  }
}
