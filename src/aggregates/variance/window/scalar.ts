// The scalar kernel for assembly/aggregates/window-variance.ts.
import type { WindowVarianceKernels } from '../../../../build/kernels';
import { DOWNSCALE_FACTOR, SQUARE_SCALING_THRESHOLD } from '../../../core/abi';
import { ScalarWindowStep } from '../../../execution/window/scalar-step';
import type { Heap } from '../../../runtime/kernels/module';
import { LEVEL_UNIT, MAX_BLOCK_STEP_LENGTH, RECENTER_INTERVAL, VARIANCE_BYTES } from './layout';
import { slideBlocks } from './scalar-blocks';

/** The scale of each level, at index `level + 1`. The inverse scale is at index `1 - level`. */
const SCALES = /* @__PURE__ */ Float64Array.of(1 / DOWNSCALE_FACTOR, 1, DOWNSCALE_FACTOR);

/** The running statistic of the values on one side of the pivot. */
class WindowPart {
  count = 0;
  first = NaN;
  offset = NaN;
  sum = NaN;
  squares = NaN;
  priorSquares = NaN;
  /** The scale level of `offset`, `sum`, `squares` and `priorSquares`. See `LEVEL_UNIT`. */
  level = 0;

  reset(): void {
    this.count = this.level = 0;
  }

  /** Whether the part is empty or holds only zeros, so that its state is the same at every level. */
  isZero(): boolean {
    return this.count === 0 || (this.first === 0 && this.priorSquares + this.squares === 0);
  }

  /** Converts the state to `level`, that of a new value, unless it holds a nonzero value of a higher level. */
  private rescale(level: number): void {
    if (level < this.level && !this.isZero()) return;
    const ratio = SCALES[level + 1] * SCALES[1 - this.level];
    this.offset *= ratio;
    this.sum *= ratio;
    this.squares = this.squares * ratio * ratio;
    this.priorSquares = this.priorSquares * ratio * ratio;
    this.level = level;
  }

  add(floats: Float64Array, slot: number, residueSlot: number): void {
    const value = floats[slot];
    const residue = residueSlot ? floats[residueSlot] : 0;
    const magnitude = Math.abs(value);
    const level = magnitude > SQUARE_SCALING_THRESHOLD ? 1 : magnitude < 1 / SQUARE_SCALING_THRESHOLD ? -1 : 0;
    if (level !== this.level && value !== 0) this.rescale(level);
    const { count, offset, sum } = this;
    this.count++;
    if (count === 0) {
      this.first = value;
      this.offset = residue;
      this.sum = this.priorSquares = this.squares = 0;
    }
    if (count > 0 && count % RECENTER_INTERVAL === 0) {
      this.offset += sum / count;
      this.sum -= (this.offset - offset) * count;
      this.priorSquares += this.squares - (this.offset - offset) * (sum + this.sum);
      this.squares = 0;
    }
    let deviation = value - this.first;
    if (this.level !== 0) deviation = value * SCALES[this.level + 1] - this.first * SCALES[this.level + 1];
    deviation += residue - this.offset;
    this.sum += deviation;
    this.squares += deviation * deviation;
  }
}

export function createScalarWindowVarianceKernels(heap: Heap): WindowVarianceKernels {
  const { floats } = heap;
  const step = new ScalarWindowStep(heap);
  const part = new WindowPart();
  let pivotFirst = 0;
  let scaledEnd = 0;

  /** Writes the variance of the values of `record` and of the running part together, or its root if `isStd`, to `slot`. */
  function writeVariance(slot: number, record: number, ddof: number, isStd: boolean): void {
    const recordCount = (floats[record] + 0.5) | 0;
    const partCount = part.count;
    // Both parts are converted to the level of the window's largest value.
    let { level } = part;
    let scale = 1;
    let recordRatio = 1;
    let partRatio = 1;
    if (level !== 0 || floats[record] !== recordCount) {
      const recordLevel = ((floats[record] - recordCount) / LEVEL_UNIT) | 0;
      const isRecordZero = recordCount === 0 || (pivotFirst === 0 && floats[record + 3] === 0);
      if (!isRecordZero && (recordLevel > level || part.isZero())) level = recordLevel;
      scale = SCALES[level + 1];
      recordRatio = scale * SCALES[1 - recordLevel];
      partRatio = scale * SCALES[1 - part.level];
    }
    const recordSum = floats[record + 2] * recordRatio;
    const recordSquares = floats[record + 3] * recordRatio * recordRatio;
    let sum = partCount ? part.sum * partRatio : recordSum;
    let squares = partCount ? (part.priorSquares + part.squares) * partRatio * partRatio : recordSquares;
    if (recordCount && partCount) {
      const offsetDifference = floats[record + 1] * recordRatio - part.offset * partRatio;
      const centerDifference =
        (pivotFirst * scale - part.first * scale + offsetDifference) * (recordCount < partCount ? 1 : -1);
      const shift = centerDifference * Math.min(recordCount, partCount);
      squares += recordSquares + centerDifference * (2 * (recordCount < partCount ? recordSum : sum) + shift);
      sum += recordSum + shift;
    }
    const variance = Math.max(squares - sum * (sum / (recordCount + partCount)), 0) / (recordCount + partCount - ddof);
    let result = isStd ? Math.sqrt(variance) : variance;
    if (level !== 0) result = isStd ? result / scale : result / scale / scale;
    floats[slot] = recordCount + partCount > ddof && result >= 0 ? result : NaN;
  }

  function addElement(index: number): void {
    if (!step.isSkipped(index)) part.add(floats, step.x + index, step.residues && step.residues + index);
  }

  return {
    slideVarianceWindows(workArea, ddof, isStd) {
      step.begin(workArea);
      const { table, length, out } = step;
      const recordLength = VARIANCE_BYTES / 8;
      if (step.shouldReset) part.reset();
      if (step.shouldReset || scaledEnd < step.previousStart) scaledEnd = step.previousStart;
      const firstStart = step.getStart(0);
      const lastStart = step.getStart(length - 1);
      const stepEnd = step.getEnd(length - 1);
      for (let index = step.previousEnd; index < stepEnd; index++) {
        const magnitude = Math.abs(floats[step.x + index]);
        if (magnitude > SQUARE_SCALING_THRESHOLD || (magnitude <= 1 / SQUARE_SCALING_THRESHOLD && magnitude > 0))
          scaledEnd = stepEnd;
      }
      const hasBlocks =
        scaledEnd <= step.previousStart &&
        lastStart > firstStart &&
        stepEnd - firstStart <= MAX_BLOCK_STEP_LENGTH &&
        !step.residues;
      scaledEnd -= length;
      if (hasBlocks) {
        slideBlocks(step, ddof, isStd);
        step.pivot = lastStart - 1;
      }
      floats[table] = 0;
      for (let i = 0, head = step.previousEnd; i < length && !hasBlocks; i++) {
        const start = step.getStart(i);
        const end = step.getEnd(i);
        if (start > step.pivot) {
          step.pivot = head = end;
          part.reset();
          for (let index = end - 1, record = table + recordLength; index >= start; index--, record += recordLength) {
            addElement(index);
            floats[record] = part.count + part.level * LEVEL_UNIT;
            floats[record + 1] = part.offset;
            floats[record + 2] = part.sum;
            floats[record + 3] = part.priorSquares + part.squares;
          }
          pivotFirst = part.first;
          part.reset();
        }
        while (head < end) addElement(head++);
        writeVariance(out + i, table + (step.pivot - start) * recordLength, ddof, isStd);
      }
      step.finish();
    },
  };
}
