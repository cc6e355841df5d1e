import type { Heap } from '../../runtime/kernels/module';
import * as layout from './layout';

/**
 * The arguments of a step, as a scalar kernel reads them. assembly/common/window-step.ts documents each member. `x`,
 * `residues`, `yOffset`, `out` and `table` are in units of `floats` here, not bytes.
 */
export class ScalarWindowStep {
  length = 0;
  shouldReset = false;
  x = 0;
  residues = 0;
  mask = 0;
  yOffset = 0;
  out = 0;
  table = 0;
  previousStart = 0;
  previousEnd = 0;
  pivot = 0;
  /** The indices of the bounds in `words`, and of the counts in `floats`. */
  bounds = 0;
  counts = 0;
  private workArea = 0;
  private lastValueCount = 0;
  private minValueCount = 0;
  readonly floats: Float64Array;
  readonly words: Int32Array;
  readonly bytes: Uint8Array;

  constructor({ floats, words, bytes }: Pick<Heap, 'floats' | 'words' | 'bytes'>) {
    this.floats = floats;
    this.words = words;
    this.bytes = bytes;
  }

  begin(workArea: number): void {
    const hadMask = this.mask !== 0;
    this.workArea = workArea;
    this.bounds = (workArea + layout.BOUNDS) >> 2;
    this.counts = (workArea + layout.COUNTS) >> 3;
    const flags = this.readArgument(layout.STEP_FLAGS);
    this.length = this.readArgument(layout.STEP_LENGTH);
    this.shouldReset = (flags & layout.RESETS_STATE) !== 0;
    this.x = this.readArgument(layout.STEP_X) >>> 3;
    this.residues = this.readArgument(layout.STEP_RESIDUES) >>> 3;
    this.mask = this.readArgument(layout.STEP_MASK) >>> 0;
    this.yOffset = this.readArgument(layout.STEP_Y_OFFSET) >>> 3;
    this.out = this.readArgument(layout.STEP_OUT) >>> 3;
    this.table = this.readArgument(layout.STEP_TABLE) >>> 3;
    if (this.shouldReset) {
      this.previousStart = this.previousEnd = this.pivot = this.getStart(0);
      this.lastValueCount = 0;
    }
    if (this.mask !== 0 || hadMask || flags & layout.HAS_NEW_BOUNDS) this.countValues();
    this.lastValueCount = this.getCount(this.length - 1) | 0;
  }

  finish(): void {
    const { floats, length, out, workArea } = this;
    const minCount = floats[(workArea + layout.STEP_MIN_COUNT) >> 3];
    const fillValue = floats[(workArea + layout.STEP_FILL_VALUE) >> 3];
    if (this.minValueCount < minCount)
      for (let i = 0; i < length; i++) if (this.getCount(i) < minCount) floats[out + i] = fillValue;
    this.previousStart = this.getStart(length - 1) - length;
    this.previousEnd = this.getEnd(length - 1) - length;
    this.pivot -= length;
  }

  getStart(i: number): number {
    return this.words[this.bounds + 2 * i];
  }

  getEnd(i: number): number {
    return this.words[this.bounds + 2 * i + 1];
  }

  getCount(i: number): number {
    return this.floats[this.counts + i];
  }

  isSkipped(index: number): boolean {
    return this.mask !== 0 && this.bytes[this.mask + index] === 0;
  }

  private readArgument(byteOffset: number): number {
    return this.words[(this.workArea + byteOffset) >> 2];
  }

  private countValues(): void {
    const { floats, bytes, mask, counts, length } = this;
    let count = this.lastValueCount;
    let minCount = Infinity;
    for (let i = 0, head = this.previousEnd, tail = this.previousStart; i < length; i++) {
      const start = this.getStart(i);
      const end = this.getEnd(i);
      if (mask !== 0) {
        while (head < end) count += +(bytes[mask + head++] !== 0);
        while (tail < start) count -= +(bytes[mask + tail++] !== 0);
      } else count = end - start;
      if (count < minCount) minCount = count;
      floats[counts + i] = count;
    }
    this.minValueCount = minCount;
  }
}
