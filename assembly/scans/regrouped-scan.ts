// cumsum and cumprod of floats with `strict: false`, in the order that docs/accuracy.md specifies. A run is one block,
// whose skipped elements have been replaced with the identity.
import { BLOCK, COMPLEX64, COMPLEX128, FLOAT32 } from '../../src/core/abi';
import {
  FACTOR_EXPONENT,
  IS_LINE_START,
  MULTIPLIES,
  QUAD as QUAD_SIZE,
  TERM_EXPONENT,
} from '../../src/execution/scan/scan-flags';
import { multiplyComplex } from '../common/complex';
import { Lanes } from '../common/lanes';
import { LinePair, SECOND_FIELD_OFFSET, scanLinePairs } from '../common/line-pairs';
import { Tile } from '../common/tile';

const QUAD: usize = QUAD_SIZE;

/** An out-of-range value is detected after at most this many further elements. */
const RANGE_CHECK_INTERVAL: usize = 256;
/** A byte offset in the work area, after the flag bytes of the lines that have a running value. */
const TOTAL_OFFSET = 2048;
/** Runs of up to this many elements are scanned two at a time. */
const MAX_PAIRED_LENGTH: usize = 64;

@unmanaged
class Sum {
  @inline isProduct(): bool {
    return false;
  }

  @inline identity(): v128 {
    return f64x2.splat(-0.0);
  }

  @inline join(a: v128, b: v128): v128 {
    return f64x2.add(a, b);
  }
}

@unmanaged
class Product {
  @inline isProduct(): bool {
    return true;
  }

  @inline identity(): v128 {
    return f64x2.splat(1);
  }

  @inline join(a: v128, b: v128): v128 {
    return f64x2.mul(a, b);
  }
}

@unmanaged
class ComplexProduct {
  @inline isProduct(): bool {
    return true;
  }

  @inline identity(): v128 {
    return f64x2(1, 0);
  }

  @inline join(a: v128, b: v128): v128 {
    return inline.always(multiplyComplex(a, b));
  }
}

/** Type arguments whose size is the number of parts in an element. */
type RealParts = u8;
type ComplexParts = u16;

class Magnitudes {
  /** The upper words of four floats, without their signs. */
  @inline static extractWords(p: v128, q: v128): v128 {
    return i32x4.shl(i32x4.shuffle(p, q, 1, 3, 5, 7), 1);
  }

  /** The upper word, without its sign, of the larger of `a` and `b`, each of which has one float in both lanes. */
  @inline static extractLargerWord(a: v128, b: v128): v128 {
    const words = i32x4.max_u(i32x4.shl(a, 1), i32x4.shl(b, 1));
    return i32x4.shuffle(words, words, 1, 1, 1, 1);
  }

  /** Keeps the maximum distance above the smallest allowed magnitude. A smaller magnitude wraps to a large distance. */
  @inline static trackWorst<Operation>(worst: v128, words: v128): v128 {
    if (!changetype<Operation>(0).isProduct()) return i32x4.max_u(worst, words);
    return i32x4.max_u(worst, i32x4.sub(words, i32x4.splat((1023 - FACTOR_EXPONENT) << 21)));
  }

  /** `trackWorst` for the larger part of one element. */
  @inline static trackElement<Operation>(worst: v128, z: v128): v128 {
    return Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractLargerWord(z, Lanes.unpackLow(z, z)));
  }

  @inline static areInRange<Operation>(worst: v128): bool {
    const exponentRange = changetype<Operation>(0).isProduct() ? 2 * FACTOR_EXPONENT : 1023 + TERM_EXPONENT;
    return i32x4.all_true(i32x4.lt_u(worst, i32x4.splat(exponentRange << 21)));
  }
}

/** Two complex products at once, with the real parts in one vector and the imaginary parts in another. */
class SplitComplex {
  @inline static multiplyRe(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
    return f64x2.sub(f64x2.mul(aRe, bRe), f64x2.mul(aIm, bIm));
  }

  @inline static multiplyIm(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
    return f64x2.add(f64x2.mul(aRe, bIm), f64x2.mul(aIm, bRe));
  }

  @inline static store(out: usize, re: v128, im: v128): void {
    v128.store(out, Lanes.unpackLow(re, im));
    v128.store(out, Lanes.unpackHigh(re, im), 16);
  }
}

/** `scanQuads` for complex products, which need half as many instructions with their parts in separate vectors. */
function multiplyQuads<T>(x: usize, n: usize, out: usize, carry: v128, total: usize): bool {
  const quadBytes = QUAD * 2 * sizeof<T>();
  const carryRe = Lanes.unpackLow(carry, carry);
  const carryIm = Lanes.unpackHigh(carry, carry);
  let baseRe = v128.load64_splat(total);
  let baseIm = v128.load64_splat(total, 8);
  let worst = i32x4.splat(0);
  for (const end = x + (n / QUAD) * quadBytes; x < end && Magnitudes.areInRange<Product>(worst);) {
    for (const stop = min(end, x + (RANGE_CHECK_INTERVAL / QUAD) * quadBytes); x < stop; x += quadBytes) {
      const acRe = Lanes.unpackLow(Lanes.loadPair<T>(x, 0), Lanes.loadPair<T>(x, 2));
      const acIm = Lanes.unpackHigh(Lanes.loadPair<T>(x, 0), Lanes.loadPair<T>(x, 2));
      const bdRe = Lanes.unpackLow(Lanes.loadPair<T>(x, 1), Lanes.loadPair<T>(x, 3));
      const bdIm = Lanes.unpackHigh(Lanes.loadPair<T>(x, 1), Lanes.loadPair<T>(x, 3));
      worst = Magnitudes.trackWorst<Product>(
        worst,
        i32x4.max_u(Magnitudes.extractWords(acRe, bdRe), Magnitudes.extractWords(acIm, bdIm)),
      );
      // These are ab and cd, then ab twice, then c and cd.
      const pairsRe = SplitComplex.multiplyRe(acRe, acIm, bdRe, bdIm);
      const pairsIm = SplitComplex.multiplyIm(acRe, acIm, bdRe, bdIm);
      const abRe = Lanes.unpackLow(pairsRe, pairsRe);
      const abIm = Lanes.unpackLow(pairsIm, pairsIm);
      const restRe = Lanes.unpackHigh(acRe, pairsRe);
      const restIm = Lanes.unpackHigh(acIm, pairsIm);
      const lastRe = SplitComplex.multiplyRe(abRe, abIm, restRe, restIm);
      const lastIm = SplitComplex.multiplyIm(abRe, abIm, restRe, restIm);
      const backRe = SplitComplex.multiplyRe(baseRe, baseIm, lastRe, lastIm);
      const backIm = SplitComplex.multiplyIm(baseRe, baseIm, lastRe, lastIm);
      if (out) {
        const firstRe = Lanes.unpackLow(acRe, pairsRe);
        const firstIm = Lanes.unpackLow(acIm, pairsIm);
        const re = SplitComplex.multiplyRe(baseRe, baseIm, firstRe, firstIm);
        const im = SplitComplex.multiplyIm(baseRe, baseIm, firstRe, firstIm);
        SplitComplex.store(
          out,
          SplitComplex.multiplyRe(carryRe, carryIm, re, im),
          SplitComplex.multiplyIm(carryRe, carryIm, re, im),
        );
        SplitComplex.store(
          out + 32,
          SplitComplex.multiplyRe(carryRe, carryIm, backRe, backIm),
          SplitComplex.multiplyIm(carryRe, carryIm, backRe, backIm),
        );
        out += 64;
      }
      baseRe = Lanes.unpackHigh(backRe, backRe);
      baseIm = Lanes.unpackHigh(backIm, backIm);
      worst = Magnitudes.trackWorst<Product>(worst, Magnitudes.extractLargerWord(baseRe, baseIm));
    }
  }
  v128.store(total, Lanes.unpackLow(baseRe, baseIm));
  return Magnitudes.areInRange<Product>(worst);
}

/**
 * Scans whole quads, and writes `carry` joined with each running value unless `out` is 0. The running value is read
 * from and written to the address `total`. Returns false if a value is out of range.
 */
function scanQuads<T, Parts, Operation>(x: usize, n: usize, out: usize, carry: v128, total: usize): bool {
  const operation = changetype<Operation>(0);
  if (sizeof<Parts>() === 2 && operation.isProduct()) return multiplyQuads<T>(x, n, out, carry, total);
  const quadBytes = QUAD * sizeof<Parts>() * sizeof<T>();
  let base = v128.load(total);
  let worst = i32x4.splat(0);
  for (const end = x + (n / QUAD) * quadBytes; x < end && Magnitudes.areInRange<Operation>(worst);) {
    for (const stop = min(end, x + (RANGE_CHECK_INTERVAL / QUAD) * quadBytes); x < stop; x += quadBytes) {
      const a = Lanes.loadPair<T>(x, 0);
      const b = Lanes.loadPair<T>(x, 1);
      if (sizeof<Parts>() === 1) {
        const first = operation.join(a, Lanes.unpackLow(operation.identity(), a));
        const second = operation.join(
          operation.join(b, Lanes.unpackLow(operation.identity(), b)),
          Lanes.unpackHigh(first, first),
        );
        if (out) {
          v128.store(out, operation.join(carry, operation.join(base, first)));
          v128.store(out, operation.join(carry, operation.join(base, second)), 16);
          out += 32;
        }
        base = operation.join(base, Lanes.unpackHigh(second, second));
        worst = Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractWords(a, b));
        if (operation.isProduct()) worst = Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractWords(base, base));
      } else {
        const c = Lanes.loadPair<T>(x, 2);
        const d = Lanes.loadPair<T>(x, 3);
        const ab = operation.join(a, b);
        const next = operation.join(base, operation.join(ab, operation.join(c, d)));
        if (out) {
          v128.store(out, operation.join(carry, operation.join(base, a)));
          v128.store(out, operation.join(carry, operation.join(base, ab)), 16);
          v128.store(out, operation.join(carry, operation.join(base, operation.join(ab, c))), 32);
          v128.store(out, operation.join(carry, next), 48);
          out += 64;
        }
        base = next;
        worst = Magnitudes.trackWorst<Operation>(
          Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractWords(a, b)),
          Magnitudes.extractWords(c, d),
        );
      }
    }
  }
  v128.store(total, base);
  return Magnitudes.areInRange<Operation>(worst);
}

/** Loads element `index` of `x` as float64. A real element fills both lanes. */
function loadElement<T, Parts>(x: usize, index: usize): v128 {
  if (sizeof<Parts>() === 1) return f64x2.splat(load<T>(x + index * sizeof<T>()) as f64);
  else return Lanes.loadPair<T>(x, index);
}

function storeElement<Parts>(out: usize, index: usize, value: v128): void {
  if (sizeof<Parts>() === 1) v128.store64_lane(out + index * 8, value, 0);
  else v128.store(out + index * 16, value);
}

/** `scanQuads` for a whole block, whose last quad may be incomplete. Stores its total at `TOTAL_OFFSET`. */
function scanBlock<T, Parts, Operation>(x: usize, n: usize, out: usize, carry: v128, workArea: usize): bool {
  const operation = changetype<Operation>(0);
  const alignedLength = n & ~(QUAD - 1);
  const total = workArea + TOTAL_OFFSET;
  v128.store(total, operation.identity());
  if (!scanQuads<T, Parts, Operation>(x, alignedLength, out, carry, total)) return false;
  const base = v128.load(total);
  let worst = i32x4.splat(0);
  let prefix = base;
  for (let i = alignedLength; i < n; i++) {
    const value = loadElement<T, Parts>(x, i);
    prefix = i === alignedLength ? value : operation.join(prefix, value);
    const running = operation.join(base, prefix);
    if (out) storeElement<Parts>(out, i, operation.join(carry, running));
    v128.store(total, running);
    worst = Magnitudes.trackElement<Operation>(worst, value);
  }
  if (operation.isProduct()) worst = Magnitudes.trackElement<Operation>(worst, v128.load(total));
  return Magnitudes.areInRange<Operation>(worst);
}

/**
 * A kernel for `scanLinePairs`, which returns false if a value is out of range. The first field of a state is the last
 * result before the block, and the second is the block's own total. A strip never crosses the end of a block.
 */
@unmanaged
class RegroupedPairScan<Operation> {
  @inline scanPair<T>(
    x: usize,
    gap: usize,
    step: usize,
    out: usize,
    outGap: usize,
    outStep: usize,
    isAdjacent: bool,
    count: usize,
    first: usize,
    isLineStart: bool,
    state: usize,
    resultOffset: usize,
    identity: v128,
  ): bool {
    const operation = changetype<Operation>(0);
    const isBlockEnd = (first + count) % BLOCK === 0;
    const carry = isLineStart ? identity : LinePair.loadState(state, outGap, isAdjacent);
    let base = first % BLOCK === 0 ? identity : v128.load(state + SECOND_FIELD_OFFSET);
    let worst = i32x4.splat(0);
    for (; count >= QUAD; count -= QUAD, x += step, out += outStep) {
      const a = LinePair.load<T>(x, gap, isAdjacent);
      x += step;
      const b = LinePair.load<T>(x, gap, isAdjacent);
      x += step;
      const c = LinePair.load<T>(x, gap, isAdjacent);
      x += step;
      const d = LinePair.load<T>(x, gap, isAdjacent);
      const ab = operation.join(a, b);
      LinePair.store(out, outGap, isAdjacent, operation.join(carry, operation.join(base, a)));
      out += outStep;
      LinePair.store(out, outGap, isAdjacent, operation.join(carry, operation.join(base, ab)));
      const third = operation.join(base, operation.join(ab, c));
      out += outStep;
      LinePair.store(out, outGap, isAdjacent, operation.join(carry, third));
      base = operation.join(base, operation.join(ab, operation.join(c, d)));
      out += outStep;
      LinePair.store(out, outGap, isAdjacent, operation.join(carry, base));
      worst = Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractWords(a, b));
      worst = Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractWords(c, d));
      if (operation.isProduct()) worst = Magnitudes.trackWorst<Operation>(worst, Magnitudes.extractWords(base, base));
    }
    // Only the last quad of a line can be incomplete, so its total is not stored.
    for (let prefix = identity; count > 0; count--, x += step, out += outStep) {
      const value = LinePair.load<T>(x, gap, isAdjacent);
      prefix = operation.join(prefix, value);
      const running = operation.join(base, prefix);
      LinePair.store(out, outGap, isAdjacent, operation.join(carry, running));
      worst = Magnitudes.trackWorst<Operation>(
        worst,
        Magnitudes.extractWords(value, operation.isProduct() ? running : value),
      );
    }
    v128.store(state + resultOffset, isBlockEnd ? operation.join(carry, base) : carry);
    v128.store(state + SECOND_FIELD_OFFSET, base);
    return Magnitudes.areInRange<Operation>(worst);
  }
}

function scanStrictly<T, Parts, Operation>(x: usize, n: usize, out: usize, running: v128): v128 {
  const operation = changetype<Operation>(0);
  for (let i: usize = 0; i < n; i++) {
    const value = loadElement<T, Parts>(x, i);
    // A complex 1 is no identity for an infinite value.
    if (sizeof<Parts>() === 2 && i64x2.all_true(i64x2.eq(running, operation.identity()))) running = value;
    else if (sizeof<Parts>() === 1 || !i64x2.all_true(i64x2.eq(value, operation.identity())))
      running = operation.join(running, value);
    storeElement<Parts>(out, i, running);
  }
  return running;
}

function scanLines<T, Parts, Operation>(tile: Tile): i32 {
  const operation = changetype<Operation>(0);
  const n = tile.length;
  const workArea = tile.workArea;
  const isSeparate = tile.x.address !== tile.out;
  if (
    sizeof<Parts>() === 1 &&
    sizeof<T>() === 8 &&
    (tile.isColumns || (isSeparate && tile.lines > 1 && n <= MAX_PAIRED_LENGTH))
  ) {
    const isInRange = scanLinePairs<T, RegroupedPairScan<Operation>>(tile, operation.identity());
    if (isInRange || tile.isColumns) return isInRange as i32;
  }
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const out = tile.out + line * tile.outStride;
    let carry = tile.has(IS_LINE_START) ? operation.identity() : loadElement<f64, Parts>(tile.states, line);
    // An in-place scan must verify that the input is in range before overwriting it.
    const canRegroup = isSeparate || scanBlock<T, Parts, Operation>(x, n, 0, carry, workArea);
    if (canRegroup && scanBlock<T, Parts, Operation>(x, n, out, carry, workArea))
      carry = out ? operation.join(carry, v128.load(workArea + TOTAL_OFFSET)) : v128.load(workArea + TOTAL_OFFSET);
    else if (out) carry = scanStrictly<T, Parts, Operation>(x, n, out, carry);
    else return 0;
    storeElement<Parts>(tile.states, line, carry);
  }
  return 1;
}

function dispatchOperation<T>(tile: Tile, isComplex: bool): i32 {
  if (tile.has(MULTIPLIES))
    return isComplex ? scanLines<T, ComplexParts, ComplexProduct>(tile) : scanLines<T, RealParts, Product>(tile);
  return isComplex ? scanLines<T, ComplexParts, Sum>(tile) : scanLines<T, RealParts, Sum>(tile);
}

/**
 * If `tile.out` is 0, it stores the total of the block alone as the running value, or returns 0 if a value is out of
 * range. It also returns 0 if a value in a tile of columns is out of range.
 */
export function scan(tile: Tile): i32 {
  const dtype = tile.x.dtype;
  const isComplex = dtype === COMPLEX64 || dtype === COMPLEX128;
  return dtype === FLOAT32 || dtype === COMPLEX64
    ? dispatchOperation<f32>(tile, isComplex)
    : dispatchOperation<f64>(tile, isComplex);
}
