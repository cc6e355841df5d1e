import type { RegroupedScanKernels } from '../../build/kernels';
import { COMPLEX128 } from '../core/abi';
import { FACTOR_EXPONENT, IS_LINE_START, MULTIPLIES, QUAD, TERM_EXPONENT } from '../execution/scan/scan-flags';
import { type Heap, ScalarTile } from '../runtime/kernels/module';

const MAX_TERM = 2 ** TERM_EXPONENT;
const MAX_FACTOR = 2 ** FACTOR_EXPONENT;

/** The slots of the values in use, two for each. */
const A = 0;
const B = 2;
const C = 4;
const D = 6;
const BASE = 8;
const CARRY = 10;
const TEMPORARY = 12;
const IDENTITY = 14;

export function createScalarRegroupedKernels(heap: Heap): RegroupedScanKernels {
  const { floats } = heap;
  const v = new Float64Array(IDENTITY + 2);
  let width = 1;
  let multiplies = false;

  function join(a: number, b: number, to: number): void {
    const re = !multiplies ? v[a] + v[b] : width === 1 ? v[a] * v[b] : v[a] * v[b] - v[a + 1] * v[b + 1];
    if (width === 2) v[to + 1] = multiplies ? v[a] * v[b + 1] + v[a + 1] * v[b] : v[a + 1] + v[b + 1];
    v[to] = re;
  }

  function copyElement(from: Float64Array, fromIndex: number, to: Float64Array, toIndex: number): void {
    to[toIndex] = from[fromIndex];
    if (width === 2) to[toIndex + 1] = from[fromIndex + 1];
  }

  function isInRange(index: number): boolean {
    const magnitude = Math.max(Math.abs(v[index]), Math.abs(v[index + width - 1]));
    return multiplies ? magnitude >= 1 / MAX_FACTOR && magnitude < MAX_FACTOR : magnitude < MAX_TERM;
  }

  function isIdentity(index: number): boolean {
    return width === 2 && Object.is(v[index], v[IDENTITY]) && Object.is(v[index + 1], v[IDENTITY + 1]);
  }

  /**
   * Stores the block's total at `BASE`, or returns false if a value is out of range. Scalar kernels never overwrite
   * their input.
   */
  function scanBlock(x: number, n: number, out: number): boolean {
    copyElement(v, IDENTITY, v, BASE);
    for (let start = 0; start < n; start += QUAD) {
      for (let k = 0; k < QUAD; k++) {
        if (start + k < n) copyElement(floats, x + (start + k) * width, v, 2 * k);
        else copyElement(v, IDENTITY, v, 2 * k);
        if (!isInRange(2 * k)) return false;
      }
      join(A, B, B);
      join(C, D, D);
      join(B, C, C);
      join(B, D, D);
      for (let k = 0; k < QUAD && start + k < n && out !== 0; k++) {
        join(BASE, 2 * k, TEMPORARY);
        join(CARRY, TEMPORARY, TEMPORARY);
        copyElement(v, TEMPORARY, floats, out + (start + k) * width);
      }
      join(BASE, D, BASE);
      if (multiplies && !isInRange(BASE)) return false;
    }
    return true;
  }

  function scanStrictly(x: number, n: number, out: number): void {
    for (let i = 0; i < n; i++) {
      copyElement(floats, x + i * width, v, A);
      if (isIdentity(CARRY)) copyElement(v, A, v, CARRY);
      else if (!isIdentity(A)) join(CARRY, A, CARRY);
      copyElement(v, CARRY, floats, out + i * width);
    }
  }

  return {
    scan(address) {
      const tile = new ScalarTile(heap, address);
      width = tile.dtype === COMPLEX128 ? 2 : 1;
      multiplies = (tile.flags & MULTIPLIES) !== 0;
      v.set(multiplies ? [1, 0] : [-0, -0], IDENTITY);
      for (let line = 0; line < tile.lines; line++) {
        const out = (tile.out + line * tile.outStride) >> 3;
        const state = tile.states + line * width;
        if (tile.flags & IS_LINE_START) copyElement(v, IDENTITY, v, CARRY);
        else copyElement(floats, state, v, CARRY);
        if (scanBlock(tile.getRunStart(line), tile.length, out)) join(CARRY, BASE, CARRY);
        else if (out !== 0) scanStrictly(tile.getRunStart(line), tile.length, out);
        else return 0;
        copyElement(v, out === 0 ? BASE : CARRY, floats, state);
      }
      return 1;
    },
  };
}
