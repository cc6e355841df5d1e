// The memory of a window call: the statistic's table, followed by buffers for the elements that a step reads.
import { BLOCK } from '../../core/abi';
import { MAX_SCRATCH_WINDOW_BYTES } from '../../core/thresholds';
import { mayHaveNulls } from '../../input/source';
import { SCRATCH_BYTES, type Workspace, withArenaWorkspace } from '../../runtime/memory/workspace';
import { getTaskSources, type Task } from '../../runtime/task';

/** Kernels use 32-bit addresses. */
const MAX_BUFFER_BYTES = 4294967296 - SCRATCH_BYTES;

/** Byte offsets in one allocation of `bytes` bytes, which starts with the table. An offset of 0 means no buffer. */
export interface WindowBufferLayout {
  /** The address of the input if the kernels read it in place, and otherwise -1. */
  readonly residentAddress: number;
  /** The buffers' capacity in elements. */
  readonly capacity: number;
  readonly values: number;
  readonly residues: number;
  /** The distance from the values and the residues to those of the second operand. */
  readonly yOffset: number;
  readonly mask: number;
  readonly bytes: number;
}

export function createBufferLayout(
  task: Task,
  tableBytes: number,
  maxStepLength: number,
  residentAddress: number,
): WindowBufferLayout {
  const operands = getTaskSources(task);
  // The extra capacity lets many steps run before the live elements must be moved to the start of the buffers.
  const capacity = residentAddress < 0 ? BLOCK + 8 * Math.ceil((maxStepLength * 1.25) / 8) : 0;
  const values = 8 * Math.ceil(tableBytes / 8) + 8;
  const hasResidues = operands.some(({ dtype }) => dtype.kind === 'bigint');
  const operandBytes = (hasResidues ? 16 : 8) * capacity;
  const end = values + operands.length * operandBytes;
  return {
    residentAddress,
    capacity,
    values,
    residues: hasResidues ? values + 8 * capacity : 0,
    yOffset: operands.length > 1 ? operandBytes : 0,
    mask: task.skipNaN || operands.some(mayHaveNulls) ? end : 0,
    bytes: end + capacity + 64,
  };
}

export function canFitInScratch({ bytes }: WindowBufferLayout): boolean {
  return bytes <= MAX_SCRATCH_WINDOW_BYTES;
}

/**
 * Allocates the buffers in the scratch of `planned` if they fit, and otherwise in a separate memory, for which
 * `getLayout` receives no workspace. `callback` receives their workspace and their address.
 */
export function withWindowBuffers(
  caller: string,
  planned: Workspace,
  getLayout: (workspace?: Workspace) => WindowBufferLayout,
  callback: (workspace: Workspace, layout: WindowBufferLayout, address: number) => void,
): void {
  const scratchLayout = getLayout(planned);
  if (canFitInScratch(scratchLayout)) {
    callback(planned, scratchLayout, planned.allocateScratch('windows', scratchLayout.bytes));
    return;
  }
  const layout = getLayout();
  if (layout.bytes > MAX_BUFFER_BYTES)
    throw new RangeError(`${caller}: window needs ${layout.bytes} bytes of buffers, which exceeds the limit of 4 GiB`);
  withArenaWorkspace(planned.backend, layout.bytes, (workspace, { byteOffset }) =>
    callback(workspace, layout, byteOffset),
  );
}
