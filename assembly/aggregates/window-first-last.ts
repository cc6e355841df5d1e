// The first and the last unskipped value of each window. The selected value is cached, since an expanding window's
// earlier values leave the buffers.
import { WindowStep } from '../common/window-step';

let selectedValue: f64 = 0;
/** The index of the first unskipped value of the previous window, or that window's end if it has none. */
let firstIndex = 0;

class Element {
  @inline static isSkipped(index: i32): bool {
    return WindowStep.hasMask && !load<u8>(WindowStep.mask + index);
  }

  /** Returns how many of the windows after window `i` can be copied, an even number that leaves out the last one. */
  @inline static countCopies(i: i32, start: i32, end: i32): i32 {
    return end - start === WindowStep.width && !WindowStep.hasMask ? (WindowStep.length - 2 - i) & ~1 : 0;
  }

  /** Drops the payload of a NaN. */
  @inline static loadValue(index: i32): f64 {
    const value = load<f64>(WindowStep.x + (index << 3));
    return value === value ? value : NaN;
  }
}

/** Writes the results of windows `from` to `to`, which are the consecutive values from element `index` on. */
function copyValues(from: i32, to: i32, index: i32): void {
  const nans = f64x2.splat(NaN);
  const stop = WindowStep.out + (to << 3);
  let x = WindowStep.x + (index << 3);
  let out = WindowStep.out + (from << 3);
  do {
    const values = v128.load(x);
    v128.store(out, v128.bitselect(values, nans, f64x2.eq(values, values)));
    x += 16;
    out += 16;
  } while (out < stop);
}

export function slideFirstWindows(workArea: usize): void {
  WindowStep.begin(workArea);
  const out = WindowStep.out;
  const length = WindowStep.length;
  let previousEnd = WindowStep.previousEnd;
  let index = WindowStep.shouldReset ? previousEnd : firstIndex;
  let value = selectedValue;
  for (let i = 0; i < length; i++) {
    const start = WindowStep.getStart(workArea, i);
    const end = WindowStep.getEnd(workArea, i);
    if (index < start || index === previousEnd) {
      index = max(index, start);
      while (index < end && Element.isSkipped(index)) index++;
      if (index < end) value = Element.loadValue(index);
    }
    previousEnd = end;
    store<f64>(out + (i << 3), value);
    const copyCount = Element.countCopies(i, start, end);
    if (copyCount <= 0) continue;
    copyValues(i + 1, i + 1 + copyCount, start + 1);
    i += copyCount;
  }
  firstIndex = index - length;
  selectedValue = value;
  WindowStep.finish();
}

export function slideLastWindows(workArea: usize): void {
  WindowStep.begin(workArea);
  const out = WindowStep.out;
  const length = WindowStep.length;
  let value = selectedValue;
  for (let i = 0, head = WindowStep.previousEnd; i < length; i++) {
    const end = WindowStep.getEnd(workArea, i);
    for (; head < end; head++) if (!Element.isSkipped(head)) value = Element.loadValue(head);
    store<f64>(out + (i << 3), value);
    const copyCount = Element.countCopies(i, WindowStep.getStart(workArea, i), end);
    if (copyCount <= 0) continue;
    copyValues(i + 1, i + 1 + copyCount, end);
    i += copyCount;
    head += copyCount;
  }
  selectedValue = value;
  WindowStep.finish();
}
