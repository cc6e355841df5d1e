// The minimum of each window. For the maximum, the signs of the inputs and the results are flipped.
import { Lanes } from './lanes';
import { WindowStep } from './window-step';

let runningMin: f64 = 0;
/** The address of the pivot's record in the suffix table. The records of earlier elements precede it. */
let pivotRecord: usize = 0;

class Minimum {
  /** The bitwise OR of `pmin` in both operand orders propagates -0 and NaN, as `Math.min` does. */
  @inline static computeMin(a: v128, b: v128): v128 {
    return v128.or(f64x2.pmin(a, b), f64x2.pmin(b, a));
  }

  @inline static toResult(minimum: v128, flip: v128, nan: v128): v128 {
    return v128.bitselect(v128.xor(minimum, flip), nan, f64x2.eq(minimum, minimum));
  }
}

export function slideExtremes(n: i32, shouldReset: bool, sign: f64): void {
  const flip = f64x2.splat(copysign<f64>(0, sign));
  const identity = f64x2.splat(Infinity);
  const nan = f64x2.splat(NaN);
  const x = WindowStep.x;
  let best = shouldReset ? identity : f64x2.splat(runningMin);
  if (shouldReset) {
    pivotRecord = WindowStep.table;
    v128.store(pivotRecord, identity);
  }
  for (let i = 0, head = WindowStep.previousEnd; i < n; i++) {
    const start = WindowStep.getStart(WindowStep.workArea, i);
    const end = WindowStep.getEnd(WindowStep.workArea, i);
    if (start > WindowStep.pivot) {
      WindowStep.pivot = head = end;
      pivotRecord = WindowStep.table + ((end - start + 1) << 3);
      v128.store64_lane(pivotRecord, identity, 0);
      best = identity;
      for (let address = x + (end << 3), record = pivotRecord, first = x + (start << 3); address > first;) {
        address -= 16;
        record -= 16;
        const values = v128.xor(v128.load(address), flip);
        const minima = Minimum.computeMin(Minimum.computeMin(values, Lanes.unpackHigh(values, values)), best);
        v128.store(record, minima);
        best = Lanes.unpackLow(minima, minima);
      }
      best = identity;
    }
    for (; head < end; head++) best = Minimum.computeMin(best, v128.xor(v128.load64_splat(x + (head << 3)), flip));
    let record = pivotRecord - ((WindowStep.pivot - start) << 3);
    let out = WindowStep.out + (i << 3);
    v128.store64_lane(out, Minimum.toResult(Minimum.computeMin(best, v128.load64_splat(record)), flip, nan), 0);

    const fullWindowCount = WindowStep.countFullWindows(i, n, start, end);
    let address = x + (head << 3);
    i += fullWindowCount;
    head += fullWindowCount;
    for (const stop = x + (head << 3); address < stop; address += 16, record += 16, out += 16) {
      const values = v128.xor(v128.load(address), flip);
      const minima = Minimum.computeMin(Minimum.computeMin(values, Lanes.unpackLow(values, values)), best);
      best = Lanes.unpackHigh(minima, minima);
      v128.store(out, Minimum.toResult(Minimum.computeMin(minima, v128.load(record, 8)), flip, nan), 8);
    }
  }
  runningMin = Lanes.getLow(best);
}
