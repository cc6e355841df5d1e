// cummin and cummax. Results keep the element type.
import { BY_MAGNITUDE, COMPLEX64, COMPLEX128, LARGEST } from '../../src/core/abi';
import { IS_LINE_START } from '../../src/execution/scan/scan-flags';
import { ComplexKeys, comparesBefore, getOrderFlags, hasNaN } from '../common/complex-order';
import { Lanes } from '../common/lanes';
import { StrictPairScan, scanLinePairs } from '../common/line-pairs';
import { Line } from '../common/lines';
import { dispatchKeys, OrderKeys } from '../common/order';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

/** At the start of a run, new extrema are too frequent for a branch to be faster. */
const BRANCHLESS_PREFIX_BYTES: usize = 256;
/** After that, this many bytes are tested for a new extremum at once. */
const GROUP_BYTES: usize = 64;

function scanRuns<Key>(tile: Tile, flip: v128): void {
  const isLineStart = tile.has(IS_LINE_START);
  for (let line: usize = 0; line < tile.lines; line++) {
    const state = tile.states + line * sizeof<Key>();
    let x = tile.x.address + line * tile.x.stride;
    let out = tile.out + line * tile.outStride;
    let running = isLineStart ? OrderKeys.getIdentity<Key>() : v128.xor(v128.load_splat<Key>(state), flip);
    const end = x + tile.length * sizeof<Key>();
    for (let branchlessBytes = BRANCHLESS_PREFIX_BYTES, tail = Lanes.alignEnd(x, end, 16); x < tail;) {
      for (const stop = x + min(branchlessBytes, tail - x); x < stop; x += 16, out += 16) {
        const prefixMin = OrderKeys.computePrefixMin<Key>(v128.xor(v128.load(x), flip));
        v128.store(out, v128.xor(OrderKeys.computeMin<Key>(running, prefixMin), flip));
        running = OrderKeys.computeMin<Key>(running, v128.splat<Key>(OrderKeys.getLastLane<Key>(prefixMin)));
      }
      // A new extremum is rare, and without one the running value is only repeated.
      const from = x;
      for (const best = v128.xor(running, flip); tail - x >= GROUP_BYTES; x += GROUP_BYTES, out += GROUP_BYTES) {
        const front = OrderKeys.computeMin<Key>(v128.xor(v128.load(x), flip), v128.xor(v128.load(x, 16), flip));
        const back = OrderKeys.computeMin<Key>(v128.xor(v128.load(x, 32), flip), v128.xor(v128.load(x, 48), flip));
        if (
          v128.any_true(v128.xor(OrderKeys.computeMin<Key>(running, OrderKeys.computeMin<Key>(front, back)), running))
        )
          break;
        v128.store(out, best);
        v128.store(out, best, 16);
        v128.store(out, best, 32);
        v128.store(out, best, 48);
      }
      // Exponential backoff: while new extrema keep appearing, the test runs less often.
      branchlessBytes = x === from ? 2 * branchlessBytes : GROUP_BYTES;
    }
    for (; x < end; x += sizeof<Key>(), out += sizeof<Key>()) {
      running = OrderKeys.computeMin<Key>(running, v128.xor(v128.load_splat<Key>(x), flip));
      v128.store_lane<Key>(out, v128.xor(running, flip), 0);
    }
    v128.store_lane<Key>(state, v128.xor(running, flip), 0);
  }
}

/**
 * Scans a vector of columns of under 8 bytes at a time, in reverse order, so that stores past the end of a row are
 * overwritten later.
 */
function scanColumns<Key>(tile: Tile, flip: v128): void {
  const stride = tile.x.stride;
  const outStride = tile.outStride;
  const isLineStart = tile.has(IS_LINE_START);
  for (let offset = ((tile.lines * sizeof<Key>() - 1) & ~15) as isize; offset >= 0; offset -= 16) {
    let x = tile.x.address + offset;
    let out = tile.out + offset;
    let running = isLineStart ? OrderKeys.getIdentity<Key>() : v128.xor(v128.load(tile.states + offset), flip);
    for (let remaining = tile.length; remaining > 0; remaining--, x += stride, out += outStride) {
      running = OrderKeys.computeMin<Key>(running, v128.xor(v128.load(x), flip));
      v128.store(out, v128.xor(running, flip));
    }
    v128.store(tile.states + offset, v128.xor(running, flip));
  }
}

@unmanaged
class MinimumKey {
  @inline getIdentity<Key>(): v128 {
    return OrderKeys.getIdentity<Key>();
  }

  @inline flip(values: v128, mask: v128): v128 {
    return v128.xor(values, mask);
  }

  @inline update<Key>(a: v128, b: v128): v128 {
    return OrderKeys.computeMin<Key>(a, b);
  }
}

@unmanaged
class ExtremeScan {
  keyed<Key>(tile: Tile): i32 {
    const flip = OrderKeys.getFlipMask<Key>(tile.x.dtype, tile.has(LARGEST));
    if (sizeof<Key>() === 8 && (tile.isColumns || (tile.lines > 1 && tile.length * 8 <= BRANCHLESS_PREFIX_BYTES)))
      scanLinePairs<Key, StrictPairScan<MinimumKey>>(tile, flip);
    else if (sizeof<Key>() < 8 && tile.isColumns) scanColumns<Key>(tile, flip);
    else scanRuns<Key>(tile, flip);
    return 1;
  }
}

/**
 * The number of complex values that are compared without a branch, at the start of a line and near a possible new
 * extremum.
 */
const BRANCHLESS_LENGTH: usize = 16;

/** Complex values have no identity for the comparison, so skipped elements are read from the mask. */
function scanComplex<T>(tile: Tile, isMagnitude: bool): void {
  const size = 2 * sizeof<T>();
  const order = getOrderFlags(tile);
  const flip = ComplexKeys.getFlipMask(order);
  const step = Line.getInputStep(tile, size);
  const outStep = Line.getOutputStep(tile, size);
  const maskStep = Line.getMaskStep(tile);
  for (let line: usize = 0; line < tile.lines; line++) {
    let x = Line.getInputAddress(tile, line, size);
    let out = Line.getOutputAddress(tile, line, size);
    let mask = Line.getMaskAddress(tile, line);
    let remaining = tile.length;
    let best = Lanes.loadPair<T>(tile.states, line);
    if (!Line.hasValue(tile, line)) {
      // The caller puts placeholders before the first value.
      for (; remaining > 1 && SkipMask.isSkipped(mask, 0); remaining--, x += step, out += outStep) mask += maskStep;
      best = Lanes.loadPair<T>(x);
    }
    while (remaining > 0) {
      let bestKey = ComplexKeys.getKey(best, isMagnitude);
      if (ComplexKeys.isOrderedByKey(best, bestKey, isMagnitude)) {
        bestKey = v128.xor(bestKey, flip);
        for (
          const stop = remaining - min(remaining, BRANCHLESS_LENGTH);
          remaining > stop;
          remaining--, x += step, out += outStep
        ) {
          const z = Lanes.loadPair<T>(x);
          const key = ComplexKeys.getKey(z, isMagnitude);
          if (!ComplexKeys.isOrderedByKey(z, key, isMagnitude)) break;
          if (!isMagnitude && ComplexKeys.isBetterByImaginary(z, best, flip)) break;
          if (!SkipMask.isSkipped(mask, 0)) {
            best = v128.bitselect(z, best, f64x2.gt(v128.xor(key, flip), bestKey));
            bestKey = f64x2.pmax(bestKey, v128.xor(key, flip));
          }
          mask += maskStep;
          Lanes.storePair<T>(out, best);
        }
        if (remaining === 0) break;
      } else if (hasNaN(best)) {
        for (; remaining > 0; remaining--, out += outStep) Lanes.storePair<T>(out, best);
        break;
      }
      const bound = ComplexKeys.getBound(best, order, isMagnitude);
      for (; remaining > 2; remaining -= 2, x += 2 * step, out += 2 * outStep, mask += 2 * maskStep) {
        if (
          !ComplexKeys.canRejectBoth(Lanes.loadPair<T>(x), Lanes.loadPair<T>(x + step), best, bound, flip, isMagnitude)
        )
          break;
        Lanes.storePair<T>(out, best);
        Lanes.storePair<T>(out + outStep, best);
      }
      // In sorted data, every value is a new extremum.
      bestKey = v128.xor(ComplexKeys.getKey(best, isMagnitude), flip);
      for (; remaining > 1 && !mask; remaining--, x += step, out += outStep) {
        const z = Lanes.loadPair<T>(x);
        const key = ComplexKeys.getKey(z, isMagnitude);
        if (!(Lanes.getLow(v128.xor(key, flip)) > Lanes.getLow(bestKey))) break;
        if (!ComplexKeys.isOrderedByKey(z, key, isMagnitude)) break;
        best = z;
        bestKey = v128.xor(key, flip);
        Lanes.storePair<T>(out, best);
      }
      const z = Lanes.loadPair<T>(x);
      if (!SkipMask.isSkipped(mask, 0) && inline.always(comparesBefore(z, best, order))) best = z;
      Lanes.storePair<T>(out, best);
      remaining--;
      x += step;
      out += outStep;
      mask += maskStep;
    }
    Lanes.storePair<T>(tile.states + line * size, best);
  }
}

function dispatchComplexOrder<T>(tile: Tile): void {
  if (tile.has(BY_MAGNITUDE)) inline.always(scanComplex<T>(tile, true));
  else inline.always(scanComplex<T>(tile, false));
}

export function scan(tile: Tile): i32 {
  if (tile.x.dtype === COMPLEX128) dispatchComplexOrder<f64>(tile);
  else if (tile.x.dtype === COMPLEX64) dispatchComplexOrder<f32>(tile);
  else dispatchKeys<ExtremeScan>(tile);
  return 1;
}
