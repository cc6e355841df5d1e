import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { DirectFastPath } from '../../calls/reduction';
import { scaleByPowerOfTwo } from '../../math/float';
import { PRODUCT_KERNELS } from './fold';
import { EXPONENT, MANTISSA } from './state';

export const computeDirectProduct: DirectFastPath = /* @__PURE__ */ createDirectFastPath(
  PRODUCT_KERNELS,
  true,
  (kernels, workspace) => {
    const { floats, firstState } = workspace;
    kernels.foldRuns(writeDirectArguments(workspace, firstState));
    return scaleByPowerOfTwo(floats[firstState + MANTISSA], floats[firstState + EXPONENT]);
  },
);
