// Folds segments with the kernels of the reduce executor, so a segment has the bits of the same elements as a whole array.
// Each range of the input is loaded once, and every kernel then reads it from the CPU cache.
import { BLOCK, MAX_LINES } from '../../core/abi';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import { hasResultKernel, tryResultKernel } from '../reduce/line-results';
import { MergeTree } from '../reduce/merge-tree';
import { Panel } from '../reduce/panel';
import { addBlock, foldPanel } from '../reduce/reduce';
import type { OutputBuffer, ReduceKernel, Statistic } from '../reduce/statistic';
import { type BucketVisitor, LengthBuckets } from './buckets';
import { type SegmentBatch, type SegmentRange, type SegmentVisitor, visitSegments } from './segmentation';
import { type ElementAddresses, RunsTile, SliceTile } from './tiles';

/** A statistic with one float64 result, and the array that receives it for each segment. */
export interface SegmentOutput extends OutputBuffer {
  readonly data: Float64Array;
  readonly statistic: Statistic;
  /** Whether the result is an index in the segment, or -1. It becomes an index in the input. */
  readonly isIndex: boolean;
}

/** A kernel, and the outputs that read its states. */
type Pass = readonly [fold: ReduceKernel, outputs: readonly SegmentOutput[]];

class KernelVisitor implements SegmentVisitor {
  private readonly passes: readonly Pass[];
  private readonly tile: SliceTile;
  private readonly runsTile: RunsTile;
  private readonly loaded: ElementAddresses = [];
  private readonly buckets: LengthBuckets;
  /** The results of a batch in the order of `buckets`. */
  private readonly sortedResults: OutputBuffer;

  constructor(
    task: Task,
    private readonly workspace: Workspace,
    outputs: readonly SegmentOutput[],
  ) {
    this.passes = [...Map.groupBy(outputs, ({ statistic }) => statistic.fold)];
    this.tile = new SliceTile(task, workspace);
    this.runsTile = new RunsTile(this.tile);
    const operands = [this.tile.x, ...this.tile.others];
    this.buckets = new LengthBuckets(workspace, this.loaded, [...operands.map(({ dtype }) => dtype.bytes), 1]);
    const address = workspace.allocateScratch('sorted results', 8 * MAX_LINES);
    const data = new Float64Array(workspace.buffer, address, MAX_LINES);
    this.sortedResults = { caller: task.caller, data, firstLine: 0 };
  }

  visitBatch(batch: SegmentBatch): void {
    const { tile, runsTile, loaded, buckets, workspace, sortedResults } = this;
    const { others } = tile.loadRange(batch.start, batch.length);
    const mask = tile.getMask();
    loaded[0] = tile.x.address;
    for (let i = 0; i < others.length; i++) loaded[i + 1] = others[i].address;
    loaded[others.length + 1] = mask;
    let hasBuckets = false;
    for (const [fold, outputs] of this.passes) {
      if (outputs.every((output) => this.trySegmentKernel(batch, output))) continue;
      if (!hasBuckets) buckets.fill(batch.measureSegments());
      hasBuckets = true;
      // A lone output takes its results a bucket at a time, so that each bucket can try the result kernel.
      const [{ statistic }] = outputs;
      const isDirect =
        outputs.length === 1 && !!statistic.computeResults && mask === 0 && (buckets.isSorted || batch.isUniform);
      const foldBucket: BucketVisitor = (addresses, offset, lines, length, first) => {
        runsTile.selectRuns(addresses, offset);
        if (
          isDirect &&
          hasResultKernel(statistic, workspace, length) &&
          tryResultKernel(statistic, runsTile.load(0, lines, 0, length), first, [sortedResults])
        )
          return;
        const state = workspace.firstState + first;
        foldPanel(fold, new Panel(runsTile, 0, lines, 0, length), false, state);
        if (isDirect) statistic.results[0].write?.(workspace, state, lines, sortedResults, first);
      };
      buckets.visitBuckets(batch, foldBucket);
      // Both tiles widen their elements into the same scratch buffer.
      tile.x.widened = undefined;
      for (const output of outputs) {
        if (!isDirect)
          output.statistic.results[0].write?.(workspace, workspace.firstState, batch.count, sortedResults, 0);
        this.copySortedResults(batch, output);
      }
    }
  }

  visitLongSegment(resultIndex: number, start: number, length: number): void {
    const { tile, workspace } = this;
    const writeResults = (outputs: readonly SegmentOutput[], state: number): void => {
      for (const output of outputs) {
        output.statistic.results[0].write?.(workspace, state, 1, output, resultIndex);
        if (output.isIndex && output.data[resultIndex] >= 0) output.data[resultIndex] += start;
      }
    };
    tile.selectSlice(start, length);
    const depth = MergeTree.getDepth(Math.ceil(length / BLOCK));
    const stacks: { pass: Pass; state: number; tree: MergeTree }[] = [];
    for (const pass of this.passes) {
      const [fold, outputs] = pass;
      const state = workspace.firstState + stacks.length * depth;
      if (fold.foldLong?.(tile, 0, 1, state)) writeResults(outputs, state);
      else stacks.push({ pass, state, tree: new MergeTree(fold, workspace, state, 1) });
    }
    for (let offset = 0; offset < length && stacks.length > 0; offset += BLOCK) {
      tile.loadBlock(offset);
      for (const { pass, state, tree } of stacks) addBlock(pass[0], tile, tree, state);
    }
    for (const { pass, state, tree } of stacks) {
      tree.close();
      writeResults(pass[1], state);
    }
  }

  /** Writes the results of `batch` with no states, and returns whether it succeeded. */
  private trySegmentKernel({ bounds, count, resultIndex }: SegmentBatch, { statistic, data }: SegmentOutput): boolean {
    const { backend, floats, firstState } = this.workspace;
    if (backend !== 'wasm' || !bounds || !statistic.computeSegmentResults?.(this.tile, bounds, firstState))
      return false;
    data.set(floats.subarray(firstState, firstState + count), resultIndex);
    return true;
  }

  private copySortedResults({ resultIndex, count, start, offsets }: SegmentBatch, output: SegmentOutput): void {
    const { data } = output;
    const sorted = this.sortedResults.data as Float64Array;
    const { isSorted, sortedIndices } = this.buckets;
    if (isSorted) for (let i = 0; i < count; i++) data[resultIndex + i] = sorted[sortedIndices[i]];
    else data.set(sorted.subarray(0, count), resultIndex);
    if (!output.isIndex) return;
    for (let i = 0; i < count; i++) if (data[resultIndex + i] >= 0) data[resultIndex + i] += start + offsets[i];
  }
}

/** Writes the result of each segment of `range` to each of `outputs`. The caller has acquired `workspace`. */
export function foldSegments(
  task: Task,
  workspace: Workspace,
  range: SegmentRange,
  outputs: readonly SegmentOutput[],
): void {
  visitSegments(range, new KernelVisitor(task, workspace, outputs));
}
