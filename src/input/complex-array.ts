import { type Complex, type ComplexDtypeName, DTYPES, getArrayDtype } from '../core/dtypes';
import { describeValue } from '../core/show';
import { assertAttached, isComplex } from './containers';

export type ComplexParts<D extends ComplexDtypeName> = D extends 'complex64' ? Float32Array : Float64Array;

/** Throws if the interleaved parts in `data` are detached, or odd in number. */
export function assertComplexParts(caller: string, data: ArrayLike<unknown>): void {
  assertAttached(caller, data);
  if (data.length % 2 !== 0)
    throw new RangeError(`${caller}: [re, im, re, im, ...] needs an even length, but got ${data.length}`);
}

/**
 * Holds complex values in an interleaved typed array, and is iterable. {@link complex} and {@link alloc} make one.
 *
 * @example
 * const z = alloc('complex128', 2);
 * z.set({ re: 1, im: 2 }, 0);
 * z.get(0); // => { re: 1, im: 2 }
 */
export class ComplexArray<D extends ComplexDtypeName = ComplexDtypeName> implements Iterable<Complex> {
  /** It is `'complex64'` over a `Float32Array`, and `'complex128'` over a `Float64Array`. */
  readonly dtype: D;
  /** The parts, as `[re, im, re, im, ...]`. */
  readonly data: ComplexParts<D>;

  constructor(data: ComplexParts<D>) {
    const parts = getArrayDtype(data);
    if (parts?.kind !== 'float' || parts.name === 'float16') {
      throw new TypeError(`complex: expected a Float32Array or Float64Array, but got ${describeValue(data)}`);
    }
    assertComplexParts('complex', data);
    this.dtype = (parts === DTYPES.float32 ? 'complex64' : 'complex128') as D;
    this.data = data;
  }

  /** How many complex values it holds. */
  get length(): number {
    return Math.floor(this.data.length / 2);
  }

  /**
   * Reads one value.
   *
   * @param index The zero-based index.
   * @returns A copy of the value, as `{ re, im }`.
   * @throws `RangeError` if `index` is out of bounds.
   * @example
   * const z = complex(Float64Array.of(1, 2));
   * z.get(0); // => { re: 1, im: 2 }
   * z.get(1); // => throws RangeError
   */
  get(index: number): Complex {
    this.checkIndex(index);
    return { re: this.data[2 * index], im: this.data[2 * index + 1] };
  }

  /**
   * Stores one value.
   *
   * @param value The value, as `{ re, im }`.
   * @param index The zero-based index.
   * @returns Nothing.
   * @throws `TypeError` if `value` is not complex.
   * @throws `RangeError` if `index` is out of bounds.
   * @example
   * const z = complex(new Float64Array(2));
   * z.set({ re: 3, im: 4 }, 0);
   * z.data; // => Float64Array.of(3, 4)
   * z.set(3, 0); // => throws TypeError
   * z.set({ re: 3, im: 4 }, 1); // => throws RangeError
   */
  set(value: Complex, index: number): void {
    if (!isComplex(value))
      throw new TypeError(`ComplexArray.set takes ({ re, im }, index), but got ${describeValue(value)} first`);
    this.checkIndex(index);
    this.data[2 * index] = value.re;
    this.data[2 * index + 1] = value.im;
  }

  /**
   * Views some of the values, with no copy. Negative indices count from the end, as for a typed array.
   *
   * @param begin The first index. The default is 0.
   * @param end The index after the last. The default is the length.
   * @returns A `ComplexArray` over the same memory.
   * @throws Nothing.
   * @example
   * [...complex(Float64Array.of(1, 2, 3, 4)).subarray(-1)]; // => [{ re: 3, im: 4 }]
   */
  subarray(begin = 0, end: number = this.length): ComplexArray<D> {
    return new ComplexArray(this.data.subarray(2 * Math.trunc(begin), 2 * Math.trunc(end)) as ComplexParts<D>);
  }

  *[Symbol.iterator](): IterableIterator<Complex> {
    for (let index = 0; index < this.length; index++) yield this.get(index);
  }

  private checkIndex(index: number): void {
    if (!(Number.isInteger(index) && index >= 0 && index < this.length)) {
      throw new RangeError(`ComplexArray: index ${describeValue(index)} is out of bounds for length ${this.length}`);
    }
  }
}

/**
 * Views a typed array as complex values, with no copy.
 *
 * @param interleaved The parts, as `[re, im, re, im, ...]`.
 * @returns A `ComplexArray`, of complex64 for a `Float32Array` and of complex128 for a `Float64Array`.
 * @throws `TypeError` if `interleaved` is neither of those.
 * @throws `RangeError` if its length is odd.
 * @example
 * sum(complex(Float64Array.of(1, 2, 3, 4))); // => { re: 4, im: 6 }
 * complex([1, 2]); // => throws TypeError
 * complex(Float64Array.of(1, 2, 3)); // => throws RangeError
 */
export function complex<T extends Float32Array | Float64Array>(
  interleaved: T,
): ComplexArray<T extends Float32Array ? 'complex64' : 'complex128'> {
  return new ComplexArray(interleaved as never);
}
