// A kernel call takes lines of one length, and costs more than folding a short segment. So the short segments of a batch
// are sorted by length and copied together, and each length then takes one call.
import { BLOCK, MAX_LINES } from '../../core/abi';
import { MIN_IN_PLACE_SEGMENT_LENGTH, MIN_SEGMENTS_PER_LENGTH } from '../../core/thresholds';
import type { Workspace } from '../../runtime/memory/workspace';
import { SEGMENT_KERNELS } from './kernels';
import type { SegmentBatch } from './segmentation';
import type { ElementAddresses } from './tiles';

/** The sort key of every segment that is not copied. */
const IN_PLACE_KEY = MIN_IN_PLACE_SEGMENT_LENGTH;

/** Receives `lines` adjacent runs of `length` elements, `offset` elements after `addresses`, from sorted index `first`. */
export type BucketVisitor = (
  addresses: ElementAddresses,
  offset: number,
  lines: number,
  length: number,
  first: number,
) => void;

/** The segments of a batch, in buckets of one length. */
export class LengthBuckets {
  /** Whether the segments are in the order of their lengths. Otherwise they keep their order, and none is copied. */
  isSorted = false;
  /** The sorted index of each segment of the batch. */
  readonly sortedIndices: Int32Array;
  /** The offset and the length of each segment, in sorted order. It is in scratch, where the kernel reads it. */
  private readonly runs: Int32Array;
  /** For each key, the number of its segments and then, once sorted, the index at which they end. */
  private readonly buckets: Int32Array;
  private readonly gathered: ElementAddresses = [];

  /** `loaded` has the addresses of the current batch, and `elementBytes` the element size at each. */
  constructor(
    private readonly workspace: Workspace,
    private readonly loaded: ElementAddresses,
    private readonly elementBytes: readonly number[],
  ) {
    const createScratchArray = (name: string, length: number): Int32Array =>
      new Int32Array(workspace.buffer, workspace.allocateScratch(name, 4 * length), length);
    this.sortedIndices = createScratchArray('sorted indices', MAX_LINES);
    this.runs = createScratchArray('segment runs', 2 * MAX_LINES);
    this.buckets = createScratchArray('length buckets', IN_PLACE_KEY + 1);
  }

  /** Sorts and copies the segments of `batch`, if that saves enough kernel calls. */
  fill(batch: SegmentBatch): void {
    this.isSorted = !batch.isUniform && this.countLengths(batch) * MIN_SEGMENTS_PER_LENGTH <= batch.count;
    if (!this.isSorted) return;
    this.sortByLength(batch);
    const { workspace, elementBytes, loaded, gathered } = this;
    const { gatherRuns, prefetchBytes } = workspace.getKernels(SEGMENT_KERNELS);
    for (let i = 0; i < loaded.length; i++) {
      gathered[i] = loaded[i] && workspace.allocateScratch('gathered segments', BLOCK * elementBytes[i], i);
      if (loaded[i] === 0) continue;
      prefetchBytes?.(loaded[i], batch.length * elementBytes[i]);
      gatherRuns(elementBytes[i], loaded[i], this.runs.byteOffset, this.buckets[IN_PLACE_KEY - 1], gathered[i]);
    }
  }

  /** Calls `visit` for each bucket of `batch`, in order. A segment that is not copied is a bucket of its own. */
  visitBuckets({ count, offsets, lengths, isUniform }: SegmentBatch, visit: BucketVisitor): void {
    if (this.isSorted) this.visitSortedBuckets(visit);
    else if (isUniform) visit(this.loaded, 0, count, lengths[0], 0);
    else for (let i = 0; i < count; i++) visit(this.loaded, offsets[i], 1, lengths[i], i);
  }

  private visitSortedBuckets(visit: BucketVisitor): void {
    const { buckets, runs } = this;
    let first = 0;
    for (let offset = 0; first < buckets[IN_PLACE_KEY - 1];) {
      const length = runs[2 * first + 1];
      const lines = buckets[length] - first;
      visit(this.gathered, offset, lines, length, first);
      offset += lines * length;
      first += lines;
    }
    for (; first < buckets[IN_PLACE_KEY]; first++) visit(this.loaded, runs[2 * first], 1, runs[2 * first + 1], first);
  }

  /** The first pass of a counting sort. Returns the number of buckets. */
  private countLengths({ count, lengths }: SegmentBatch): number {
    const buckets = this.buckets.fill(0);
    let shortLengthCount = 0;
    for (let i = 0; i < count; i++) {
      const length = lengths[i];
      if (length >= IN_PLACE_KEY) buckets[IN_PLACE_KEY]++;
      else shortLengthCount += +(buckets[length]++ === 0);
    }
    return shortLengthCount + buckets[IN_PLACE_KEY];
  }

  private sortByLength({ count, offsets, lengths }: SegmentBatch): void {
    const { buckets, runs, sortedIndices } = this;
    for (let key = 0, start = 0; key <= IN_PLACE_KEY; key++) {
      const size = buckets[key];
      buckets[key] = start;
      start += size;
    }
    for (let i = 0; i < count; i++) {
      const length = lengths[i];
      const sortedIndex = buckets[Math.min(length, IN_PLACE_KEY)]++;
      sortedIndices[i] = sortedIndex;
      runs[2 * sortedIndex] = offsets[i];
      runs[2 * sortedIndex + 1] = length;
    }
  }
}
