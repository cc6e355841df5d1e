// The exact sum of products: the slow path for a dot product that was near overflow.

import { CONJUGATE, FORM, IMAGINARY, NEEDS_SLOW_PATH } from '../../src/aggregates/sum/state';
import { COMPLEX128, WORK_ROW_BYTES } from '../../src/core/abi';
import { UNIT_LIMB } from '../../src/math/limb-layout';
import { addStrip, ExactTotal, LOW_WORD, moveToLimbs, RealReader, spill } from '../common/exact-total';
import { FloatBits } from '../common/float-bits';
import { State, Tile } from '../common/tile';

/** Products are processed in strips of up to STRIP_LENGTH. Fewer than MIN_STRIP_LENGTH are added one at a time. */
const STRIP_LENGTH: usize = 128;
const MIN_STRIP_LENGTH: usize = 16;
/** For a product above this magnitude, no step in computing its rounding error underflows. */
const MIN_PRODUCT: f64 = 1e-250;

/**
 * Each part of a complex dot product is a real dot product, in which `swap` exchanges the real and imaginary slots of
 * `y`, and `oddSign` negates the odd terms.
 */
let swap: usize = 0;
let oddSign: i64 = 0;

/** Multiplies the mantissas as integers, so it accepts any finite factors. */
function addEachProduct(x: usize, y: usize, bytes: usize): void {
  ExactTotal.ensureLimbs();
  const limbs = ExactTotal.limbs;
  const yFlip = swap;
  const signs = oddSign;
  let first = ExactTotal.first;
  let last = ExactTotal.last;
  for (let i: usize = 0; i < bytes; i += 8) {
    const aBits = load<i64>(x + i);
    const bBits = load<i64>(y + (i ^ yFlip));
    const a = FloatBits.getMantissa(aBits, aBits ^ bBits ^ (signs & ((i as i64) << 60)));
    const b = FloatBits.getMagnitude(bBits);
    const lowest = (a & LOW_WORD) * (b & LOW_WORD);
    const middle = (a >> 32) * (b & LOW_WORD) + (a & LOW_WORD) * (b >> 32) + (lowest >>> 32);
    const high = (a >> 32) * (b >> 32) + (middle >> 32);
    const position = FloatBits.getPosition(aBits) + FloatBits.getPosition(bBits) + 32 * UNIT_LIMB - 1074;
    const limbAddress = limbs + (position >> 5) * 8;
    first = min(first, position >> 5);
    last = max(last, (position >> 5) + 3);
    // Shift the product one word at a time. The last digit has at most 42 bits, which fit in a limb.
    const scale = (1 as i64) << ((position & 31) as i64);
    const p = (lowest & LOW_WORD) * scale;
    const q = (middle & LOW_WORD) * scale + (p >> 32);
    const r = (high & LOW_WORD) * scale + (q >> 32);
    ExactTotal.addDigit(limbAddress, p & LOW_WORD);
    ExactTotal.addDigit(limbAddress + 8, q & LOW_WORD);
    ExactTotal.addDigit(limbAddress + 16, r & LOW_WORD);
    ExactTotal.addDigit(limbAddress + 24, (high >> 32) * scale + (r >> 32));
  }
  ExactTotal.markLimbsUsed(first, last);
}

/**
 * Adds an even number of products, each as its rounded value plus its rounding error (Dekker). Returns false, having
 * added nothing, if a product is out of range or `addStrip` rejects the strip.
 */
function addProductStrip(x: usize, y: usize, bytes: usize): bool {
  const products = ExactTotal.limbs + WORK_ROW_BYTES;
  const errors = products + bytes;
  const signs = i64x2(0, oddSign);
  const isSwapped = swap !== 0;
  // These constants round a factor to its high 26 bits, which leaves at most 26 bits for the low part.
  const half = i64x2.splat(0x4000000);
  const upperBits = i64x2.splat(0xfffffffff8000000);
  const absMask = i64x2.splat(i64.MAX_VALUE);
  const minProduct = f64x2.splat(MIN_PRODUCT);
  for (let i: usize = 0; i < bytes; i += 16) {
    const a = v128.xor(v128.load(x + i), signs);
    let b = v128.load(y + i);
    if (isSwapped) b = f64x2.shuffle(b, b, 1, 0);
    const aUpper = v128.and(i64x2.add(a, half), upperBits);
    const bUpper = v128.and(i64x2.add(b, half), upperBits);
    const aLower = f64x2.sub(a, aUpper);
    const bLower = f64x2.sub(b, bUpper);
    const product = f64x2.mul(a, b);
    const coarse = f64x2.add(f64x2.sub(f64x2.mul(aUpper, bUpper), product), f64x2.mul(aUpper, bLower));
    const error = f64x2.add(f64x2.add(coarse, f64x2.mul(aLower, bUpper)), f64x2.mul(aLower, bLower));
    // After an intermediate overflow, the error is not smaller than the product.
    const magnitude = v128.and(product, absMask);
    const isExact = v128.and(f64x2.gt(magnitude, minProduct), f64x2.lt(v128.and(error, absMask), magnitude));
    if (i64x2.bitmask(isExact) !== 3) {
      const isZero = v128.or(f64x2.eq(a, f64x2.splat(0)), f64x2.eq(b, f64x2.splat(0)));
      if (i64x2.bitmask(v128.or(isExact, v128.and(isZero, f64x2.eq(error, error)))) !== 3) return false;
    }
    v128.store(products + i, product);
    v128.store(errors + i, error);
  }
  if (!addStrip<f64, RealReader<f64>>(products, bytes / 8)) return false;
  // The errors are 2^53 times smaller than the products, so sigma is reduced by the same factor.
  const sigmaField = ExactTotal.sigmaField;
  ExactTotal.sigmaField = max(sigmaField - 53, 1);
  if (!addStrip<f64, RealReader<f64>>(errors, bytes / 8))
    for (let i: usize = 0; i < bytes; i += 8) spill(load<f64>(errors + i));
  ExactTotal.sigmaField = sigmaField;
  return true;
}

/** Like `foldRuns` in exact-sum.ts, for the NEEDS_SLOW_PATH runs of two finite float64 or complex128 operands. */
export function foldRuns(tile: Tile, part: i32, line: usize): usize {
  while (line < tile.lines && State.get(State.getAddress(tile, line) + part * IMAGINARY * 8, FORM) !== NEEDS_SLOW_PATH)
    line++;
  if (line === tile.lines) return line;
  const isComplex = tile.x.dtype === COMPLEX128;
  const x = tile.x.address + line * tile.x.stride;
  const y = tile.operand(1).address + line * tile.operand(1).stride;
  swap = part * 8;
  oddSign = isComplex && (part === 0) !== tile.has(CONJUGATE) ? i64.MIN_VALUE : 0;
  ExactTotal.begin(tile.workArea);
  for (let offset: usize = 0, bytes = tile.length * (isComplex ? 16 : 8); offset < bytes;) {
    const isShort = bytes - offset < MIN_STRIP_LENGTH * 8;
    const stripBytes = isShort ? bytes - offset : min((bytes - offset) & ~15, STRIP_LENGTH * 8);
    if (isShort || !addProductStrip(x + offset, y + offset, stripBytes))
      addEachProduct(x + offset, y + offset, stripBytes);
    offset += stripBytes;
  }
  moveToLimbs();
  return line;
}
