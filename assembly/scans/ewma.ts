// The exponentially weighted mean of runs or columns of floats. The first parameter is alpha. Each part of a complex
// element is a line of its own. The four updates of a quad are independent.
import { COMPLEX64, COMPLEX128, FLOAT32 } from '../../src/core/abi';
import {
  HAS_RUNNING_VALUES,
  IS_LINE_START,
  MAX_QUAD_ALPHA,
  MAX_QUAD_AVERAGE,
  QUAD as QUAD_SIZE,
} from '../../src/execution/scan/scan-flags';
import { Lanes } from '../common/lanes';
import { LinePair, scanLinePairs } from '../common/line-pairs';
import { Line } from '../common/lines';
import { Tile } from '../common/tile';

const QUAD: usize = QUAD_SIZE;

class Quad {
  @inline static isKept(mask: usize, step: usize): bool {
    return (
      min(min(load<u8>(mask), load<u8>(mask + step)), min(load<u8>(mask + 2 * step), load<u8>(mask + 3 * step))) !== 0
    );
  }
}

class Average {
  /** Returns `y + alpha * (value - y)`. If the difference overflows, it is computed from halved operands. */
  @inline static update(y: f64, value: f64, alpha: f64): f64 {
    const difference = value - y;
    if (abs(difference) === Infinity) return 2 * (0.5 * y + alpha * (0.5 * value - 0.5 * y));
    return y + alpha * difference;
  }
}

/**
 * `isUnmaskedRuns` is a compile-time constant: the lines are real runs with no mask, so their strides are constant too.
 */
function smoothLines<T>(tile: Tile, parts: usize, isUnmaskedRuns: bool): void {
  const alpha = load<f64>(tile.parameters);
  const decay = 1 - alpha;
  // The combined weight of two, three and four new values.
  const weight2 = alpha + alpha * decay;
  const weight3 = alpha + weight2 * decay;
  const weight4 = alpha + weight3 * decay;
  const limit = decay * decay * MAX_QUAD_AVERAGE;
  const step: usize = isUnmaskedRuns ? sizeof<T>() : Line.getInputStep(tile, parts * sizeof<T>());
  const outStep: usize = isUnmaskedRuns ? 8 : Line.getOutputStep(tile, parts * 8);
  const maskStep: usize = isUnmaskedRuns ? 0 : Line.getMaskStep(tile);
  for (let index: usize = 0; index < tile.lines * parts; index++) {
    const line = index >> (parts - 1);
    const part = index & (parts - 1);
    let x = Line.getInputAddress(tile, line, parts * sizeof<T>()) + part * sizeof<T>();
    let out = Line.getOutputAddress(tile, line, parts * 8) + part * 8;
    let mask: usize = isUnmaskedRuns ? 0 : Line.getMaskAddress(tile, line);
    let hasValue = Line.hasValue(tile, line);
    let y = load<f64>(tile.states + index * 8);
    for (let remaining = tile.length; remaining > 0;) {
      const canRegroup = hasValue && alpha <= MAX_QUAD_ALPHA && abs(y) < limit;
      for (; canRegroup && remaining >= QUAD && (!mask || Quad.isKept(mask, maskStep)); remaining -= QUAD) {
        // Differences from the quad's first value keep constant data exact.
        const first = load<T>(x) as f64;
        const b = alpha * ((load<T>(x + step) as f64) - first);
        const c = decay * b + alpha * ((load<T>(x + 2 * step) as f64) - first);
        const d = decay * c + alpha * ((load<T>(x + 3 * step) as f64) - first);
        const gap = first - y;
        const last = y + d + weight4 * gap;
        if (!(abs(last) < limit)) break;
        store<f64>(out, y + alpha * gap);
        store<f64>(out + outStep, y + b + weight2 * gap);
        store<f64>(out + 2 * outStep, y + c + weight3 * gap);
        store<f64>(out + 3 * outStep, last);
        y = last;
        x += QUAD * step;
        out += QUAD * outStep;
        mask += QUAD * maskStep;
      }
      for (
        const rest = remaining - min(remaining, QUAD);
        remaining > rest;
        remaining--, x += step, out += outStep, mask += maskStep
      ) {
        if (!mask || load<u8>(mask)) {
          const value = load<T>(x) as f64;
          y = hasValue && alpha < 1 ? Average.update(y, value, alpha) : value;
          hasValue = true;
        }
        store<f64>(out, y);
      }
    }
    store<f64>(tile.states + index * 8, y);
  }
}

/** A kernel for `scanLinePairs`, with the bits of `smoothLines` for a tile that `canSmoothInPairs`. */
@unmanaged
class PairSmoother {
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
    alpha: v128,
  ): bool {
    const decay = f64x2.sub(f64x2.splat(1), alpha);
    const weight2 = f64x2.add(alpha, f64x2.mul(alpha, decay));
    const weight3 = f64x2.add(alpha, f64x2.mul(weight2, decay));
    const weight4 = f64x2.add(alpha, f64x2.mul(weight3, decay));
    let y = LinePair.loadState(state, outGap, isAdjacent);
    // The number of following elements that are processed individually.
    let singleCount: usize = 0;
    if (isLineStart) {
      y = LinePair.load<T>(x, gap, isAdjacent);
      LinePair.store(out, outGap, isAdjacent, y);
      singleCount = min(--count, QUAD - 1);
      x += step;
      out += outStep;
    }
    while (true) {
      for (count -= singleCount; singleCount > 0; singleCount--, x += step, out += outStep) {
        y = f64x2.add(y, f64x2.mul(alpha, f64x2.sub(LinePair.load<T>(x, gap, isAdjacent), y)));
        LinePair.store(out, outGap, isAdjacent, y);
      }
      if (count === 0) break;
      singleCount = Lanes.getLow(alpha) <= MAX_QUAD_ALPHA ? count % QUAD : count;
      for (; count > singleCount; count -= QUAD, x += step, out += outStep) {
        const p = LinePair.load<T>(x, gap, isAdjacent);
        x += step;
        const q = LinePair.load<T>(x, gap, isAdjacent);
        x += step;
        const r = LinePair.load<T>(x, gap, isAdjacent);
        x += step;
        const s = LinePair.load<T>(x, gap, isAdjacent);
        const distance = f64x2.sub(p, y);
        LinePair.store(out, outGap, isAdjacent, f64x2.add(y, f64x2.mul(alpha, distance)));
        const b = f64x2.mul(alpha, f64x2.sub(q, p));
        out += outStep;
        LinePair.store(out, outGap, isAdjacent, f64x2.add(f64x2.add(y, b), f64x2.mul(weight2, distance)));
        const c = f64x2.add(f64x2.mul(decay, b), f64x2.mul(alpha, f64x2.sub(r, p)));
        out += outStep;
        LinePair.store(out, outGap, isAdjacent, f64x2.add(f64x2.add(y, c), f64x2.mul(weight3, distance)));
        const d = f64x2.add(f64x2.mul(decay, c), f64x2.mul(alpha, f64x2.sub(s, p)));
        y = f64x2.add(f64x2.add(y, d), f64x2.mul(weight4, distance));
        out += outStep;
        LinePair.store(out, outGap, isAdjacent, y);
      }
    }
    v128.store(state + resultOffset, y);
    return true;
  }
}

/**
 * Whether `count` floats at `x` are far from overflow, which their finite sum of squares shows. An average of such
 * values is far from overflow too.
 */
function areFarFromOverflow<T>(x: usize, count: usize): bool {
  let front = f64x2.splat(0);
  let back = front;
  const end = x + count * sizeof<T>();
  for (const tail = x + (count & ~7) * sizeof<T>(); x < tail; x += 8 * sizeof<T>()) {
    const a = Lanes.loadPair<T>(x, 0);
    const b = Lanes.loadPair<T>(x, 1);
    const c = Lanes.loadPair<T>(x, 2);
    const d = Lanes.loadPair<T>(x, 3);
    front = f64x2.add(front, f64x2.add(f64x2.mul(a, a), f64x2.mul(b, b)));
    back = f64x2.add(back, f64x2.add(f64x2.mul(c, c), f64x2.mul(d, d)));
  }
  let total = Lanes.getLow(f64x2.add(front, back)) + Lanes.getHigh(f64x2.add(front, back));
  for (; x < end; x += sizeof<T>()) total += (load<T>(x) as f64) * (load<T>(x) as f64);
  return total < Infinity;
}

/** Whether the tile has several lines with no mask, and no update of theirs needs a test for overflow. */
function canSmoothInPairs<T>(tile: Tile): bool {
  if (tile.mask || tile.lines < 2 || load<f64>(tile.parameters) === 1) return false;
  if (!tile.has(IS_LINE_START) && !(tile.has(HAS_RUNNING_VALUES) && areFarFromOverflow<f64>(tile.states, tile.lines)))
    return false;
  const lines = tile.lines;
  const length = tile.length;
  const count = lines * length;
  const rowWidth = tile.isColumns ? lines : length;
  const spanLength = tile.x.stride === rowWidth * sizeof<T>() ? count : rowWidth;
  for (let row: usize = 0; row * spanLength < count; row++)
    if (!areFarFromOverflow<T>(tile.x.address + row * tile.x.stride, spanLength)) return false;
  return true;
}

function smoothTile<T>(tile: Tile, parts: usize): i32 {
  if (sizeof<T>() === 8 && parts === 1 && canSmoothInPairs<T>(tile)) {
    scanLinePairs<T, PairSmoother>(tile, v128.load64_splat(tile.parameters));
  } else if (tile.isColumns && tile.total) return 0;
  else if (sizeof<T>() === 8 && parts === 1 && !tile.mask && !tile.isColumns)
    inline.always(smoothLines<T>(tile, 1, true));
  else smoothLines<T>(tile, parts, false);
  return 1;
}

/** Returns 0, with nothing written, for columns that restart within the tile and cannot be smoothed in pairs. */
export function scan(tile: Tile): i32 {
  const dtype = tile.x.dtype;
  const parts: usize = dtype === COMPLEX64 || dtype === COMPLEX128 ? 2 : 1;
  return dtype === FLOAT32 || dtype === COMPLEX64 ? smoothTile<f32>(tile, parts) : smoothTile<f64>(tile, parts);
}
