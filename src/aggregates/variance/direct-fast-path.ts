import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { DirectFastPath } from '../../calls/reduction';
import { computeVarianceOrStd } from '../../math/moments';
import { VARIANCE_KERNELS } from './fold';
import { EXPONENT, SQUARES } from './state';

/** Creates the fast path for the default `ddof` of 1. */
export function createVarianceFastPath(isStd: boolean): DirectFastPath {
  return createDirectFastPath(VARIANCE_KERNELS, false, (kernels, workspace, length) => {
    const { floats, firstState } = workspace;
    kernels.foldRuns(writeDirectArguments(workspace, firstState));
    return computeVarianceOrStd(floats[firstState + SQUARES], floats[firstState + EXPONENT], length - 1, isStd);
  });
}
