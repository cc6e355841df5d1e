import type { StepsKernels } from '../../build/kernels';
import { DOWNSCALE_FACTOR, SQUARE_SCALING_THRESHOLD } from '../core/abi';
import { getPowerOfTwo } from '../math/float';
import type { Heap } from '../runtime/kernels/module';
import * as layout from './layout';

export function createScalarStepKernels({ bytes, floats }: Heap): StepsKernels {
  const bits = new DataView(new ArrayBuffer(8));

  function evaluatePolynomial(table: number, x: number): number {
    const evaluateTerm = (index: number): number => floats[table + 4 * index] + floats[table + 4 * index + 2] * x;
    const x2 = x * x;
    const x4 = x2 * x2;
    return (
      evaluateTerm(0) + evaluateTerm(1) * x2 + (evaluateTerm(2) + evaluateTerm(3) * x2 + evaluateTerm(4) * x4) * x4
    );
  }

  /** exp(x) is 2^k exp(r). Two factors of 2 reach the subnormals and the largest floats, where one would not. */
  function exp(a: number, table: number): number {
    const x = Math.min(Math.max(a, -layout.EXP_LIMIT), layout.EXP_LIMIT);
    const k = x * Math.LOG2E + layout.EXP_ROUNDER - layout.EXP_ROUNDER;
    const r = x - k * layout.LN2_HIGH - k * layout.LN2_LOW;
    return (r * r * evaluatePolynomial(table, r) + r + 1) * getPowerOfTwo(k >> 1) * getPowerOfTwo(k - (k >> 1));
  }

  /**
   * x is 2^k (1 + f), and 1 + f is (1 + s) / (1 - s). The exact f is added last, so the rounding of s has little
   * effect.
   */
  function log(a: number, table: number): number {
    if (!(a > 0 && a < Infinity)) return a === 0 ? -Infinity : a < 0 ? NaN : a;
    const isSubnormal = a < layout.MIN_NORMAL;
    bits.setFloat64(0, isSubnormal ? a * layout.SUBNORMAL_SCALE : a);
    const exponent = (bits.getInt32(0) - layout.MIN_FRACTION_WORD) >> 20;
    bits.setInt32(0, bits.getInt32(0) - (exponent << 20));
    const k = isSubnormal ? exponent - 54 : exponent;
    const f = bits.getFloat64(0) - 1;
    const s = f / (f + 2);
    const z = s * s;
    const half = f * f * 0.5;
    return k * layout.LN2_HIGH + (f - (half - (s * (half + z * evaluatePolynomial(table, z)) + k * layout.LN2_LOW)));
  }

  function computeMagnitude(re: number, im: number): number {
    if (Math.abs(re) === Infinity || Math.abs(im) === Infinity) return Infinity;
    const size = Math.abs(re) + Math.abs(im);
    const scale =
      size > SQUARE_SCALING_THRESHOLD
        ? DOWNSCALE_FACTOR
        : size < 1 / SQUARE_SCALING_THRESHOLD
          ? 1 / DOWNSCALE_FACTOR
          : 1;
    return Math.sqrt(re * scale * (re * scale) + im * scale * (im * scale)) / scale;
  }

  function computeElement(op: number, x: number, b: number, c: number): number {
    const y = floats[b];
    switch (op) {
      case layout.ADD:
        return x + y;
      case layout.SUB:
        return x - y;
      case layout.MUL:
        return x * y;
      case layout.SQUARED_DIFFERENCE:
        return (x - y) * (x - y);
      case layout.DIV:
        return x / y;
      case layout.MOD:
        return x % y;
      case layout.MIN:
        return Math.min(x, y);
      case layout.MAX:
        return Math.max(x, y);
      case layout.ABS:
        return Math.abs(x);
      case layout.SQRT:
        return Math.sqrt(x);
      case layout.FLOOR:
        return Math.floor(x);
      case layout.CEIL:
        return Math.ceil(x);
      case layout.ROUND:
        return Math.round(x);
      case layout.SIGN:
        return Math.sign(x);
      case layout.LT:
        return +(x < y);
      case layout.LE:
        return +(x <= y);
      case layout.EQ:
        return +(x === y);
      case layout.NE:
        return +(x !== y);
      case layout.AND:
        return +(x !== 0) & +(y !== 0);
      case layout.OR:
        return +(x !== 0) | +(y !== 0);
      case layout.CHOOSE:
        return x !== 0 ? y : floats[c];
      case layout.HYPOT:
        return computeMagnitude(x, y);
      case layout.EXP:
        return exp(x, b);
      default:
        return log(x, b);
    }
  }

  const getSlot = (address: number, index: number): number =>
    (address >> 3) + (address & layout.BROADCAST_FLAG ? 0 : index);

  return {
    applyOperation(op, count, out, a, b, c) {
      for (let i = 0; i < count; i++) {
        const x = floats[getSlot(a, i)];
        if (op < layout.TO_MASK) floats[(out >> 3) + i] = computeElement(op, x, getSlot(b, i), getSlot(c, i));
        else
          bytes[out + i] =
            computeElement(op - layout.TO_MASK + layout.LT, x, getSlot(b, i), 0) &
            bytes[c & layout.BROADCAST_FLAG ? c : c + i];
      }
    },
  };
}
