// Sums the deviations of two runs in the lane order of variance.ts. Each run's moments are therefore bit-identical to
// its variance, as is the covariance of a run with itself.

import { DEVIATION_GROUP, DEVIATION_LANES } from '../../src/aggregates/variance/state';
import { MaskAddress, XAddress, YAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { SkipMask } from '../common/skip-mask';

/**
 * The registers hold only half of the lanes, so each strip of this many bytes is read twice while it is in the cache.
 */
const STRIP: usize = 512;
const SUM_COUNT: usize = 5;

/** Accumulates four of every eight values into two lane vectors per sum. The sums are 64 bytes apart in `lanes`. */
function accumulateStrip<Mask>(
  x: usize,
  y: usize,
  from: usize,
  to: usize,
  mask: usize,
  xCenters: v128,
  yCenters: v128,
  lanes: usize,
): void {
  let aXSums = v128.load(lanes, 0);
  let aYSums = v128.load(lanes, 64);
  let aXSquares = v128.load(lanes, 128);
  let aYSquares = v128.load(lanes, 192);
  let aProducts = v128.load(lanes, 256);
  let bXSums = v128.load(lanes, 16);
  let bYSums = v128.load(lanes, 80);
  let bXSquares = v128.load(lanes, 144);
  let bYSquares = v128.load(lanes, 208);
  let bProducts = v128.load(lanes, 272);
  for (let offset = from; offset < to; offset += DEVIATION_LANES * 8) {
    const p = changetype<Mask>(0).loadDeviations(x, offset, xCenters, mask, 0);
    const q = changetype<Mask>(0).loadDeviations(y, offset, yCenters, mask, 0);
    aXSums = f64x2.add(aXSums, p);
    aYSums = f64x2.add(aYSums, q);
    aXSquares = f64x2.add(aXSquares, f64x2.mul(p, p));
    aYSquares = f64x2.add(aYSquares, f64x2.mul(q, q));
    aProducts = f64x2.add(aProducts, f64x2.mul(p, q));
    const r = changetype<Mask>(0).loadDeviations(x, offset, xCenters, mask, 1);
    const s = changetype<Mask>(0).loadDeviations(y, offset, yCenters, mask, 1);
    bXSums = f64x2.add(bXSums, r);
    bYSums = f64x2.add(bYSums, s);
    bXSquares = f64x2.add(bXSquares, f64x2.mul(r, r));
    bYSquares = f64x2.add(bYSquares, f64x2.mul(s, s));
    bProducts = f64x2.add(bProducts, f64x2.mul(r, s));
  }
  v128.store(lanes, aXSums, 0);
  v128.store(lanes, aYSums, 64);
  v128.store(lanes, aXSquares, 128);
  v128.store(lanes, aYSquares, 192);
  v128.store(lanes, aProducts, 256);
  v128.store(lanes, bXSums, 16);
  v128.store(lanes, bYSums, 80);
  v128.store(lanes, bXSquares, 144);
  v128.store(lanes, bYSquares, 208);
  v128.store(lanes, bProducts, 272);
}

@unmanaged
class Unmasked {
  @inline loadDeviations(x: usize, offset: usize, centers: v128, _mask: usize, index: usize): v128 {
    return f64x2.sub(Lanes.loadPair<f64>(x + offset, index), centers);
  }
}

@unmanaged
class Masked {
  @inline loadDeviations(x: usize, offset: usize, centers: v128, mask: usize, index: usize): v128 {
    return v128.andnot(
      f64x2.sub(Lanes.loadPair<f64>(x + offset, index), centers),
      SkipMask.loadTwo(mask + offset / 8 + 2 * index),
    );
  }
}

function addInPlace(address: usize, term: f64): void {
  store<f64>(address, load<f64>(address) + term);
}

/**
 * For `n` float64 pairs at `x` and `y`, writes five sums to `out`: the deviations of x and of y, their squares, and
 * their products. Returns the number of pairs that `mask` does not skip.
 */
export function sumDeviations(
  x: XAddress,
  y: YAddress,
  n: usize,
  mask: MaskAddress,
  xCenter: f64,
  yCenter: f64,
  out: usize,
): i32 {
  const lanes = out + 64;
  const tail = Lanes.alignEnd(0, n, DEVIATION_GROUP);
  for (let offset: usize = 0; offset < SUM_COUNT * 64; offset += 16) v128.store(lanes + offset, f64x2.splat(0));
  const xCenters = Lanes.pinValue(f64x2.splat(xCenter), out);
  const yCenters = Lanes.pinValue(f64x2.splat(yCenter), out + 16);
  for (let from: usize = 0; from < tail * 8; from += STRIP) {
    const to = min(from + STRIP, tail * 8);
    for (let half: usize = 0; half < 64; half += 32) {
      if (mask) accumulateStrip<Masked>(x, y, from + half, to, mask, xCenters, yCenters, lanes + half);
      else accumulateStrip<Unmasked>(x, y, from + half, to, 0, xCenters, yCenters, lanes + half);
    }
  }
  for (let sum: usize = 0, offset = lanes; sum < SUM_COUNT; sum++, offset += 64) {
    const even = f64x2.add(v128.load(offset), v128.load(offset, 32));
    Lanes.storeTotal(out + sum * 8, f64x2.add(even, f64x2.add(v128.load(offset, 16), v128.load(offset, 48))));
  }
  for (let i = tail; i < n; i++) {
    if (SkipMask.isSkipped(mask, i)) continue;
    const p = load<f64>(x + i * 8) - xCenter;
    const q = load<f64>(y + i * 8) - yCenter;
    addInPlace(out, p);
    addInPlace(out + 8, q);
    addInPlace(out + 16, p * p);
    addInPlace(out + 24, q * q);
    addInPlace(out + 32, p * q);
  }
  return SkipMask.countKept(mask, n);
}
