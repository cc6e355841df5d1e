// The fast paths of `mean` and `sumPrecise` for short inputs.
import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { ReductionDefinition } from '../../calls/reduction';
import { COSTLY_SCALAR_LOOP_LENGTH } from '../../core/thresholds';
import { dividePair } from '../../math/exact';
import { getSumError } from '../../math/float';
import { SUM_KERNELS } from '../sum/fold';
import { HI, LO } from '../sum/state';
import { EXACT_KERNELS } from './kernels';

/** Rounds (hi + lo) / divisor once. Returns undefined if that needs a slower method, or the result is NaN. */
function roundPair(hi: number, lo: number, divisor: number): number | undefined {
  const result = lo === 0 ? hi / divisor : divisor === 1 ? hi + lo : dividePair(hi, lo, divisor);
  return Number.isNaN(result) ? undefined : result;
}

/** Adds the fast paths to `definition`, whose result is the exact sum, divided by the count if `isMean` is set. */
export function withExactSumFastPaths(definition: ReductionDefinition, isMean: boolean): ReductionDefinition {
  const foldIntegers = createDirectFastPath(SUM_KERNELS, true, (kernels, workspace, length) => {
    kernels.foldRuns(writeDirectArguments(workspace, workspace.firstState));
    return workspace.floats[workspace.firstState + HI] / (isMean ? length : 1);
  });
  const foldFloats = createDirectFastPath(
    EXACT_KERNELS,
    false,
    (kernels, workspace, length) => {
      const { floats, firstState } = workspace;
      // The kernel returns 0 if the sum does not fit in two floats.
      if (kernels.foldRuns(writeDirectArguments(workspace, firstState), 0, 0) === 0) return undefined;
      return roundPair(floats[firstState + HI], floats[firstState + LO], isMean ? length : 1);
    },
    () => -0,
  );
  return {
    ...definition,
    scalarFastPathLength: COSTLY_SCALAR_LOOP_LENGTH,
    scalarFastPath(values, count) {
      let hi = -0;
      let lo = 0;
      for (let i = 0; i < count; i++) {
        const nextHi = hi + values[i];
        const error = getSumError(hi, values[i], nextHi);
        // The residual is NaN after a non-finite value or an overflow.
        if (getSumError(lo, error, lo + error) !== 0) return undefined;
        hi = nextHi;
        lo += error;
      }
      return roundPair(hi, lo, isMean ? count : 1);
    },
    directFastPath: (x, dtype, length) =>
      (dtype?.kind === 'integer' ? foldIntegers : foldFloats)(x, dtype, length, undefined),
  };
}
