// Float64 arithmetic with no limit on the exponent.
import { getExponent, scaleByPowerOfTwo } from './float';

/** mantissa * 2^exponent. The mantissa's magnitude is in [1, 2), or it is 0, infinite or NaN with exponent 0. */
export interface Scaled {
  readonly mantissa: number;
  readonly exponent: number;
}

export function toScaled(value: number, exponent = 0): Scaled {
  if (value === 0 || !Number.isFinite(value)) return { mantissa: value, exponent: 0 };
  const valueExponent = getExponent(value);
  return { mantissa: scaleByPowerOfTwo(value, -valueExponent), exponent: exponent + valueExponent };
}

export function multiplyScaled(a: Scaled, b: Scaled): Scaled {
  return toScaled(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

/** a + sign * b. */
export function addScaled(a: Scaled, b: Scaled, sign: 1 | -1 = 1): Scaled {
  const exponent = a.mantissa === 0 ? b.exponent : b.mantissa === 0 ? a.exponent : Math.max(a.exponent, b.exponent);
  const aligned = scaleByPowerOfTwo(a.mantissa, a.exponent - exponent);
  return toScaled(aligned + sign * scaleByPowerOfTwo(b.mantissa, b.exponent - exponent), exponent);
}

export function scaledToNumber({ mantissa, exponent }: Scaled): number {
  return scaleByPowerOfTwo(mantissa, exponent);
}
