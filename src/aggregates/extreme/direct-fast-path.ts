import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { DirectFastPath } from '../../calls/reduction';
import { LARGEST } from '../../core/abi';
import { EXTREME_KERNELS } from './fold';
import { FINDS_BOTH, FINDS_INDEX, INDEX, MAXIMUM, VALUE } from './state';

export function createExtremumFastPath(flags: number): DirectFastPath {
  return createDirectFastPath(
    EXTREME_KERNELS,
    true,
    (kernels, workspace) => {
      const { floats, firstState } = workspace;
      kernels.findExtremes(writeDirectArguments(workspace, firstState, flags), 0, 0);
      if (!(flags & FINDS_BOTH)) return floats[firstState + (flags & FINDS_INDEX ? INDEX : VALUE)];
      kernels.findExtremes(writeDirectArguments(workspace, firstState + MAXIMUM, LARGEST), 1, 0);
      return [floats[firstState + VALUE], floats[firstState + MAXIMUM + VALUE]];
    },
    // The first of equal elements is selected, so a repeated one changes neither a value nor an index.
    (previous) => previous,
  );
}
