import { BLOCK, WORK_ROW_BYTES } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import { EXTRA_TOPK_CANDIDATES } from '../../core/thresholds';
import type { ReduceKernel } from '../../execution/reduce/statistic';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { isStreamed } from '../../runtime/task';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { copyWithNaN, isMasked, SELECTION_KERNELS } from '../selection/kernels';
import { addCandidate, createCandidates, pruneCandidates, RECORD_LENGTH, type TopKCandidates } from './candidates';

/** Slightly more than Number.EPSILON / 2. */
const HALF_EPSILON = 1.1102230246251568e-16;

/** Returns the next float above `value`, or `value` itself if that is infinite. */
function stepUp(value: number): number {
  return value + Math.max(Math.abs(value) * HALF_EPSILON, Number.MIN_VALUE) || value;
}

/** The state has one slot, which is the key of its candidates in `extras`. */
export function getCandidates({ extras }: StateBuffer, state: number): TopKCandidates {
  return extras.get(state) as TopKCandidates;
}

/** Selects the `k` greatest values of `sign * x`, so `sign` is -1 for the smallest. `dtype` is the input dtype. */
export function createTopKKernel(k: number, sign: number, dtype: Dtype): ReduceKernel {
  const isInt64 = dtype.kind === 'bigint';
  /** The candidates of each state, for lines of one block. Their results are written before the state is reused. */
  const reusableCandidates: TopKCandidates[] = [];

  /** Adds each run of `tile` to the candidates of its state, starting at `state`. */
  function accumulateInPlace(tile: Tile, state: number): void {
    if (k === 0) return;
    const { workspace, lines, length } = tile;
    const residues = isInt64 ? workspace.allocateScratch('residues', 8 * BLOCK) : 0;
    const x = tile.x.dtype.kind === 'float' && !isMasked(tile) ? tile.x : copyWithNaN(tile, residues);
    for (let line = 0; line < lines; line++) {
      const run = { dtype: x.dtype, address: x.address + line * x.stride, stride: x.stride };
      accumulateRun(tile, run, residues + 8 * line * length, getCandidates(workspace, state + line));
    }
  }

  /** `residues` is the address of the rounding errors of `x`, if its source has 64-bit integers. */
  function accumulateRun(tile: Tile, x: TileElements, residues: number, candidates: TopKCandidates): void {
    const { workspace, length, start } = tile;
    const { floats, words, workArea } = workspace;
    const { threshold } = candidates;
    const { filterAtLeast } = workspace.getKernels(SELECTION_KERNELS);
    const matches = workArea >> 3;
    // A tie with an earlier element is excluded, unless the two are equal only after rounding.
    const includesTies = threshold[1] === -Infinity || (isInt64 && Math.abs(threshold[0]) > Number.MAX_SAFE_INTEGER);
    let cutoff = includesTies ? threshold[0] : stepUp(threshold[0]);
    // In ascending data every element is a new candidate, so first take a cutoff from the block's last k matches.
    const tail = length - 4 * (k + EXTRA_TOPK_CANDIDATES);
    const tailMatchCount =
      k < length / 2 ? filterAtLeast(x.address, x.dtype.code, Math.max(tail, 0), length, sign, cutoff, workArea) : 0;
    if (tailMatchCount >= k) {
      cutoff = Infinity;
      for (let i = tailMatchCount - k; i < tailMatchCount; i++) cutoff = Math.min(cutoff, floats[matches + i]);
    }
    const count = filterAtLeast(x.address, x.dtype.code, 0, length, sign, cutoff, workArea);
    for (let i = 0; i < count; i++) {
      const value = floats[matches + i];
      const index = words[((workArea + WORK_ROW_BYTES) >> 2) + 2 * i];
      const residue = isInt64 ? sign * floats[(residues >> 3) + index] : 0;
      if (value > threshold[0] || (value === threshold[0] && residue > threshold[1]))
        addCandidate(candidates, k, value, residue, -start - index);
    }
  }

  /**
   * Returns a threshold that `k` elements at the end of the input reach. For ascending data it excludes nearly all
   * other elements.
   */
  function findTailThreshold(tile: Tile, state: number): number {
    const { task, start: resumeStart } = tile;
    const { length } = task.x;
    if (isStreamed(task) || task.x.across || length < 4 * (BLOCK + k)) return -Infinity;
    const tailCandidates = createCandidates();
    tile.workspace.extras.set(state, tailCandidates);
    for (let start = Math.floor((length - 2 * k) / BLOCK) * BLOCK; start < length; start += BLOCK)
      accumulateInPlace(tile.loadBlock(start), state);
    pruneCandidates(tailCandidates, k);
    tile.loadBlock(resumeStart);
    return tailCandidates.threshold[0];
  }

  return {
    requiredKernels: SELECTION_KERNELS,
    fields: 1,
    accumulateInPlace,
    extraBytes: 8 * RECORD_LENGTH * k,
    foldRuns(tile, state) {
      const isSingleBlock = tile.task.lines > 1 && tile.task.x.length <= BLOCK;
      const threshold = findTailThreshold(tile, state);
      for (let line = 0; line < tile.lines; line++) {
        const index = state - tile.workspace.firstState + line;
        const candidates = reusableCandidates[index] ?? createCandidates();
        if (isSingleBlock) reusableCandidates[index] = candidates;
        candidates.end = 0;
        candidates.threshold.fill(-Infinity);
        candidates.threshold[0] = threshold;
        tile.workspace.extras.set(state + line, candidates);
      }
      accumulateInPlace(tile, state);
    },
    merge(states, left, right) {
      const { records, end } = getCandidates(states, right);
      for (let offset = 0; offset < end; offset += RECORD_LENGTH)
        addCandidate(getCandidates(states, left), k, records[offset], records[offset + 1], records[offset + 2]);
    },
  };
}
