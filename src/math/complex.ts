import { BY_MAGNITUDE, DOWNSCALE_FACTOR, LARGEST, SQUARE_SCALING_THRESHOLD } from '../core/abi';
import type { Complex } from '../core/dtypes';

export function addComplex(a: Complex, b: Complex): Complex {
  return { re: a.re + b.re, im: a.im + b.im };
}

export function multiplyComplex(a: Complex, b: Complex): Complex {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}

/** Returns the factor that keeps the square of `magnitude` from overflowing or underflowing. */
export function selectSquareScale(magnitude: number): number {
  if (magnitude > SQUARE_SCALING_THRESHOLD) return DOWNSCALE_FACTOR;
  return magnitude < 1 / SQUARE_SCALING_THRESHOLD ? 1 / DOWNSCALE_FACTOR : 1;
}

function isLess(aRe: number, aIm: number, bRe: number, bIm: number, flags: number): boolean {
  if (!(flags & BY_MAGNITUDE)) return aRe < bRe || (aRe === bRe && aIm < bIm);
  const maxComponent = Math.max(Math.abs(aRe), Math.abs(aIm), Math.abs(bRe), Math.abs(bIm));
  // Both values get the same scale, so that the larger square neither overflows nor underflows.
  const scale = selectSquareScale(maxComponent);
  return getSquaredMagnitude(aRe * scale, aIm * scale) < getSquaredMagnitude(bRe * scale, bIm * scale);
}

export function getSquaredMagnitude(re: number, im: number): number {
  return re * re + im * im;
}

/** Whether (re, im) replaces the current extremum (bestRe, bestIm). The first NaN is kept, as is the first of a tie. */
export function comparesBefore(re: number, im: number, bestRe: number, bestIm: number, flags: number): boolean {
  if (Number.isNaN(bestRe) || Number.isNaN(bestIm)) return false;
  if (Number.isNaN(re) || Number.isNaN(im)) return true;
  return flags & LARGEST ? isLess(bestRe, bestIm, re, im, flags) : isLess(re, im, bestRe, bestIm, flags);
}
