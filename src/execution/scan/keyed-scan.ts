// Scans lines with a running value for each group.
import { KEYED_SCAN_BINARY, type KeyedScanKernels } from '../../../build/kernels';
import { BLOCK } from '../../core/abi';
import { DTYPES, getWideDtype, type Value } from '../../core/dtypes';
import type { Source } from '../../input/source';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { Arena } from '../../runtime/memory/arena';
import { bulkCopy } from '../../runtime/memory/bulk-copy';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { allocateResultBuffer, TileWriter } from '../../runtime/tiles/writer';
import type { encodeAllKeys } from '../group/grouping';
import { allocateCodes } from '../group/key-encoders';
import { createScalarScanKernels } from './scalar';
import { createScanOverflowError, type Scan } from './scan';

export const KEYED_SCAN_KERNELS: KernelModule<KeyedScanKernels> = /* @__PURE__ */ defineKernelModule(
  KEYED_SCAN_BINARY,
  createScalarScanKernels,
);

/** If `out` is undefined, it only checks whether the scan would throw. */
export function scanByKeys(
  scan: Scan,
  task: Task,
  arena: Arena,
  { codes, slotCount: groupCount }: ReturnType<typeof encodeAllKeys>,
  out: Source | undefined,
  initial: Value | undefined,
): void {
  // Rounding is monotonic, so it can precede the selection of the extremum.
  const isRounded = task.x.dtype.kind === 'bigint' && out !== undefined && out.dtype.kind !== 'bigint';
  const dtype = isRounded ? DTYPES.float64 : getWideDtype(task.x.dtype);
  const { placeholder } = scan;
  const placeholderValue = dtype.width === 2 ? { re: placeholder, im: 0 * placeholder } : placeholder;
  const initialValue = initial === undefined ? (dtype.kind === 'bigint' ? scan.identity : placeholderValue) : initial;
  const states = arena.allocate(groupCount * (dtype.bytes + 1)).address;
  const { workspace } = arena;
  const tile = new Tile(task, workspace);
  const target = out && new TileWriter(tile, out);
  const started = states + groupCount * dtype.bytes;
  const codeElements = { dtype: DTYPES.int32, address: allocateCodes(tile), stride: 0 };
  for (let line = 0; line < task.lines; line++) {
    for (let group = 0; group < groupCount; group++)
      workspace.write(dtype, states + group * dtype.bytes, isRounded ? Number(initialValue) : initialValue);
    workspace.bytes.fill(initial === undefined ? 0 : 1, started, started + groupCount);
    for (let start = 0; start < task.x.length; start += BLOCK) {
      const mask = tile.load(line, 1, start, Math.min(BLOCK, task.x.length - start), false).getMask();
      const x = isRounded ? tile.copyAsFloat64(0, tile.x, 0) : tile.getWidened();
      const inPlace = target?.getInPlaceOutput(dtype);
      const results = inPlace ?? allocateResultBuffer(tile, dtype);
      bulkCopy(workspace.words, codes.subarray(start, start + tile.length), codeElements.address >> 2);
      tile.writeOutputArguments(results.address);
      tile.writeOperandArguments(1, codeElements);
      if (
        !workspace
          .getKernels(KEYED_SCAN_KERNELS)
          .scanByKeys(tile.writeArguments(states >> 3, x, scan.flags, mask), started)
      )
        throw createScanOverflowError(task.caller, dtype);
      if (!inPlace) target?.write(results);
    }
  }
}
