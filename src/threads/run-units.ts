// The loop in which a worker or the calling thread runs its share of a job.
import { getScalarWorkspace, getStagingWorkspace, type Workspace, withWorkspace } from '../runtime/memory/workspace';
import { TILE_KERNELS } from '../runtime/tiles/kernels';
import type { Job } from './operation';
import { RUNNER_STATE } from './protocol';

/** The source of a thread's units, and the destination of their results. */
export interface UnitQueue {
  /** Returns the next unit, or a number that is at least the unit count if none is left. */
  claimUnit(): number;
  isStopped(): boolean;
  /** `isComplete` is false if the result is valid only together with the `RUNNER_STATE` record that follows. */
  addResult(unit: number, result: unknown, isComplete: boolean): void;
}

export function selectWorkspace(backend: Job['backend']): Workspace {
  if (backend === 'js') return getScalarWorkspace();
  const workspace = getStagingWorkspace();
  return typeof workspace === 'object' && typeof workspace.tryGetKernels(TILE_KERNELS) === 'object'
    ? workspace
    : getScalarWorkspace();
}

/** Runs units from `queue` in one runner, until none is left or the job is stopped. */
export function runUnits({ type, local, backend, unitCount }: Omit<Job, 'input'>, queue: UnitQueue): void {
  withWorkspace(selectWorkspace(backend), (workspace) => {
    // The runner is created first, so that a slow start delays no unit.
    const runner = type.createRunner(local, { workspace, isStopped: queue.isStopped });
    let hasUnits = false;
    try {
      for (let unit = queue.claimUnit(); unit < unitCount; unit = queue.claimUnit()) {
        const result = runner.runUnit(unit);
        if (queue.isStopped()) return;
        queue.addResult(unit, result, !runner.finish);
        hasUnits = true;
      }
      if (hasUnits && runner.finish) queue.addResult(RUNNER_STATE, runner.finish(), true);
    } finally {
      runner.close?.();
    }
  });
}
