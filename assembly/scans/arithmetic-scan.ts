// cumsum and cumprod, in strict order. Results are wide. A scan's `states` are the contiguous running values of its
// lines, in the dtype of the results. Skipped real elements have been replaced with the identity.
import { IS_LINE_START, MULTIPLIES } from '../../src/execution/scan/scan-flags';
import { multiplyComplex } from '../common/complex';
import { dispatch } from '../common/dispatch';
import { Lanes } from '../common/lanes';
import { LinePair, StrictPairScan, scanLinePairs } from '../common/line-pairs';
import { Line } from '../common/lines';
import { Overflow } from '../common/overflow';
import { scanSumExactly } from '../common/running-sum';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

@unmanaged
class Add {
  @inline isSum(): bool {
    return true;
  }

  @inline float(a: f64, b: f64): f64 {
    return a + b;
  }

  @inline getIdentity<_T>(): v128 {
    return f64x2.splat(-0.0);
  }

  @inline flip(values: v128, _mask: v128): v128 {
    return values;
  }

  @inline update<_T>(a: v128, b: v128): v128 {
    return f64x2.add(a, b);
  }

  @inline integer<T>(a: T, b: T): T {
    return (a + b) as T;
  }

  @inline mayOverflow<T>(_a: T, _b: T): bool {
    return true;
  }

  @inline overflowed<T>(a: T, b: T, result: T): bool {
    return Overflow.hasSumOverflowed<T>(a, b, result);
  }

  @inline complex(a: v128, b: v128): v128 {
    return f64x2.add(a, b);
  }
}

@unmanaged
class Multiply {
  @inline isSum(): bool {
    return false;
  }

  @inline float(a: f64, b: f64): f64 {
    return a * b;
  }

  @inline getIdentity<_T>(): v128 {
    return f64x2.splat(1);
  }

  @inline flip(values: v128, _mask: v128): v128 {
    return values;
  }

  @inline update<_T>(a: v128, b: v128): v128 {
    return f64x2.mul(a, b);
  }

  @inline integer<T>(a: T, b: T): T {
    return (a * b) as T;
  }

  @inline mayOverflow<T>(a: T, b: T): bool {
    const bias: u64 = isSigned<T>() ? 0x40000000 : 0;
    return (((a as u64) + bias) | ((b as u64) + bias)) >> 31 !== 0;
  }

  @inline overflowed<T>(a: T, b: T, result: T): bool {
    return Overflow.hasProductOverflowed<T>(a, b, result);
  }

  @inline complex(a: v128, b: v128): v128 {
    // The running value is the second operand, which has the shorter dependency chain.
    return inline.always(multiplyComplex(b, a));
  }
}

/**
 * One complex value fills a vector. No complex factor is an exact identity, so skipped elements are read from the mask.
 */
function scanMaskedComplex<T, Operation>(tile: Tile): void {
  const step = Line.getInputStep(tile, 2 * sizeof<T>());
  const outStep = Line.getOutputStep(tile, 16);
  const maskStep = Line.getMaskStep(tile);
  for (let line: usize = 0; line < tile.lines; line++) {
    let x = Line.getInputAddress(tile, line, 2 * sizeof<T>());
    let out = Line.getOutputAddress(tile, line, 16);
    let mask = Line.getMaskAddress(tile, line);
    let hasValue = Line.hasValue(tile, line);
    let running = v128.load(tile.states + line * 16);
    for (let remaining = tile.length; remaining > 0; remaining--, x += step, out += outStep, mask += maskStep) {
      if (!SkipMask.isSkipped(mask, 0)) {
        if (hasValue) running = changetype<Operation>(0).complex(running, Lanes.loadPair<T>(x));
        else running = Lanes.loadPair<T>(x);
        hasValue = true;
      }
      v128.store(out, running);
    }
    v128.store(tile.states + line * 16, running);
  }
}

function scanComplexRuns<T, Operation>(tile: Tile): void {
  const operation = changetype<Operation>(0);
  const size = 2 * sizeof<T>();
  const bytes = tile.length * size;
  const stride = tile.x.stride;
  const outStride = tile.outStride;
  const isLineStart = tile.has(IS_LINE_START);
  const signOfReal = f64x2(-0.0, 0);
  let run = tile.x.address;
  let results = tile.out;
  for (let line: usize = 0, lines = tile.lines; line < lines; line++, run += stride, results += outStride) {
    const state = tile.states + line * 16;
    let running = Lanes.loadPair<T>(run);
    if (!isLineStart && Line.hasValue(tile, line)) running = operation.complex(v128.load(state), running);
    v128.store(results, running);
    // A product also keeps its parts swapped, so that the dependency chain has no shuffle.
    let swapped = f64x2.shuffle(running, running, 1, 0);
    for (let x = run + size, out = results + 16, end = run + bytes; x < end; x += size, out += 16) {
      const z = Lanes.loadPair<T>(x);
      if (operation.isSum()) {
        running = f64x2.add(running, z);
      } else {
        const re = Lanes.unpackLow(z, z);
        const im = v128.xor(Lanes.unpackHigh(z, z), signOfReal);
        const next = f64x2.add(f64x2.mul(re, running), f64x2.mul(im, swapped));
        swapped = f64x2.sub(f64x2.mul(re, swapped), f64x2.mul(im, running));
        running = next;
      }
      v128.store(out, running);
    }
    v128.store(state, running);
  }
}

/** Computes each row from the previous row, so that consecutive operations are independent. */
function scanComplexColumns<T, Operation>(tile: Tile): void {
  const operation = changetype<Operation>(0);
  const lines = tile.lines;
  const stride = tile.x.stride;
  const outStride = tile.outStride;
  let row = tile.x.address;
  let previousRow = tile.out;
  for (let line: usize = 0; line < lines; line++) {
    let running = Lanes.loadPair<T>(row, line);
    if (Line.hasValue(tile, line)) running = operation.complex(v128.load(tile.states + line * 16), running);
    v128.store(previousRow + line * 16, running);
  }
  for (let remaining = tile.length - 1; remaining > 0; remaining--, previousRow += outStride) {
    row += stride;
    for (
      let x = row, offset = previousRow, end = previousRow + lines * 16;
      offset < end;
      x += 2 * sizeof<T>(), offset += 16
    )
      v128.store(offset + outStride, operation.complex(v128.load(offset), Lanes.loadPair<T>(x)));
  }
  for (let offset: usize = 0; offset < lines * 16; offset += 16)
    v128.store(tile.states + offset, v128.load(previousRow + offset));
}

/** Scalar: each running value must be checked for overflow, and SIMD has no 64-bit overflow test or division. */
function scanInt64<T, Operation>(tile: Tile): bool {
  const operation = changetype<Operation>(0);
  const step = Line.getInputStep(tile, 8);
  const outStep = Line.getOutputStep(tile, 8);
  for (let line: usize = 0; line < tile.lines; line++) {
    let x = Line.getInputAddress(tile, line, 8);
    let out = Line.getOutputAddress(tile, line, 8);
    let running = tile.has(IS_LINE_START) ? ((operation.isSum() ? 0 : 1) as T) : load<T>(tile.states + line * 8);
    for (let remaining = tile.length; remaining > 0; remaining--, x += step, out += outStep) {
      const value = load<T>(x);
      const next = operation.integer<T>(running, value);
      if (operation.mayOverflow<T>(running, value)) if (operation.overflowed<T>(running, value, next)) return false;
      running = next;
      store<T>(out, running);
    }
    store<T>(tile.states + line * 8, running);
  }
  return true;
}

/** A kernel for `scanLinePairs` that sums 64-bit integers, and returns false on overflow. */
@unmanaged
class Int64PairSum {
  @inline scanPair<T>(
    x: usize,
    gap: usize,
    step: usize,
    out: usize,
    outGap: usize,
    outStep: usize,
    isAdjacent: bool,
    count: usize,
    _first: usize,
    isLineStart: bool,
    state: usize,
    resultOffset: usize,
    zero: v128,
  ): bool {
    let overflows = zero;
    let running = isLineStart ? zero : LinePair.loadState(state, outGap, isAdjacent);
    for (; count > 0; count--, x += step, out += outStep) {
      const v = LinePair.load<T>(x, gap, isAdjacent);
      const next = i64x2.add(running, v);
      const carries = isSigned<T>()
        ? v128.and(v128.xor(running, next), v128.xor(v, next))
        : v128.or(v128.and(running, v), v128.andnot(v128.or(running, v), next));
      overflows = v128.or(overflows, carries);
      running = next;
      LinePair.store(out, outGap, isAdjacent, running);
    }
    v128.store(state + resultOffset, running);
    return i64x2.bitmask(overflows) === 0;
  }
}

/**
 * Scans `n` elements starting from `running`, and returns the last running value. Not vectorized, since the order is
 * strict.
 */
function scanRun<T, Operation>(x: usize, n: usize, out: usize, running: f64): f64 {
  const operation = changetype<Operation>(0);
  const size = sizeof<T>();
  const end = x + n * size;
  for (const tail = x + (n & ~3) * size; x < tail; x += 4 * size, out += 32) {
    const first = operation.float(running, load<T>(x) as f64);
    const second = operation.float(first, load<T>(x, sizeof<T>()) as f64);
    const third = operation.float(second, load<T>(x, 2 * sizeof<T>()) as f64);
    running = operation.float(third, load<T>(x, 3 * sizeof<T>()) as f64);
    store<f64>(out, first);
    store<f64>(out, second, 8);
    store<f64>(out, third, 16);
    store<f64>(out, running, 24);
  }
  for (; x < end; x += size, out += 8) {
    running = operation.float(running, load<T>(x) as f64);
    store<f64>(out, running);
  }
  return running;
}

/** `scanRun` for a sum of integers. */
function scanIntegerSum<T>(x: usize, n: usize, out: usize, running: f64): f64 {
  const done = scanSumExactly<T>(x, n, out, running);
  if (done > 0) running = load<f64>(out + (done - 1) * 8);
  return scanRun<T, Add>(x + done * sizeof<T>(), n - done, out + done * 8, running);
}

/** Columns must be float64, which alone has kernels for several runs at once. */
function scanReals<T, Operation>(tile: Tile): void {
  const operation = changetype<Operation>(0);
  if (sizeof<T>() === 8 && (tile.isColumns || tile.lines > 1)) {
    scanLinePairs<T, StrictPairScan<Operation>>(tile, f64x2.splat(0));
    return;
  }
  const n = tile.length;
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const out = tile.out + line * tile.outStride;
    const state = tile.states + line * 8;
    const running = tile.has(IS_LINE_START) ? Lanes.getLow(operation.getIdentity<T>()) : load<f64>(state);
    store<f64>(
      state,
      operation.isSum() && isInteger<T>()
        ? scanIntegerSum<T>(x, n, out, running)
        : scanRun<T, Operation>(x, n, out, running),
    );
  }
}

@unmanaged
class ArithmeticScan<Operation> {
  real<T>(tile: Tile): i32 {
    if (Lanes.isInt64<T>()) {
      return (
        changetype<Operation>(0).isSum() && (tile.isColumns || tile.lines > 1)
          ? scanLinePairs<T, Int64PairSum>(tile, i64x2.splat(0))
          : scanInt64<T, Operation>(tile)
      ) as i32;
    } else {
      scanReals<T, Operation>(tile);
      return 1;
    }
  }

  complex<T>(tile: Tile): i32 {
    if (tile.mask) scanMaskedComplex<T, Operation>(tile);
    else if (tile.isColumns) scanComplexColumns<T, Operation>(tile);
    else scanComplexRuns<T, Operation>(tile);
    return 1;
  }
}

/** Returns 0 if a 64-bit integer overflows. */
export function scan(tile: Tile): i32 {
  return tile.has(MULTIPLIES) ? dispatch<ArithmeticScan<Multiply>>(tile) : dispatch<ArithmeticScan<Add>>(tile);
}
