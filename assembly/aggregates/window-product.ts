// The product of each window, from a suffix table and a running product. A product is mantissa * 2^exponent, and each
// multiplication rounds as if the exponent had no limit. The order is that of the default executor, so the bits are too.
import { WindowStep } from '../common/window-step';

/** A mantissa within these magnitudes needs no normalization. */
const MIN_MANTISSA: f64 = 1e-150;
const MAX_MANTISSA: f64 = 1e150;
/** 2^64, which makes any subnormal value normal. */
const SUBNORMAL_SCALE: f64 = 18446744073709551616.0;
/** Beyond this exponent, every mantissa overflows or underflows to 0. */
const MAX_EXPONENT: f64 = 2200;

let runningMantissa: f64 = 1;
let runningExponent: f64 = 0;
/** The exponent that `normalize` has removed from its arguments. */
let removedExponent: f64 = 0;

/** Scales a finite nonzero value to a magnitude in [1, 2), and adds the exponent to `removedExponent`. */
function normalize(value: f64): f64 {
  if (value === 0 || !isFinite(value)) return value;
  const isSmall = abs(value) < 1;
  const bits = reinterpret<i64>(isSmall ? value * SUBNORMAL_SCALE : value);
  const exponent = ((bits >> 52) & 0x7ff) - 1023;
  removedExponent += (exponent as f64) - (isSmall ? 64 : 0);
  return reinterpret<f64>(bits - (exponent << 52));
}

/** Returns the mantissa of `a * b`, and sets `removedExponent` to its exponent. */
function multiplyNormalized(a: f64, b: f64): f64 {
  removedExponent = 0;
  return normalize(a) * normalize(b);
}

class Mantissa {
  /** Whether `product` is far from overflow and underflow. */
  @inline static isInRange(product: f64): bool {
    return abs(product) > MIN_MANTISSA && abs(product) < MAX_MANTISSA;
  }
}

/** A skipped value must be 1. A table record holds a mantissa and an exponent. */
export function slideProductWindows(workArea: usize): void {
  WindowStep.begin(workArea);
  const x = WindowStep.x;
  const table = WindowStep.table;
  const length = WindowStep.length;
  let mantissa = WindowStep.shouldReset ? 1 : runningMantissa;
  let exponent = WindowStep.shouldReset ? 0 : runningExponent;
  v128.store(table, f64x2(1, 0));
  for (let i = 0, head = WindowStep.previousEnd; i < length; i++) {
    const start = WindowStep.getStart(workArea, i);
    const end = WindowStep.getEnd(workArea, i);
    if (start > WindowStep.pivot) {
      WindowStep.pivot = head = end;
      mantissa = 1;
      exponent = 0;
      for (let index = end - 1, record = table + 16; index >= start; index--, record += 16) {
        const value = load<f64>(x + (index << 3));
        if (Mantissa.isInRange(mantissa * value)) mantissa *= value;
        else {
          mantissa = multiplyNormalized(mantissa, value);
          exponent += removedExponent;
        }
        store<f64>(record, mantissa);
        store<f64>(record, exponent, 8);
      }
      mantissa = 1;
      exponent = 0;
    }
    for (; head < end; head++) {
      const value = load<f64>(x + (head << 3));
      if (Mantissa.isInRange(mantissa * value)) mantissa *= value;
      else {
        mantissa = multiplyNormalized(mantissa, value);
        exponent += removedExponent;
      }
    }
    const record = table + ((WindowStep.pivot - start) << 4);
    let product = load<f64>(record) * mantissa;
    const productExponent = load<f64>(record, 8) + exponent;
    if (productExponent !== 0 || !Mantissa.isInRange(product)) {
      product = multiplyNormalized(load<f64>(record), mantissa);
      const totalExponent = min(max(productExponent + removedExponent, -MAX_EXPONENT), MAX_EXPONENT);
      product = product === product ? NativeMath.scalbn(product, totalExponent as i32) : NaN;
    }
    store<f64>(WindowStep.out + (i << 3), product);
  }
  runningMantissa = mantissa;
  runningExponent = exponent;
  WindowStep.finish();
}
