// The module task that splits and scans blocks of text on a worker. parallel.ts is its caller.
import type { ModuleTaskResult } from '../../../threads/protocol';
import { checkTaskModuleUrl, ReadStates } from '../module-tasks';
import { serveRequests } from '../task-queue';
import { type BlockRequest, CELL_SEPARATOR } from './block';
import { BlockScanner } from './block-scanner';

const scanners = new ReadStates(() => new BlockScanner());

export function getTaskModuleUrl(): string | undefined {
  return checkTaskModuleUrl(import.meta.url);
}

/** Resolves once the worker has imported this module. */
export function loadModule(): ModuleTaskResult {
  return { value: undefined };
}

export function scanBlocks(port: MessagePort): Promise<ModuleTaskResult> {
  return serveRequests(port, scanRequest);
}

/** The value is null if the serial reader has to split the block. */
function scanRequest(request: BlockRequest): ModuleTaskResult {
  const block = scanners.getState(request.readId).scanBlock(request);
  if (!block) return { value: null };
  const columns = block.columns.map((column) => ({
    ...column,
    cells: (column.cells as string[]).join(CELL_SEPARATOR),
  }));
  const arrays = columns.flatMap(({ text, scans }) => [
    ...Object.values(scans).map(({ values }) => values),
    text?.codes,
  ]);
  return { value: { ...block, columns }, transfer: arrays.flatMap((array) => array?.buffer ?? []) };
}
