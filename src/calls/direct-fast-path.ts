// The direct fast path calls a kernel on a short flat input of real numbers that has no mask. It uses no tile and
// no result reader, which together take longer than the kernel does for a hundred values.
import * as abi from '../core/abi';
import { DTYPES, type Dtype, FLOAT16, getArrayDtype, type Storage } from '../core/dtypes';
import { INPUT_BUFFER_LENGTH, SCALAR_KERNEL_LENGTH } from '../core/thresholds';
import type { KernelModule } from '../runtime/kernels/module';
import { getStagingWorkspace, type Workspace } from '../runtime/memory/workspace';
import { isLongView, stageArray } from './fast-path-input';
import type { DirectFastPath } from './reduction';
import { findShortVector, gatherVector, isRealNumber, type NullReplacement } from './vector-fast-path';

/** Runs `kernels` on the arguments at `workspace.arguments`, and returns the result, or undefined to fall back. */
type DirectFold<Kernels> = (kernels: Kernels, workspace: Workspace, validCount: number) => unknown;

/** Writes the arguments of operand `index`. Returns false if `address` is 0, as it is for a list with a non-number. */
function writeOperand({ words, arguments: base }: Workspace, index: number, dtype: Dtype, address: number): boolean {
  const wordIndex = (base >> 2) + abi.TILE_OPERANDS + index * abi.OPERAND_WORDS;
  words[wordIndex + abi.OPERAND_DTYPE] = dtype.code;
  words[wordIndex + abi.OPERAND_ADDRESS] = address;
  return address !== 0;
}

/** Sets the flags of the next kernel call, and the index in `floats` of its state. Returns the address of its arguments. */
export function writeDirectArguments({ words, arguments: address }: Workspace, state: number, flags = 0): number {
  words[(address >> 2) + abi.TILE_STATES] = state << 3;
  words[(address >> 2) + abi.TILE_FLAGS] = flags;
  return address;
}

/** Writes the arguments of one unmasked run. */
function writeRun({ words, arguments: address }: Workspace, length: number): void {
  const wordIndex = address >> 2;
  words[wordIndex + abi.TILE_LINES] = 1;
  words[wordIndex + abi.TILE_LENGTH] = length;
  words[wordIndex + abi.TILE_IS_COLUMNS] = 0;
  words[wordIndex + abi.TILE_MASK] = 0;
}

/**
 * Integers are converted to float64 unless `readsIntegers` is set. So are two operands with different dtypes, and
 * strided or Arrow vectors. A vector with nulls requires `replaceNull`.
 */
export function createDirectFastPath<Kernels>(
  kernelModule: KernelModule<Kernels>,
  readsIntegers: boolean,
  fold: DirectFold<Kernels>,
  replaceNull?: NullReplacement,
): DirectFastPath {
  const foldVector = (input: unknown): unknown => {
    const vector = findShortVector(input);
    if (!vector || (vector.validity && !replaceNull)) return undefined;
    const workspace = getStagingWorkspace();
    if (typeof workspace === 'string') return undefined;
    const kernels = workspace.tryGetKernels(kernelModule);
    if (typeof kernels === 'string') return undefined;
    // No user code runs after this point, so the workspace needs no lock.
    const address = workspace.getInputBuffer(0);
    writeRun(workspace, vector.length);
    writeOperand(workspace, 0, DTYPES.float64, address);
    return fold(kernels, workspace, gatherVector(vector, workspace.floats, address >> 3, replaceNull));
  };
  return (x, inputDtype, length, y) => {
    if (!inputDtype) return y === undefined ? foldVector(x) : undefined;
    if (length < SCALAR_KERNEL_LENGTH || length > INPUT_BUFFER_LENGTH || !isRealNumber(inputDtype)) return undefined;
    const yDtype = y === undefined ? inputDtype : Array.isArray(y) ? DTYPES.float64 : getArrayDtype(y);
    if (!yDtype || isLongView(x, length * inputDtype.bytes)) return undefined;
    if (y && (!isRealNumber(yDtype) || isLongView(y as Storage, length * yDtype.bytes))) return undefined;
    const workspace = getStagingWorkspace();
    if (typeof workspace === 'string') return undefined;
    const kernels = workspace.tryGetKernels(kernelModule);
    if (typeof kernels === 'string') return undefined;
    const isReadable = yDtype === inputDtype && yDtype !== FLOAT16 && (readsIntegers || yDtype.kind === 'float');
    const dtype = isReadable ? inputDtype : DTYPES.float64;
    writeRun(workspace, length);
    workspace.isBusy = true;
    try {
      const isStaged =
        writeOperand(workspace, 0, dtype, stageArray(workspace, x, dtype, length, 0)) &&
        (y === undefined || writeOperand(workspace, 1, dtype, stageArray(workspace, y as Storage, dtype, length, 1)));
      return isStaged ? fold(kernels, workspace, length) : undefined;
    } finally {
      workspace.isBusy = false;
    }
  };
}
