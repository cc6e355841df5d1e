// Defines the segments of an input, and visits them in batches that fit in a tile.
import { BLOCK, MAX_LINES } from '../../core/abi';

/** Plain data that can be sent to a worker. The starts and the ends of its `count` segments never decrease. */
export type Segmentation = { readonly count: number } & (
  | { readonly kind: 'partition'; readonly inputLength: number }
  | { readonly kind: 'frames'; readonly size: number; readonly step: number }
  | { readonly kind: 'offsets'; readonly offsets: Float64Array }
);

/** The segments [`first`, `end`) of `segmentation`. Result 0 belongs to segment `first`. */
export interface SegmentRange {
  readonly segmentation: Segmentation;
  readonly first: number;
  readonly end: number;
  isStopped?(): boolean;
}

/** Consecutive segments. Their lengths sum to at most `BLOCK`, and so does the range of the input that they span. */
export class SegmentBatch {
  /** The index of the first segment's result. */
  resultIndex = 0;
  count = 0;
  /** The spanned range of the input. */
  start = 0;
  length = 0;
  /** The `count + 1` bounds of the segments in the input. Frames have none. */
  bounds: Float64Array | undefined = undefined;
  /** Whether the segments have one length, and are adjacent. This and the next two fields are set by `measureSegments`. */
  isUniform = false;
  /** The start of each segment, relative to `start`. */
  readonly offsets: Int32Array;
  readonly lengths: Int32Array;

  constructor(capacity: number) {
    this.offsets = new Int32Array(capacity);
    this.lengths = new Int32Array(capacity);
  }

  /** Derives the offsets and the lengths from `bounds`. A kernel that reads `bounds` needs neither. */
  measureSegments(): this {
    const { bounds, offsets, lengths, start, count } = this;
    if (!bounds) return this;
    const firstLength = (bounds[1] - start) | 0;
    let differingBits = 0;
    for (let i = 0, offset = 0; i < count; i++) {
      const end = (bounds[i + 1] - start) | 0;
      differingBits |= (end - offset) ^ firstLength;
      offsets[i] = offset;
      lengths[i] = end - offset;
      offset = end;
    }
    this.isUniform = differingBits === 0;
    return this;
  }
}

export interface SegmentVisitor {
  visitBatch(batch: SegmentBatch): void;
  /** Receives a segment of more than `BLOCK` elements. */
  visitLongSegment(resultIndex: number, start: number, length: number): void;
}

/**
 * Fills `bounds` with `floor(i * inputLength / count)` for each `i` from `first`. Only the first product can exceed
 * 2^53: the later dividends are below `bounds.length * count`, and `count` is the length of an allocated array.
 */
function writePartitionBounds(inputLength: number, count: number, first: number, bounds: Float64Array): void {
  const product = BigInt(first) * BigInt(inputLength);
  const quotient = Number(product / BigInt(count));
  const remainder = Number(product % BigInt(count));
  const remainderStep = inputLength % count;
  const quotientStep = (inputLength - remainderStep) / count;
  const inverse = 1 / count;
  // The 0.5 keeps each quotient farther from an integer than the rounding error of `inverse` can move it.
  for (let i = 0, whole = quotient, dividend = remainder + 0.5; i < bounds.length; i++) {
    bounds[i] = whole + Math.floor(dividend * inverse);
    whole += quotientStep;
    dividend += remainderStep;
  }
}

/** Returns the last index of the ascending `bounds`, from `first`, whose value is at most `limit`. */
function findLastBound(bounds: Float64Array, first: number, limit: number): number {
  for (let last = bounds.length - 1; first < last;) {
    const middle = (first + last + 1) >> 1;
    if (bounds[middle] <= limit) first = middle;
    else last = middle - 1;
  }
  return first;
}

/** Visits the adjacent segments that `bounds` delimits. The first has the result index `resultIndex`. */
function visitAdjacentSegments(
  range: SegmentRange,
  bounds: Float64Array,
  resultIndex: number,
  batch: SegmentBatch,
  visitor: SegmentVisitor,
): void {
  for (let i = 0; i < bounds.length - 1 && !range.isStopped?.();) {
    const start = bounds[i];
    const end = findLastBound(bounds, i, start + BLOCK);
    if (end === i) {
      visitor.visitLongSegment(resultIndex + i, start, bounds[i + 1] - start);
      i++;
      continue;
    }
    batch.resultIndex = resultIndex + i;
    batch.count = end - i;
    batch.start = start;
    batch.length = (bounds[end] - start) | 0;
    batch.bounds = bounds.subarray(i, end + 1);
    visitor.visitBatch(batch);
    i = end;
  }
}

/** Visits frames of `size` elements, which start `step` elements apart. All their batches have the same offsets. */
function visitFrames(range: SegmentRange, size: number, step: number, visitor: SegmentVisitor): void {
  const { first, end } = range;
  if (size > BLOCK) {
    for (let i = first; i < end && !range.isStopped?.(); i++) visitor.visitLongSegment(i - first, i * step, size);
    return;
  }
  const capacity = Math.min(MAX_LINES, end - first, Math.floor((BLOCK - size) / Math.max(size, step)) + 1);
  const batch = new SegmentBatch(capacity);
  batch.isUniform = step === size;
  batch.lengths.fill(size);
  for (let i = 0; i < capacity; i++) batch.offsets[i] = i * step;
  for (let i = first; i < end && !range.isStopped?.(); i += capacity) {
    batch.resultIndex = i - first;
    batch.count = Math.min(capacity, end - i);
    batch.start = i * step;
    batch.length = batch.offsets[batch.count - 1] + size;
    visitor.visitBatch(batch);
  }
}

/** Passes each segment of `range` to `visitor`, in order. */
export function visitSegments(range: SegmentRange, visitor: SegmentVisitor): void {
  const { segmentation } = range;
  if (segmentation.kind === 'frames') {
    visitFrames(range, segmentation.size, segmentation.step, visitor);
    return;
  }
  const capacity = Math.min(MAX_LINES, range.end - range.first);
  const batch = new SegmentBatch(capacity);
  const buffer = new Float64Array(capacity + 1);
  for (let first = range.first; first < range.end && !range.isStopped?.(); first += capacity) {
    const boundCount = Math.min(capacity, range.end - first) + 1;
    const bounds =
      segmentation.kind === 'offsets'
        ? segmentation.offsets.subarray(first, first + boundCount)
        : buffer.subarray(0, boundCount);
    if (segmentation.kind === 'partition')
      writePartitionBounds(segmentation.inputLength, segmentation.count, first, bounds);
    visitAdjacentSegments(range, bounds, first - range.first, batch, visitor);
  }
}
