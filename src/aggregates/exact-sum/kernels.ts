import {
  EXACT_PAIRS_BINARY,
  EXACT_SUM_BINARY,
  type ExactPairsKernels,
  type ExactSumKernels,
} from '../../../build/kernels';
import { BLOCK } from '../../core/abi';
import { limbsToUnits, roundLimbSum, roundLimbs } from '../../math/limbs';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Tile } from '../../runtime/tiles/tile';
import { writeExact } from '../sum/exact-state';
import { COUNT, DIVIDED, FORM, HI, IMAGINARY, ROUNDS_MEAN, ROUNDS_SUM, SINGLE } from '../sum/state';
import { createScalarExactSumKernels } from './scalar';

export const EXACT_KERNELS: KernelModule<ExactSumKernels> = /* @__PURE__ */ defineKernelModule(
  EXACT_SUM_BINARY,
  createScalarExactSumKernels,
);

export const PAIR_KERNELS: KernelModule<ExactPairsKernels> = /* @__PURE__ */ defineKernelModule(
  EXACT_PAIRS_BINARY,
  throwWasmOnly,
);

/** What the caller reads from the final state: the exact sum, the rounded sum or the rounded mean. */
export type SumUsage = 'exact' | 'sum' | 'mean';

/**
 * Returns ROUNDS_SUM or ROUNDS_MEAN if the tile's sums can be rounded immediately, because each line is a single block
 * and is never merged. Otherwise returns 0.
 */
export function getRoundingFlag(tile: Tile, usage: SumUsage): number {
  if (usage === 'exact' || tile.task.x.length > BLOCK) return 0;
  return usage === 'mean' ? ROUNDS_MEAN : ROUNDS_SUM;
}

/** Rounds the limbs in the work area, and writes the result to slot `sum`, which is a part of the line's `state`. */
type LimbWriter = (workspace: Workspace, sum: number, state: number) => void;

const writeRoundedMean: LimbWriter = ({ floats, workArea }, sum, state) => {
  floats[sum + HI] = roundLimbs(floats, workArea >> 3, floats[state + COUNT]);
  floats[sum + FORM] = DIVIDED;
};

export const writeRoundedSum: LimbWriter = ({ floats, workArea }, sum) => {
  floats[sum + HI] = roundLimbSum(floats, workArea >> 3);
  floats[sum + FORM] = SINGLE;
};

export const ROUNDED_WRITERS: Readonly<Record<SumUsage, LimbWriter | undefined>> = {
  exact: undefined,
  sum: writeRoundedSum,
  mean: writeRoundedMean,
};

/**
 * Writes the exact sum of each run, given the kernel arguments at `address`. A sum that does not fit in two floats is
 * stored as a bigint, or is passed to `writeRounded` if that is defined and the line is a single block.
 */
export function sumExactly(
  { workspace, lines, x, task }: Tile,
  { foldRuns }: ExactSumKernels,
  address: number,
  state: number,
  writeRounded: LimbWriter | undefined,
): void {
  for (let part = 0; part < x.dtype.width; part++) {
    for (let line = foldRuns(address, part, 0); line < lines; line = foldRuns(address, part, line + 1)) {
      const sum = state + line + part * IMAGINARY;
      if (writeRounded && task.x.length <= BLOCK) writeRounded(workspace, sum, state + line);
      else writeExact(workspace, sum, { hi: 0, lo: 0, rest: limbsToUnits(workspace.floats, workspace.workArea >> 3) });
    }
  }
}

/**
 * Rounds `lines` sums from slot `sums`, each divided by its count from slot `counts` if that is defined. Returns the
 * slot of the results, or undefined if any of them requires bigint arithmetic.
 */
export function divideSums(
  workspace: Workspace,
  sums: number,
  lines: number,
  counts: number | undefined,
): number | undefined {
  const isResolved = workspace
    .getKernels(PAIR_KERNELS)
    .divideSums(sums << 3, (counts ?? 0) << 3, lines, workspace.workArea);
  return isResolved ? workspace.workArea >> 3 : undefined;
}
