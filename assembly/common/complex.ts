import { Lanes } from './lanes';

/** The product of two complex values, each held as (re, im). */
export function multiplyComplex(a: v128, b: v128): v128 {
  const straight = f64x2.mul(Lanes.unpackLow(a, a), b);
  const crossed = f64x2.mul(v128.xor(Lanes.unpackHigh(a, a), f64x2(-0.0, 0)), f64x2.shuffle(b, b, 1, 0));
  return f64x2.add(straight, crossed);
}
