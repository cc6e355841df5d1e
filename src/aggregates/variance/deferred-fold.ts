// The group fold of a state that defers the division of Welford's update, as group-layout.ts describes.
import { createChunkedFold } from '../../execution/group/chunked-fold';
import {
  allocateResidues,
  type CodedBlock,
  ensureInScratch,
  type GroupFold,
  getFloatView,
  loadFloatValues,
  type WeightedBlock,
} from '../../execution/group/group-states';
import { checkWeightFlags } from '../../execution/weights/kernels';
import { HAS_NEGATIVE_WEIGHT } from '../../execution/weights/state';
import type { KernelModule } from '../../runtime/kernels/module';

/** Adds the elements from index `from` to `to`, and returns the index at which it stopped. `y` may be weights, or 0. */
type AddRange = (
  codes: number,
  from: number,
  to: number,
  states: number,
  x: number,
  xResidues: number,
  y: number,
  yResidues: number,
) => number;

/** `recenterState` converts a state to the form that `mergeStates` takes, and returns its index. */
export function createDeferredFold<Kernels>(
  kernelModule: KernelModule<Kernels>,
  selectKernel: (kernels: Kernels) => AddRange,
  stateLength: number,
  recenterState: (floats: Float64Array, state: number) => number,
  mergeStates: (target: Float64Array, to: number, source: Float64Array, from: number) => void,
  secondOperand?: 'weights' | 'values',
): GroupFold {
  /** Runs the kernel on `block`, and the scalar kernel on each element at which it stops. */
  function addBlock(block: CodedBlock, states: number): void {
    const { tile, codes } = block;
    const { workspace, length } = tile;
    const yOperand = secondOperand === 'values' && tile.others[0];
    const xResidues = allocateResidues(tile);
    const yResidues = yOperand ? allocateResidues(tile, yOperand) : 0;
    let x = loadFloatValues(tile, xResidues);
    let y = yOperand ? loadFloatValues(tile, yResidues, yOperand) : 0;
    if (secondOperand === 'weights') y = (block as WeightedBlock).weights.address;
    const kernel = selectKernel(workspace.getKernels(kernelModule));
    let scalarKernel: AddRange | undefined;
    for (let i = 0; i < length; i++) {
      i = kernel(codes, i, length, states, x, xResidues, y, yResidues);
      if (i >= length) break;
      x = ensureInScratch(tile, tile.x, x);
      if (yOperand) y = ensureInScratch(tile, yOperand, y);
      scalarKernel ??= selectKernel(kernelModule.createScalarKernels(workspace));
      if (scalarKernel(codes, i, i + 1, states, x, xResidues, y, yResidues) === i)
        checkWeightFlags(tile, HAS_NEGATIVE_WEIGHT);
    }
  }
  return createChunkedFold(8 * stateLength, addBlock, (into, group, from, slot) => {
    const source = getFloatView(from);
    // The target is empty or the result of a merge, so it needs no recentering.
    mergeStates(getFloatView(into), group * stateLength, source, recenterState(source, slot * stateLength));
  });
}
