// Access to the packed states of group kernels through an Int32Array.
import { UPPER_WORD } from '../../core/abi';

/** Returns the 64-bit integer at `words[index]`, rounded to float64. */
export function readInt64(words: Int32Array, index: number): number {
  const low = words[index] >>> 0;
  // V8 surrounds the multiplication with checks that take several times as long as this test.
  return words[index + 1] === 0 ? low : words[index + 1] * UPPER_WORD + low;
}

/** Adds `integer`, which must be a safe integer, to the 64-bit integer at `words[index]`. */
export function addToInt64(words: Int32Array, index: number, integer: number): void {
  const low = (words[index] >>> 0) + integer;
  words[index] = low;
  words[index + 1] += Math.floor(low / UPPER_WORD);
}

/** Returns the index in `words` of the state of element `i`. Addresses wrap modulo 2^32, as in WASM. */
export function getStateIndex(words: Int32Array, codes: number, i: number, states: number, bytes: number): number {
  return (states + Math.imul(words[codes / 4 + i], bytes)) >>> 2;
}
