import { HISTOGRAM_BINARY, type HistogramKernels } from '../../../build/kernels';
import { DTYPES } from '../../core/dtypes';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import type { Fresh } from '../../input/types';
import type { Real } from '../../math/real';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { StateBuffer } from '../../runtime/memory/workspace';
import type { Tile } from '../../runtime/tiles/tile';
import { countExactly, countIntoBins, createScalarHistogramKernels } from './scalar';

const HISTOGRAM_KERNELS: KernelModule<HistogramKernels> = /* @__PURE__ */ defineKernelModule(
  HISTOGRAM_BINARY,
  createScalarHistogramKernels,
);

/** The kernel clears and collects its counts for each block, which is too slow above this number of bins. */
const MAX_KERNEL_BINS = 2048;

/**
 * The cost of one bin to a worker, in bytes: its edge and its count. An explicit edge is weighted more, because it must
 * also be transferred and validated.
 */
const UNIFORM_BIN_BYTES = 16;
const EXPLICIT_BIN_BYTES = 128;

/**
 * The result of `histogram`. Bin `i` holds `edges[i] <= x < edges[i + 1]`, and the last bin includes its upper edge.
 */
export interface Histogram {
  /** The edges in ascending order. There is one more edge than there are bins. */
  edges: Fresh<Float64Array>;
  /** The number of values in each bin. */
  counts: Fresh<Float64Array>;
}

function getJsOnlyReason(edges: Float64Array, isUniform: boolean, isExact: boolean): string | undefined {
  const bins = edges.length - 1;
  if (!isUniform) return 'explicit edges are searched in JS';
  if (isExact) return '64-bit integers are compared with edges above 2^53 in JS';
  if (bins > MAX_KERNEL_BINS) return `the counts of more than ${MAX_KERNEL_BINS} bins are kept in JS`;
  const step = (edges[bins] - edges[0]) / bins;
  // The error of the kernel's estimated bin index must be less than half a bin.
  const isWideEnough = step > Math.max(-edges[0], edges[bins]) * 1e-14 && step > 1e-290;
  return isWideEnough && step < 1e300 ? undefined : 'bins at the limits of float64 are searched in JS';
}

/** The state has one slot, which is the key of its counts in `extras`. */
function getCounts({ extras }: StateBuffer, state: number): Float64Array {
  return extras.get(state) as Float64Array;
}

/**
 * If `exactEdges` is passed, `edges` holds its float64 roundings, and values are compared with `exactEdges` without
 * rounding.
 */
export function createHistogramStatistic(
  edges: Float64Array,
  isUniform: boolean,
  exactEdges?: readonly Real[],
): Statistic {
  const bins = edges.length - 1;
  const jsOnlyReason = getJsOnlyReason(edges, isUniform, exactEdges !== undefined);

  function accumulateInPlace(tile: Tile, state: number): void {
    const { workspace } = tile;
    const counts = getCounts(workspace, state);
    if (exactEdges) {
      countExactly(workspace, tile.x, tile.length, tile.getMask(), edges, exactEdges, counts);
      return;
    }
    const x = tile.x.dtype.kind === 'bigint' ? tile.copyAsFloat64(0, tile.x, 0) : tile.x;
    if (jsOnlyReason) {
      countIntoBins(workspace, x.address, tile.length, tile.getMask(), edges, counts);
      return;
    }
    const mask = tile.getMask();
    tile.writeParameterArgument(0, DTYPES.float64, edges[0]);
    tile.writeParameterArgument(1, DTYPES.float64, edges[bins]);
    workspace.getKernels(HISTOGRAM_KERNELS).countBins(tile.writeArguments(state, x, 0, mask), bins);
    const { floats, workArea } = workspace;
    for (let bin = 0; bin < bins; bin++) counts[bin] += floats[(workArea >> 3) + bin];
  }

  const fold: ReduceKernel = {
    requiredKernels: jsOnlyReason ?? HISTOGRAM_KERNELS,
    fields: 1,
    accumulateInPlace: accumulateInPlace,
    extraBytes: bins * (isUniform ? UNIFORM_BIN_BYTES : EXPLICIT_BIN_BYTES),
    foldRuns(tile, state) {
      tile.workspace.extras.set(state, new Float64Array(bins));
      accumulateInPlace(tile, state);
    },
    merge(states, left, right) {
      const [counts, rightCounts] = [getCounts(states, left), getCounts(states, right)];
      for (let bin = 0; bin < bins; bin++) counts[bin] += rightCounts[bin];
    },
  };
  const value = (states: StateBuffer, state: number): Histogram =>
    ({ edges, counts: getCounts(states, state) }) as Histogram;
  return { fold, results: [{ dtype: DTYPES.float64, value }] };
}
