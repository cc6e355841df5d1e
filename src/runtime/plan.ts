// Chooses the workspace in which a call runs.
import { NO_KERNEL } from '../core/abi';
import type { CallPath } from '../core/explainable';
import { SCALAR_KERNEL_LENGTH } from '../core/thresholds';
import { isBroadcast, type Source } from '../input/source';
import type { KernelModule } from './kernels/module';
import { findMemory } from './memory/registry';
import { getScalarWorkspace, getStagingWorkspace, type Workspace } from './memory/workspace';
import { getPrimaryOperand, type Task } from './task';

export interface Plan extends CallPath {
  readonly workspace: Workspace;
}

/** The kernel module that an operation requires, or the reason why it has no WASM implementation. */
export type RequiredKernels = KernelModule | string;

export const SHORT_INPUT: CallPath = {
  backend: 'js',
  memory: 'none',
  reason: 'the input is short, and JS has less overhead',
};

function createJsPlan(reason: string): Plan {
  return { backend: 'js', memory: 'none', reason, workspace: getScalarWorkspace() };
}

/** Whether kernels can read all of `source` in place. */
export function isResident({ dtype, data, chunks, formula, layout }: Source): boolean {
  if (formula) return formula.isResident;
  if (dtype.code === NO_KERNEL) return false;
  if (chunks) return chunks.length > 0 && chunks.every((chunk) => findMemory(chunk.data.buffer));
  // No element is at offset 0 of a memory, and reading `byteOffset` is much faster than reading `buffer`.
  return !!(data && (data.byteOffset || layout?.offset) && findMemory(data.buffer));
}

function getStagingReason(source: Source): string {
  if (source.stream) return 'the values of an iterable or an accessor are copied in a block at a time';
  if (source.list) return 'a list of numbers is copied in a block at a time';
  if (source.dtype.code === NO_KERNEL) return 'float16 is decoded a block at a time';
  return 'the input is outside WASM memory, so it is copied in a block at a time; alloc or resident avoids that from 16 KiB';
}

export function createPlan(task: Task, requiredKernels: RequiredKernels): Plan {
  if (task.backend === 'js') return createJsPlan("backend 'js' was requested");
  if (typeof requiredKernels === 'string') return createJsPlan(requiredKernels);
  if (task.backend === 'auto' && task.lines * task.x.length < SCALAR_KERNEL_LENGTH)
    return createJsPlan(SHORT_INPUT.reason);

  const workspace = getStagingWorkspace();
  const kernels = typeof workspace === 'string' ? workspace : workspace.tryGetKernels(requiredKernels);
  if (typeof kernels === 'string') {
    if (task.backend === 'wasm')
      throw new Error(`${task.caller}: backend 'wasm' cannot run. ${kernels}. Use 'auto' or 'js'`);
    return createJsPlan(kernels);
  }
  // A broadcast line is small, so it does not matter whether it is staged.
  const primary = getPrimaryOperand(task);
  const staged = isResident(primary) ? task.others.find((other) => !isBroadcast(other) && !isResident(other)) : primary;
  return {
    backend: 'wasm',
    memory: staged ? 'staged' : 'resident',
    reason: staged ? getStagingReason(staged) : 'the input is in WASM memory and is read in place',
    workspace: workspace as Workspace,
  };
}
