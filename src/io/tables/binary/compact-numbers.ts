import { NULL_CODE } from '../coded-texts';

/** Writes `values[code]` for each of `codes` to `target`, and NaN for `NULL_CODE`. Returns `target`. */
export function gatherFloats(
  values: Float64Array,
  codes: Int32Array,
  target: Float64Array = new Float64Array(codes.length),
): Float64Array {
  for (let row = 0; row < codes.length; row++) target[row] = codes[row] === NULL_CODE ? NaN : values[codes[row]];
  return target;
}

/**
 * Numbers that are not yet widened to float64, so that they can be written directly to their final array. With a
 * `dictionary`, which has no NaN, `integers` are its codes or `NULL_CODE`. Otherwise they are the values, and none is null.
 */
export class CompactNumbers {
  readonly length: number;

  constructor(
    readonly integers: Int32Array,
    readonly dictionary?: Float64Array,
  ) {
    this.length = integers.length;
  }

  /** Writes the values to `target`, and returns it. */
  widen(target: Float64Array = new Float64Array(this.length)): Float64Array {
    if (this.dictionary) return gatherFloats(this.dictionary, this.integers, target);
    target.set(this.integers);
    return target;
  }
}
