// One step of an expression, over one strip of float64 values.
import { SUM_LANES, SUM_LEAF } from '../../src/aggregates/sum/state';
import { DOWNSCALE_FACTOR, SQUARE_SCALING_THRESHOLD } from '../../src/core/abi';
import {
  ABS,
  ABS_FLOAT32,
  ADD,
  AND,
  BROADCAST_FLAG,
  CEIL,
  CHOOSE,
  DIV,
  EQ,
  EXP,
  EXP_LIMIT,
  EXP_ROUNDER,
  FLOOR,
  GROUP_BYTES,
  KEEP_AT_MOST,
  LE,
  LN2_HIGH,
  LN2_LOW,
  LOG,
  LT,
  MAX,
  MIN,
  MIN_FRACTION_WORD,
  MIN_NORMAL,
  MOD,
  MUL,
  NE,
  OR,
  ROUND,
  SIGN,
  SQRT,
  SQUARED_DIFFERENCE,
  SUB,
  SUBNORMAL_SCALE,
  TO_MASK,
} from '../../src/expressions/layout';
import { MaskAddress, OutAddress, XAddress, YAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';

class Pairs {
  @inline static isTrue(a: v128): v128 {
    return f64x2.ne(a, f64x2.splat(0));
  }

  @inline static evaluatePredicate(op: i32, a: v128, b: v128): v128 {
    if (op === LT) return f64x2.lt(a, b);
    if (op === LE) return f64x2.le(a, b);
    if (op === EQ) return f64x2.eq(a, b);
    if (op === NE) return f64x2.ne(a, b);
    return op === AND ? v128.and(Pairs.isTrue(a), Pairs.isTrue(b)) : v128.or(Pairs.isTrue(a), Pairs.isTrue(b));
  }

  @inline static applyUnrolled(op: i32, a: v128, b: v128): v128 {
    if (op === ADD) return f64x2.add(a, b);
    if (op === SUB) return f64x2.sub(a, b);
    if (op === MUL) return f64x2.mul(a, b);
    if (op === ABS) return f64x2.abs(a);
    if (op === SQUARED_DIFFERENCE) return f64x2.mul(f64x2.sub(a, b), f64x2.sub(a, b));
    return v128.and(Pairs.evaluatePredicate(op, a, b), f64x2.splat(1));
  }

  @inline static loadTerm(
    op: i32,
    a: usize,
    b: usize,
    c: usize,
    offset: usize,
    aSign: v128,
    aLimit: v128,
    bSign: v128,
    bLimit: v128,
  ): v128 {
    const left = v128.load(a + offset);
    if (op === ABS) return f64x2.abs(left);
    const right = v128.load(b + offset);
    if (op !== KEEP_AT_MOST) return Pairs.applyUnrolled(op, left, right);
    const isKept = v128.and(f64x2.le(v128.xor(left, aSign), aLimit), f64x2.le(v128.xor(right, bSign), bLimit));
    return v128.and(isKept, v128.load(c + offset));
  }

  @inline static evaluateTerm(table: usize, index: usize, x: v128): v128 {
    return f64x2.add(v128.load(table + 32 * index), f64x2.mul(v128.load(table + 32 * index + 16), x));
  }

  /** Estrin's scheme, whose pairs of terms are independent of each other. */
  @inline static evaluatePolynomial(table: usize, x: v128): v128 {
    const x2 = f64x2.mul(x, x);
    const x4 = f64x2.mul(x2, x2);
    const low = f64x2.add(Pairs.evaluateTerm(table, 0, x), f64x2.mul(Pairs.evaluateTerm(table, 1, x), x2));
    const high = f64x2.add(Pairs.evaluateTerm(table, 2, x), f64x2.mul(Pairs.evaluateTerm(table, 3, x), x2));
    return f64x2.add(low, f64x2.mul(f64x2.add(high, f64x2.mul(Pairs.evaluateTerm(table, 4, x), x4)), x4));
  }

  @inline static exp(a: v128, table: usize): v128 {
    const x = f64x2.pmin(f64x2.pmax(a, f64x2.splat(-EXP_LIMIT)), f64x2.splat(EXP_LIMIT));
    const rounded = f64x2.add(f64x2.mul(x, f64x2.splat(Math.LOG2E)), f64x2.splat(EXP_ROUNDER));
    const k = f64x2.sub(rounded, f64x2.splat(EXP_ROUNDER));
    const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, f64x2.splat(LN2_HIGH))), f64x2.mul(k, f64x2.splat(LN2_LOW)));
    const expR = f64x2.add(
      f64x2.add(f64x2.mul(f64x2.mul(r, r), Pairs.evaluatePolynomial(table, r)), r),
      f64x2.splat(1),
    );
    const half = i64x2.shr_u(rounded, 1);
    return f64x2.mul(f64x2.mul(expR, i64x2.shl(half, 52)), i64x2.shl(i64x2.sub(rounded, half), 52));
  }

  @inline static log(a: v128, table: usize): v128 {
    const isSubnormal = f64x2.lt(a, f64x2.splat(MIN_NORMAL));
    const x = v128.bitselect(f64x2.mul(a, f64x2.splat(SUBNORMAL_SCALE)), a, isSubnormal);
    const exponent = i32x4.shr_s(i64x2.sub(x, i64x2.splat((MIN_FRACTION_WORD as i64) << 32)), 20);
    const floatExponent = f64x2.convert_low_i32x4_s(i32x4.shuffle(exponent, exponent, 1, 3, 1, 3));
    const k = f64x2.sub(floatExponent, v128.and(isSubnormal, f64x2.splat(54)));
    const f = f64x2.sub(i64x2.sub(x, i64x2.shl(i64x2.shr_u(exponent, 32), 52)), f64x2.splat(1));
    const s = f64x2.div(f, f64x2.add(f, f64x2.splat(2)));
    const z = f64x2.mul(s, s);
    const half = f64x2.mul(f64x2.mul(f, f), f64x2.splat(0.5));
    const series = f64x2.mul(s, f64x2.add(half, f64x2.mul(z, Pairs.evaluatePolynomial(table, z))));
    const correction = f64x2.sub(half, f64x2.add(series, f64x2.mul(k, f64x2.splat(LN2_LOW))));
    const logarithm = f64x2.add(f64x2.mul(k, f64x2.splat(LN2_HIGH)), f64x2.sub(f, correction));
    const finite = v128.bitselect(logarithm, a, f64x2.lt(a, f64x2.splat(Infinity)));
    const signed = v128.bitselect(finite, f64x2.splat(-Infinity), Pairs.isTrue(a));
    return v128.bitselect(f64x2.splat(NaN), signed, f64x2.lt(a, f64x2.splat(0)));
  }

  /** `Math.round`. Unlike `floor(a + 0.5)`, it keeps -0 and is correct where that sum would round. */
  @inline static round(a: v128): v128 {
    const ceiling = f64x2.ceil(a);
    const isBelowHalf = f64x2.lt(a, f64x2.sub(ceiling, f64x2.splat(0.5)));
    return f64x2.sub(ceiling, v128.and(isBelowHalf, f64x2.splat(1)));
  }

  /** `Math.sign`, which returns a zero or NaN unchanged. */
  @inline static sign(a: v128): v128 {
    const positive = v128.bitselect(f64x2.splat(1), a, f64x2.gt(a, f64x2.splat(0)));
    return v128.bitselect(f64x2.splat(-1), positive, f64x2.lt(a, f64x2.splat(0)));
  }

  @inline static applyPairwise(op: i32, a: v128, b: v128, c: v128): v128 {
    if (op === DIV) return f64x2.div(a, b);
    if (op === MIN) return f64x2.min(a, b);
    if (op === MAX) return f64x2.max(a, b);
    if (op === SQRT) return f64x2.sqrt(a);
    if (op === FLOOR) return f64x2.floor(a);
    if (op === CEIL) return f64x2.ceil(a);
    if (op === ROUND) return Pairs.round(a);
    if (op === SIGN) return Pairs.sign(a);
    return v128.bitselect(b, c, Pairs.isTrue(a));
  }
}

/** Each loop is inlined with its operation as a constant. */
class Loops {
  @inline static getStride(operand: usize): usize {
    return operand & BROADCAST_FLAG ? 0 : GROUP_BYTES;
  }

  /** For operations that are cheaper than the overhead of a loop iteration. */
  @inline static applyUnrolled(
    op: i32,
    out: usize,
    end: usize,
    a: usize,
    b: usize,
    aStride: usize,
    bStride: usize,
  ): void {
    do {
      const p = Pairs.applyUnrolled(op, v128.load(a), v128.load(b));
      const q = Pairs.applyUnrolled(op, v128.load(a, 16), v128.load(b, 16));
      const r = Pairs.applyUnrolled(op, v128.load(a, 32), v128.load(b, 32));
      Lanes.storeFour(out, p, q, r, Pairs.applyUnrolled(op, v128.load(a, 48), v128.load(b, 48)));
      a += aStride;
      b += bStride;
      out += GROUP_BYTES;
    } while (out < end);
  }

  /** Adds `count` results to `total` in the order of `sumReal`. */
  @inline static sumUnrolled(op: i32, total: f64, count: i32, a: usize, b: usize, c: usize, table: usize): f64 {
    const aStride = Loops.getStride(a);
    const bStride = Loops.getStride(b);
    const cStride = Loops.getStride(c);
    a &= ~BROADCAST_FLAG;
    b &= ~BROADCAST_FLAG;
    c &= ~BROADCAST_FLAG;
    const aSign = v128.load(table);
    const aLimit = v128.load(table, 16);
    const bSign = v128.load(table, 32);
    const bLimit = v128.load(table, 48);
    for (; count > 0; count -= SUM_LEAF) {
      let sum0 = f64x2.splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      let sum4 = sum0;
      let sum5 = sum0;
      let sum6 = sum0;
      let sum7 = sum0;
      for (let i = 0; i < SUM_LEAF; i += SUM_LANES) {
        sum0 = f64x2.add(sum0, Pairs.loadTerm(op, a, b, c, 0, aSign, aLimit, bSign, bLimit));
        sum1 = f64x2.add(sum1, Pairs.loadTerm(op, a, b, c, 16, aSign, aLimit, bSign, bLimit));
        sum2 = f64x2.add(sum2, Pairs.loadTerm(op, a, b, c, 32, aSign, aLimit, bSign, bLimit));
        sum3 = f64x2.add(sum3, Pairs.loadTerm(op, a, b, c, 48, aSign, aLimit, bSign, bLimit));
        a += aStride;
        b += bStride;
        c += cStride;
        sum4 = f64x2.add(sum4, Pairs.loadTerm(op, a, b, c, 0, aSign, aLimit, bSign, bLimit));
        sum5 = f64x2.add(sum5, Pairs.loadTerm(op, a, b, c, 16, aSign, aLimit, bSign, bLimit));
        sum6 = f64x2.add(sum6, Pairs.loadTerm(op, a, b, c, 32, aSign, aLimit, bSign, bLimit));
        sum7 = f64x2.add(sum7, Pairs.loadTerm(op, a, b, c, 48, aSign, aLimit, bSign, bLimit));
        a += aStride;
        b += bStride;
        c += cStride;
      }
      const even = f64x2.add(f64x2.add(sum0, sum4), f64x2.add(sum2, sum6));
      const lanes = f64x2.add(even, f64x2.add(f64x2.add(sum1, sum5), f64x2.add(sum3, sum7)));
      total += Lanes.getLow(lanes) + Lanes.getHigh(lanes);
    }
    return total;
  }

  @inline static writeMask(
    op: i32,
    out: usize,
    end: usize,
    a: usize,
    b: usize,
    c: usize,
    aStride: usize,
    bStride: usize,
    cStride: usize,
  ): void {
    do {
      const p = Pairs.evaluatePredicate(op, v128.load(a), v128.load(b));
      const q = Pairs.evaluatePredicate(op, v128.load(a, 16), v128.load(b, 16));
      const r = Pairs.evaluatePredicate(op, v128.load(a, 32), v128.load(b, 32));
      const s = Pairs.evaluatePredicate(op, v128.load(a, 48), v128.load(b, 48));
      const halves = Lanes.packMasks(p, q, r, s);
      v128.store64_lane(out, v128.and(i8x16.narrow_i16x8_s(halves, halves), v128.load64_zero(c)), 0);
      a += aStride;
      b += bStride;
      c += cStride >> 3;
      out += 8;
    } while (out < end);
  }

  @inline static applyPairwise(
    op: i32,
    out: usize,
    end: usize,
    a: usize,
    b: usize,
    c: usize,
    aStride: usize,
    bStride: usize,
    cStride: usize,
  ): void {
    do {
      if (op === EXP) v128.store(out, Pairs.exp(v128.load(a), b));
      else if (op === LOG) v128.store(out, Pairs.log(v128.load(a), b));
      else v128.store(out, Pairs.applyPairwise(op, v128.load(a), v128.load(b), v128.load(c)));
      a += aStride >> 2;
      b += bStride >> 2;
      c += cStride >> 2;
      out += 16;
    } while (out < end);
  }
}

function computeRemainder(a: f64, b: f64): f64 {
  // Integers, such as timestamps, need one division instead of a loop iteration for each bit of the quotient.
  const areIntegers = trunc(a) === a && trunc(b) === b && b !== 0 && abs(a) + abs(b) < 9e18;
  return areIntegers ? copysign(((a as i64) % (b as i64)) as f64, a) : a % b;
}

function computeMagnitude(re: f64, im: f64): f64 {
  if (abs(re) === Infinity || abs(im) === Infinity) return Infinity;
  const size = abs(re) + abs(im);
  const scale =
    size > SQUARE_SCALING_THRESHOLD ? DOWNSCALE_FACTOR : size < 1 / SQUARE_SCALING_THRESHOLD ? 1 / DOWNSCALE_FACTOR : 1;
  return sqrt(re * scale * (re * scale) + im * scale * (im * scale)) / scale;
}

/** Processes both halves at once, since one core has more memory bandwidth when it reads two streams. */
function absFloat32(out: usize, a: usize, count: usize): void {
  const half = (count * 2 + 31) & ~31;
  for (const end = out + half; out < end; out += 32, a += 32) {
    v128.store(out, f32x4.abs(v128.load(a)));
    v128.store(out, f32x4.abs(v128.load(a, 16)), 16);
    v128.store(out + half, f32x4.abs(v128.load(a + half)));
    v128.store(out + half, f32x4.abs(v128.load(a + half, 16)), 16);
  }
}

/**
 * Applies `op` to `count` float64 values at each of up to three addresses, and writes the results to `out`, which may
 * be one of them. It may round `count` up to a multiple of eight.
 */
export function applyOperation(op: i32, count: usize, out: OutAddress, a: XAddress, b: YAddress, c: MaskAddress): void {
  const end = out + 8 * count;
  const aStride = Loops.getStride(a);
  const bStride = Loops.getStride(b);
  const cStride = Loops.getStride(c);
  a &= ~BROADCAST_FLAG;
  b &= ~BROADCAST_FLAG;
  c &= ~BROADCAST_FLAG;
  if (op === ADD) Loops.applyUnrolled(ADD, out, end, a, b, aStride, bStride);
  else if (op === SUB) Loops.applyUnrolled(SUB, out, end, a, b, aStride, bStride);
  else if (op === MUL) Loops.applyUnrolled(MUL, out, end, a, b, aStride, bStride);
  else if (op === ABS) Loops.applyUnrolled(ABS, out, end, a, b, aStride, bStride);
  else if (op === ABS_FLOAT32) absFloat32(out, a, count);
  else if (op === SQUARED_DIFFERENCE) Loops.applyUnrolled(SQUARED_DIFFERENCE, out, end, a, b, aStride, bStride);
  else if (op === LT) Loops.applyUnrolled(LT, out, end, a, b, aStride, bStride);
  else if (op === LE) Loops.applyUnrolled(LE, out, end, a, b, aStride, bStride);
  else if (op === EQ) Loops.applyUnrolled(EQ, out, end, a, b, aStride, bStride);
  else if (op === NE) Loops.applyUnrolled(NE, out, end, a, b, aStride, bStride);
  else if (op === AND) Loops.applyUnrolled(AND, out, end, a, b, aStride, bStride);
  else if (op === OR) Loops.applyUnrolled(OR, out, end, a, b, aStride, bStride);
  else if (op === DIV) Loops.applyPairwise(DIV, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === MIN) Loops.applyPairwise(MIN, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === MAX) Loops.applyPairwise(MAX, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === SQRT) Loops.applyPairwise(SQRT, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === FLOOR) Loops.applyPairwise(FLOOR, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === CEIL) Loops.applyPairwise(CEIL, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === ROUND) Loops.applyPairwise(ROUND, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === SIGN) Loops.applyPairwise(SIGN, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === CHOOSE) Loops.applyPairwise(CHOOSE, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === EXP) Loops.applyPairwise(EXP, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === LOG) Loops.applyPairwise(LOG, out, end, a, b, c, aStride, bStride, cStride);
  else if (op === TO_MASK) Loops.writeMask(LT, out, out + count, a, b, c, aStride, bStride, cStride);
  else if (op === TO_MASK + LE - LT) Loops.writeMask(LE, out, out + count, a, b, c, aStride, bStride, cStride);
  else if (op === TO_MASK + EQ - LT) Loops.writeMask(EQ, out, out + count, a, b, c, aStride, bStride, cStride);
  else if (op === TO_MASK + NE - LT) Loops.writeMask(NE, out, out + count, a, b, c, aStride, bStride, cStride);
  else if (op === TO_MASK + AND - LT) Loops.writeMask(AND, out, out + count, a, b, c, aStride, bStride, cStride);
  else if (op === TO_MASK + OR - LT) Loops.writeMask(OR, out, out + count, a, b, c, aStride, bStride, cStride);
  else {
    for (; out < end; out += 8, a += aStride >> 3, b += bStride >> 3)
      store<f64>(
        out,
        op === MOD ? computeRemainder(load<f64>(a), load<f64>(b)) : computeMagnitude(load<f64>(a), load<f64>(b)),
      );
  }
}

/**
 * Like `applyOperation`, but returns `total` plus the results instead of storing them. `count` is a multiple of
 * `SUM_LEAF`. `table` is the address of the fourth operand of `KEEP_AT_MOST`.
 * @wasmOnly
 */
export function sumOperation(
  op: i32,
  count: i32,
  total: f64,
  a: XAddress,
  b: YAddress,
  c: MaskAddress,
  table: usize,
): f64 {
  // With a final `else`, Binaryen would merge the branches into one loop that tests `op` for each element.
  if (op === MUL) total = Loops.sumUnrolled(MUL, total, count, a, b, c, table);
  else if (op === ABS) total = Loops.sumUnrolled(ABS, total, count, a, b, c, table);
  else if (op === SQUARED_DIFFERENCE) total = Loops.sumUnrolled(SQUARED_DIFFERENCE, total, count, a, b, c, table);
  else if (op === KEEP_AT_MOST) total = Loops.sumUnrolled(KEEP_AT_MOST, total, count, a, b, c, table);
  return total;
}
