import { computeKeyBounds } from '../aggregates/extreme/range';
import { planScan, type ScanDefinition } from '../calls/scan-call';
import { addKeyBounds, encodeAllKeys } from '../execution/group/grouping';
import { type KeyColumns, readKeys } from '../execution/group/read-keys';
import type * as keyedScan from '../execution/scan/keyed-scan';
import { getSourcePairingLayout } from '../input/source';
import type { KernelModule } from '../runtime/kernels/module';
import { withArena } from '../runtime/memory/arena';
import type { Workspace } from '../runtime/memory/workspace';
import type { Task } from '../runtime/task';

/** Returns the group code of each index along the lines of `task`, and the number of codes. */
export function encodeKeyColumns(
  task: Task,
  columns: KeyColumns['columns'],
  getWorkspace: () => Workspace,
): ReturnType<typeof encodeAllKeys> {
  const keyOptions = addKeyBounds({ columns, groupCounts: undefined }, (keys) =>
    computeKeyBounds(task, keys, 0, task.x.length),
  );
  return withArena(getWorkspace(), (arena) => encodeAllKeys(arena, task, keyOptions));
}

export type KeyedScanExecutor = typeof keyedScan.scanByKeys;

/** Adds `options.keys` to a scan. `kernelModule` determines the workspace in which `scanByKeys` runs. */
export function createKeysSupport(kernelModule: KernelModule, scanByKeys: KeyedScanExecutor): ScanDefinition['byKeys'] {
  return {
    kernelModule,
    prepare(call) {
      const { task, scan, options, axis, initial } = call;
      const { caller, x } = task;
      // With an axis, there is a key for each index along it.
      const { columns } = readKeys(
        caller,
        options.keys,
        x.length,
        axis === undefined ? getSourcePairingLayout(x) : undefined,
        false,
      );
      const slots = encodeKeyColumns(task, columns, () => planScan(call).workspace);
      return (out) =>
        withArena(planScan(call).workspace, (arena) => scanByKeys(scan, task, arena, slots, out, initial));
    },
  };
}
