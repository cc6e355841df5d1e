import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { DirectFastPath } from '../../calls/reduction';
import { HI } from '../sum/state';
import { DOT_KERNELS } from './fold';

export const computeDirectDot: DirectFastPath = /* @__PURE__ */ createDirectFastPath(
  DOT_KERNELS,
  true,
  (kernels, workspace) => {
    const { floats, firstState } = workspace;
    return kernels.foldRuns(writeDirectArguments(workspace, firstState)) === 0 ? floats[firstState + HI] : undefined;
  },
);
