// Computes the final results of complete lines with no states. The lines are folded from left to right, in two vectors at
// a time. Runs and columns differ only in their strides.
//
// An `Operation` class has these methods. Each line has two accumulators, its `value` and its `extra`.
//   loadTerms          reads one term of each line of a vector, with one load if the lines are adjacent
//   startExtra         returns the initial `extra`, given the first term, which is the initial `value`
//   updateValue        adds a term to `value`
//   updateExtra        adds a term to `extra`, given `value` before and after the term, and the term's index
//   storeResults       stores the results, and returns a vector whose magnitude is below SUM_MAGNITUDE_LIMIT if they are valid
import { SUM_MAGNITUDE_LIMIT } from '../../src/core/abi';
import { Lanes } from './lanes';
import { Tile } from './tile';

/** The defaults, whose `value` is a sum. The operations of a module must override the same ones, or none is inlined. */
@unmanaged
export class LineOperation {
  @inline startExtra(_terms: v128): v128 {
    return f64x2.splat(0);
  }

  @inline updateValue(value: v128, terms: v128): v128 {
    return f64x2.add(value, terms);
  }

  @inline updateExtra(extra: v128, _terms: v128, _value: v128, _nextValue: v128, _index: v128): v128 {
    return extra;
  }
}

export class LineTerms {
  /** Loads the floats at `x` and `x + gap` as float64. `isAdjacent` is a constant, and implies that `gap` is their size. */
  @inline static loadPair<T>(x: usize, gap: usize, isAdjacent: bool): v128 {
    return isAdjacent ? Lanes.loadPair<T>(x) : Lanes.gatherPair<T>(x, x + gap);
  }
}

export class LineSumStore {
  /** Stores `sums` at `address` as if they had started from +0, and returns them. */
  @inline static storeSums(address: usize, sums: v128): v128 {
    v128.store(address, f64x2.add(sums, f64x2.splat(0)));
    return sums;
  }
}

/** Which results are valid for a line with an infinite term: none, those that are not NaN, or all. */
const REJECTS_INFINITY = 0;
export const KEEPS_INFINITY = 1;
export const INFINITY_GIVES_NAN = 2;

/** `isAdjacent` must be a constant. */
function foldLines<Operation>(tile: Tile, size: usize, width: usize, infinityRule: i32, isAdjacent: bool): bool {
  const operation = changetype<Operation>(0);
  const isColumns = isAdjacent || (width === 1 && tile.isColumns);
  const xGap = isColumns ? size : tile.x.stride;
  const xStep = isColumns ? tile.x.stride : size;
  const yGap = isColumns ? size : tile.operand(1).stride;
  const yStep = isColumns ? tile.operand(1).stride : size;
  const xFirst = tile.x.address;
  const yFirst = tile.operand(1).address;
  const results = tile.states;
  const span = (tile.length - 1) * xStep;
  const ones = Lanes.pinValue(f64x2.splat(1), tile.workArea);
  const limits = Lanes.pinValue(f64x2.splat(SUM_MAGNITUDE_LIMIT), tile.workArea);
  if (xStep === 0) return false;
  // The last lines may overlap the previous ones.
  for (let next: usize = 0, lines = tile.lines; next < lines; next += 2 * width) {
    const line = min(next, lines - 2 * width);
    const start = xFirst + line * xGap;
    const last = start + span;
    let x = start;
    let y = yFirst + line * yGap;
    let a = operation.loadTerms(x, xGap, y, yGap, isAdjacent);
    let b = operation.loadTerms(x + width * xGap, xGap, y + width * yGap, yGap, isAdjacent);
    let aExtra = operation.startExtra(a);
    let bExtra = operation.startExtra(b);
    let index = ones;
    do {
      x += xStep;
      y += yStep;
      const p = operation.loadTerms(x, xGap, y, yGap, isAdjacent);
      const q = operation.loadTerms(x + width * xGap, xGap, y + width * yGap, yGap, isAdjacent);
      const aNext = operation.updateValue(a, p);
      const bNext = operation.updateValue(b, q);
      aExtra = operation.updateExtra(aExtra, p, a, aNext, index);
      bExtra = operation.updateExtra(bExtra, q, b, bNext, index);
      a = aNext;
      b = bNext;
      index = f64x2.add(index, ones);
    } while (x !== last);
    a = operation.storeResults(results, line, a, aExtra, start, xGap, xStep, span);
    b = operation.storeResults(results, line + width, b, bExtra, start + width * xGap, xGap, xStep, span);
    a = f64x2.lt(f64x2.abs(a), limits);
    b = f64x2.lt(f64x2.abs(b), limits);
    if (i64x2.bitmask(v128.and(a, b)) === 3) continue;
    // A real result is also valid if it is NaN because a term is, or if `infinityRule` allows it.
    if (width === 1) return false;
    const aResults = v128.load(results + line * 8);
    const bResults = v128.load(results + line * 8, 16);
    const acceptsAll = i32x4.splat(-((infinityRule === INFINITY_GIVES_NAN) as i32));
    const aAccepted = infinityRule === KEEPS_INFINITY ? f64x2.eq(aResults, aResults) : acceptsAll;
    const bAccepted = infinityRule === KEEPS_INFINITY ? f64x2.eq(bResults, bResults) : acceptsAll;
    for (let end = start - xStep; x !== end; x -= xStep, y -= yStep) {
      const p = operation.loadTerms(x, xGap, y, yGap, isAdjacent);
      const q = operation.loadTerms(x + width * xGap, xGap, y + width * yGap, yGap, isAdjacent);
      a = v128.or(a, v128.or(f64x2.ne(p, p), v128.and(Lanes.markNonFinite(p), aAccepted)));
      b = v128.or(b, v128.or(f64x2.ne(q, q), v128.and(Lanes.markNonFinite(q), bAccepted)));
    }
    if (i64x2.bitmask(v128.and(a, b)) !== 3) return false;
  }
  return true;
}

/**
 * Writes the results of the lines of `tile` to `tile.states`, and returns whether all are valid. The tile has at least
 * four lines of at least two elements, and no mask. `size` is the element size of each operand, and
 * `width` the number of lines in a vector, which is 1 for complex sums.
 */
export function computeLineResults<Operation>(
  tile: Tile,
  size: usize,
  width: usize = 2,
  infinityRule: i32 = REJECTS_INFINITY,
): bool {
  return width === 2 && tile.isColumns
    ? inline.always(foldLines<Operation>(tile, size, width, infinityRule, true))
    : inline.always(foldLines<Operation>(tile, size, width, infinityRule, false));
}
