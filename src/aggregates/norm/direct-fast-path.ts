import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { DirectFastPath } from '../../calls/reduction';
import { computeVarianceOrStd } from '../../math/moments';
import { NORM_KERNELS } from './fold';
import { EXPONENT, TOTAL } from './state';

/** Computes the default norm, which is the Euclidean length. */
export const computeDirectNorm: DirectFastPath = /* @__PURE__ */ createDirectFastPath(
  NORM_KERNELS,
  false,
  (kernels, workspace) => {
    const { floats, firstState } = workspace;
    kernels.foldRuns(writeDirectArguments(workspace, firstState), 1);
    return computeVarianceOrStd(floats[firstState + TOTAL], floats[firstState + EXPONENT], 1, true);
  },
);
