// An expression as a list of steps over its inputs: the form that the engine reads and that is sent to workers.
import { sumRuns } from '../aggregates/sum/fold';
import { FORM, HI, SINGLE } from '../aggregates/sum/state';
import { BLOCK, SUM_MAGNITUDE_LIMIT } from '../core/abi';
import { DTYPES } from '../core/dtypes';
import type { ReduceKernel } from '../execution/reduce/statistic';
import type { Dimension } from '../input/ndarray';
import { createStridedView, type Formula, type Source } from '../input/source';
import { isResident } from '../runtime/plan';
import type { Operand } from '../runtime/tiles/operand';
import type { TileRegion } from '../runtime/tiles/regions';
import type { Tile } from '../runtime/tiles/tile';
import type { ExpressionStep, LeafShift } from './compile';
import { INPUT, LE, NUMBER, WHERE } from './layout';
import { createStripRunner } from './strips';

export type { ExpressionStep };

/**
 * Maps one dimension of the expression to the corresponding dimensions of an input. `axes` are the input's dimensions
 * in the expression's dense order.
 */
function mapDimension(axes: readonly Dimension[], { size, stride }: Dimension): Dimension[] {
  if (size < 2 || stride === 0 || axes.length === 1) return [{ size, stride: stride * axes[0].stride }];
  const dimensions: Dimension[] = [];
  for (const axis of axes) {
    const mappedSize = Math.min(size, axis.size / stride);
    if (mappedSize > 1) {
      dimensions.push({ size: mappedSize, stride: stride * axis.stride });
      size /= mappedSize;
    }
    stride = Math.max(stride / axis.size, 1);
  }
  return dimensions;
}

function isBroadcast({ layout }: Source): boolean {
  return layout?.strides.some((stride, axis) => stride === 0 && layout.shape[axis] > 1) === true;
}

/** For a shorter sum, compiling the expression a second time takes longer than fusion saves. */
const MIN_FUSED_SUM_LENGTH = 65536;

/** Joins the input and the `where` mask of a sum into one expression, whose last step also adds the terms. */
function createSumRunner({ task, workspace, x: target }: Tile): ReturnType<typeof createStripRunner> | undefined {
  const { x, where, skipNaN } = task;
  if (workspace.backend !== 'wasm' || x.dtype !== DTYPES.float64) return undefined;
  const steps: ExpressionStep[] = [];
  const leaves: Source[] = [];
  /** Returns the index of the last step of `source`. */
  const appendSteps = (source: Source): number => {
    const program = source.formula as Program | undefined;
    const firstStep = steps.length;
    for (const step of program?.steps ?? [{ op: INPUT, operands: [], value: 0 }]) {
      const value = step.op === INPUT ? Number(step.value) + leaves.length : step.value;
      steps.push({ ...step, operands: step.operands.map((index) => index + firstStep), value });
    }
    leaves.push(...(program?.getAlignedLeaves(source) ?? [source]));
    return steps.length - 1;
  };
  const appendStep = (op: number, ...operands: number[]): number => steps.push({ op, operands, value: 0 }) - 1;
  let terms = appendSteps(x);
  if (skipNaN)
    terms = appendStep(
      WHERE,
      terms,
      appendStep(LE, terms, steps.push({ op: NUMBER, operands: [], value: Infinity }) - 1),
    );
  if (where) appendStep(WHERE, terms, appendSteps(where));
  return createStripRunner(steps, leaves, target, true);
}

export class Program implements Formula {
  readonly isResident: boolean;
  /** The shift of each leaf, if it has one. */
  private readonly shifts: readonly (LeafShift | undefined)[];
  private readonly runners = new WeakMap<Operand, (region: TileRegion) => void>();

  private readonly sumRunners = new WeakMap<Tile, ReturnType<typeof createSumRunner>>();

  /** Each step comes after its operands. The leaves have the expression's shape and order. */
  constructor(
    readonly steps: readonly ExpressionStep[],
    readonly leaves: readonly Source[],
  ) {
    this.shifts = steps.filter(({ op }) => op === INPUT).map(({ shift }) => shift);
    this.isResident = leaves.every(
      (leaf, index) => isBroadcast(leaf) || this.shifts[index]?.isBoundsTest || isResident(leaf),
    );
  }

  isLeafShifted(index: number): boolean {
    return Boolean(this.shifts[index]?.displacement);
  }

  /** The engine traverses an ndarray along whole axes only, so a traversal starts at each input's first element. */
  getAlignedLeaves(source: Source): Source[] {
    const getDimensions = ({ dimensions, length, step }: Source) => dimensions ?? [{ size: length, stride: step }];
    return this.leaves.map((leaf) => {
      if (!source.layout) return leaf;
      const mapDimensions = (dimensions: readonly Dimension[]) =>
        dimensions.flatMap((dimension) => mapDimension(getDimensions(leaf), dimension));
      const layout = leaf.layout ?? source.layout;
      return createStridedView(
        leaf,
        leaf.offset,
        mapDimensions(getDimensions(source)),
        layout,
        source.across && mapDimensions(source.across),
      );
    });
  }

  load(operand: Operand, region: TileRegion): void {
    const run =
      this.runners.get(operand) ?? createStripRunner(this.steps, this.getAlignedLeaves(operand.source), operand);
    this.runners.set(operand, run);
    run(region);
  }

  foldBlock(fold: ReduceKernel, tile: Tile, start: number, state: number): boolean {
    if (fold.foldRuns !== sumRuns || tile.task.x.length < MIN_FUSED_SUM_LENGTH) return false;
    const region = { firstLine: 0, lines: 1, start, length: BLOCK, isColumns: false };
    const total = this.sumRunners.getOrInsertComputed(tile, createSumRunner)?.(region) ?? NaN;
    tile.workspace.floats[state + HI] = total;
    tile.workspace.floats[state + FORM] = SINGLE;
    return Math.abs(total) < SUM_MAGNITUDE_LIMIT;
  }
}
