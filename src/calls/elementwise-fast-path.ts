// The flat fast path (see flat-fast-path.ts) of a kernel that writes one result for each element, such as a scan.
import { BLOCK } from '../core/abi';
import { type Dtype, getStorageLength, type Storage } from '../core/dtypes';
import { INPUT_BUFFER_LENGTH, SCALAR_KERNEL_LENGTH } from '../core/thresholds';
import type { KernelModule } from '../runtime/kernels/module';
import { bulkCopy } from '../runtime/memory/bulk-copy';
import { getMemoryRegistry } from '../runtime/memory/registry';
import { getStagingWorkspace } from '../runtime/memory/workspace';
import type { Tile } from '../runtime/tiles/tile';
import { allocateResultBuffer } from '../runtime/tiles/writer';
import { getFastPathTiles, getFlatInputDtype, getStorage, isLongView, loadArray } from './fast-path-input';
import { wrapStorage } from './output';

let lastSubarray: { parent: Storage; start: number; length: number; view: Storage } | undefined;

/** Returns a view of part of a buffer of the library. The last is reused, since creating one takes as long as a short scan. */
export function getSubarray(parent: Storage, start: number, length: number): Storage {
  if (lastSubarray?.parent !== parent || lastSubarray.start !== start || lastSubarray.length !== length)
    lastSubarray = { parent, start, length, view: parent.subarray(start, start + length) };
  return lastSubarray.view;
}

/** Whether writing `out` cannot overwrite an unread element of `x`, which is a typed array or a list. */
function hasNoPartialOverlap(x: Storage, out: Storage): boolean {
  if (x === out || Array.isArray(x)) return true;
  // Arrays of one dtype, length and offset are identical or disjoint. Reading `buffer` takes longer than this test.
  if (x instanceof Float64Array && out instanceof Float64Array && x.byteOffset === out.byteOffset) return true;
  const { buffer } = out;
  const inputBuffer = x.buffer;
  // Two SharedArrayBuffer objects may share a memory, unless both come from separate allocations of this library.
  const registry = getMemoryRegistry();
  if (buffer !== inputBuffer && (buffer instanceof ArrayBuffer || (registry.has(buffer) && registry.has(inputBuffer))))
    return true;
  return x.byteOffset >= out.byteOffset + out.byteLength || out.byteOffset >= x.byteOffset + x.byteLength;
}

/** Whether `out` is a flat array with `dtype` and `storageLength`, and cannot partially overlap `x`. */
export function isValidOutput(out: unknown, x: Storage, dtype: Dtype, storageLength: number): boolean {
  if (Array.isArray(out) || getFlatInputDtype(out) !== dtype) return false;
  const data = getStorage(out, dtype);
  return getStorageLength(data, dtype) === storageLength && hasNoPartialOverlap(x, data);
}

/**
 * Loads the flat `input` of `dtype` into a cached tile, and returns the results of `runKernel` in `outOption` or in a new
 * array. `runKernel` writes them to `outAddress`. Returns undefined if it returns 0, or if the general path is needed.
 */
export function mapFlatInput<Kernels>(
  input: unknown,
  dtype: Dtype,
  outOption: unknown,
  resultDtype: Dtype,
  kernelModule: KernelModule<Kernels>,
  runKernel: (kernels: Kernels, tile: Tile, outAddress: number) => number,
): unknown {
  const x = getStorage(input, dtype);
  const storageLength = getStorageLength(x, dtype);
  const length = storageLength >> (dtype.width - 1);
  if (length > BLOCK || length < SCALAR_KERNEL_LENGTH || storageLength !== length * dtype.width) return undefined;
  if (outOption !== undefined && !isValidOutput(outOption, x, resultDtype, storageLength)) return undefined;
  const workspace = getStagingWorkspace();
  if (typeof workspace === 'string') return undefined;
  const kernels = workspace.tryGetKernels(kernelModule);
  if (typeof kernels === 'string') return undefined;
  workspace.acquire();
  try {
    const [tile] = getFastPathTiles(workspace);
    tile.x.setRun(dtype, loadArray(workspace, x, dtype, length, 0), length);
    tile.setRun(length, 0, false);
    const out = outOption === undefined ? new resultDtype.Array(storageLength) : getStorage(outOption, resultDtype);
    // A getter of a list may have shrunk `out`.
    if (tile.x.address === 0 || getStorageLength(out, resultDtype) !== storageLength) return undefined;
    // An overflow of 64-bit integers must leave `out` unchanged.
    const canBind = resultDtype.kind !== 'bigint' && isLongView(out, length * resultDtype.bytes);
    const boundAddress = canBind ? workspace.bindArray(out, 0) : -1;
    const isShort = length <= INPUT_BUFFER_LENGTH;
    let outAddress = boundAddress;
    if (boundAddress < 0)
      outAddress = isShort ? workspace.getInputBuffer(1) : allocateResultBuffer(tile, resultDtype).address;
    if (runKernel(kernels, tile, outAddress) === 0) return undefined;
    if (boundAddress < 0) {
      const results = getSubarray(workspace.getView(resultDtype), outAddress >> resultDtype.shift, storageLength);
      if (isShort) out.set(results);
      else bulkCopy(out, results, 0);
    }
    return outOption ?? wrapStorage(resultDtype, out);
  } finally {
    workspace.release();
  }
}
