// Sums the first four powers of the deviations of a run from a center, for skewness and kurtosis.
import { POWER_SUMS_LENGTH } from '../../src/aggregates/higher-moments/layout';
import { SAMPLE_SIZE } from '../../src/aggregates/variance/state';
import { MaskAddress, XAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { SkipMask } from '../common/skip-mask';

/** Sums the elements before `end`, a multiple of 4, in four lanes. `Mask` is `bool` if there is a mask. */
function sumLanes<Mask>(x: usize, end: usize, mask: usize, center: f64, out: usize): void {
  const centers = Lanes.pinValue(f64x2.splat(center), out);
  let aSums = f64x2.splat(0);
  let aSquares = aSums;
  let aCubes = aSums;
  let aFourthPowers = aSums;
  let bSums = aSums;
  let bSquares = aSums;
  let bCubes = aSums;
  let bFourthPowers = aSums;
  for (let i: usize = 0; i < end; i += 4) {
    let a = f64x2.sub(v128.load(x + i * 8), centers);
    let b = f64x2.sub(v128.load(x + i * 8, 16), centers);
    if (isBoolean<Mask>()) {
      a = v128.andnot(a, SkipMask.loadTwo(mask + i));
      b = v128.andnot(b, SkipMask.loadTwo(mask + i + 2));
    }
    const aSquare = f64x2.mul(a, a);
    aSums = f64x2.add(aSums, a);
    aSquares = f64x2.add(aSquares, aSquare);
    aCubes = f64x2.add(aCubes, f64x2.mul(aSquare, a));
    aFourthPowers = f64x2.add(aFourthPowers, f64x2.mul(aSquare, aSquare));
    const bSquare = f64x2.mul(b, b);
    bSums = f64x2.add(bSums, b);
    bSquares = f64x2.add(bSquares, bSquare);
    bCubes = f64x2.add(bCubes, f64x2.mul(bSquare, b));
    bFourthPowers = f64x2.add(bFourthPowers, f64x2.mul(bSquare, bSquare));
  }
  Lanes.storeTotal(out, f64x2.add(aSums, bSums));
  Lanes.storeTotal(out + 8, f64x2.add(aSquares, bSquares));
  Lanes.storeTotal(out + 16, f64x2.add(aCubes, bCubes));
  Lanes.storeTotal(out + 24, f64x2.add(aFourthPowers, bFourthPowers));
}

/**
 * For `n` float64 values at `x`, writes the sums of the first four powers of their deviations from `center` to `out`.
 * Returns the number of values that `mask` does not skip.
 */
function sumPowers(x: usize, n: usize, mask: usize, center: f64, out: usize): i32 {
  const tail = Lanes.alignEnd(0, n, 4);
  if (mask) sumLanes<bool>(x, tail, mask, center, out);
  else sumLanes<i32>(x, tail, 0, center, out);
  for (let i = tail; i < n; i++) {
    if (SkipMask.isSkipped(mask, i)) continue;
    const deviation = load<f64>(x + i * 8) - center;
    const square = deviation * deviation;
    store<f64>(out, load<f64>(out) + deviation);
    store<f64>(out, load<f64>(out, 8) + square, 8);
    store<f64>(out, load<f64>(out, 16) + square * deviation, 16);
    store<f64>(out, load<f64>(out, 24) + square * square, 24);
  }
  return SkipMask.countKept(mask, n);
}

/**
 * Writes a record to `out` for each of `lines` runs that are `stride` bytes apart: the four sums of `sumPowers`, its
 * count and its center. The center is `center` or, if that is NaN, the mean of a sample.
 */
export function sumRunPowers(
  x: XAddress,
  stride: usize,
  lines: usize,
  n: usize,
  mask: MaskAddress,
  center: f64,
  out: usize,
): void {
  const sampleSize = min<usize>(n, SAMPLE_SIZE);
  const sampleStart = (n - sampleSize) / 2;
  // All centers come first, so that the CPU overlaps the latencies of short runs.
  for (let line: usize = 0; line < lines; line++) {
    const record = out + line * 8 * POWER_SUMS_LENGTH;
    let runCenter = center;
    if (isNaN(center)) {
      const sampleMask = mask ? mask + line * n + sampleStart : 0;
      const sampleCount = sumPowers(x + line * stride + 8 * sampleStart, sampleSize, sampleMask, 0, record);
      runCenter = load<f64>(record) / (max(sampleCount, 1) as f64);
    }
    store<f64>(record, runCenter, 40);
  }
  for (; lines > 0; lines--, x += stride, out += 8 * POWER_SUMS_LENGTH) {
    store<f64>(out, sumPowers(x, n, mask, load<f64>(out, 40), out) as f64, 32);
    if (mask) mask += n;
  }
}
