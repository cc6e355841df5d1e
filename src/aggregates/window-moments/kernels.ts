// Windows of the statistics that extend the moments state. A window is the merge of a suffix that ends at the pivot, and
// the running state of the elements after it. The table starts with the running state, which JS and WASM share. Each has
// its own format for the suffixes.
import { WINDOW_MOMENTS_BINARY, type WindowMomentsKernels } from '../../../build/kernels';
import { createLoopSpecializer } from '../../codegen/specialize';
import type { Aggregate, AggregateOptions, StateStore } from '../../execution/aggregate';
import { ScalarWindowStep } from '../../execution/window/scalar-step';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import { RECORD_BYTES } from './layout';

const KERNELS: KernelModule<WindowMomentsKernels> = /* @__PURE__ */ defineKernelModule(
  WINDOW_MOMENTS_BINARY,
  () => ({}),
);

/**
 * Computes the windows of `step` with the scalar definition, for values of any magnitude, and returns the new pivot. Slot 0
 * holds the running state, slot 1 is a temporary, and slot `2 + k` holds the `k` elements before the pivot.
 */
function slideStates(
  step: ScalarWindowStep,
  aggregate: Aggregate,
  options: AggregateOptions,
  states: StateStore,
  isTableValid: boolean,
): number {
  const reducer = aggregate.reducer as Required<Aggregate['reducer']>;
  const { stateLength } = reducer;
  const { floats, x, residues, yOffset, out } = step;
  const fields = states.floats;
  const addElement = (slot: number, index: number): void => {
    if (step.isSkipped(index)) return;
    const residue = residues === 0 ? 0 : floats[residues + index];
    const yResidue = residues === 0 ? 0 : floats[residues + yOffset + index];
    reducer.update(states, slot, floats[x + index], residue, index, floats[x + yOffset + index], yResidue);
  };
  const copyState = (to: number, from: number): void => {
    for (let i = 0; i < stateLength; i++) fields[to * stateLength + i] = fields[from * stateLength + i];
  };
  let { pivot } = step;
  for (let i = 0, head = step.previousEnd; i < step.length; i++) {
    const start = step.getStart(i);
    const end = step.getEnd(i);
    if (start > pivot) {
      pivot = head = end;
      reducer.initialize(states, 0);
      isTableValid = false;
    }
    if (!isTableValid) {
      reducer.initialize(states, 2);
      for (let index = pivot - 1, slot = 3; index >= start; index--, slot++) {
        copyState(slot, slot - 1);
        addElement(slot, index);
      }
      isTableValid = true;
    }
    while (head < end) addElement(0, head++);
    copyState(1, 2 + pivot - start);
    reducer.merge(states, 1, states, 0);
    const result = aggregate.finalize(states, 1, options);
    floats[out + i] = Number.isNaN(result) ? NaN : result;
  }
  return pivot;
}

const getScalarLoop = /* @__PURE__ */ createLoopSpecializer(slideStates);

/** Returns `aggregate` with the window kernel of `statistic`, which is a constant of layout.ts. */
export function addMomentWindowKernels(statistic: number, aggregate: Aggregate): Aggregate {
  const { stateLength } = aggregate.reducer;
  const getTableBytes = (tableLength: number): number => Math.max(8 * stateLength, RECORD_BYTES) * (tableLength + 3);
  return {
    ...aggregate,
    windowKernels: {
      kernelModule: KERNELS,
      requiresScratch: true,
      getTableBytes,
      createKernel({ workspace, options, tableLength }) {
        const { hasExtremeValue, slideMoments } = workspace.getKernels(KERNELS);
        const { workArea } = workspace;
        const step = new ScalarWindowStep(workspace);
        /** No element at or after this index is outside the range of the WASM kernel. */
        let extremeEnd = 0;
        let wasScalar = false;
        return () => {
          step.begin(workArea);
          const { floats, length, x, residues, yOffset, mask, out, table, previousStart, previousEnd } = step;
          if (step.shouldReset) floats.fill(0, table, table + stateLength);
          if (step.shouldReset || extremeEnd < previousStart) extremeEnd = previousStart;
          const end = step.getEnd(length - 1);
          for (const operand of yOffset ? [x, x + yOffset] : [x])
            if (hasExtremeValue?.(8 * (operand + previousEnd), end - previousEnd)) extremeEnd = end;
          const isScalar = !slideMoments || extremeEnd > previousStart;
          const isTableValid = !step.shouldReset && isScalar === wasScalar;
          if (isScalar) {
            const states = { floats: floats.subarray(table, table + getTableBytes(tableLength) / 8), objects: [] };
            step.pivot = getScalarLoop(aggregate, length)(step, aggregate, options, states, isTableValid);
          } else {
            step.pivot = slideMoments(
              workArea,
              length,
              8 * x,
              8 * residues,
              8 * yOffset,
              mask,
              8 * out,
              8 * table,
              previousEnd,
              step.pivot,
              isTableValid,
              statistic,
              yOffset ? options.ddof : +options.bias,
            );
          }
          wasScalar = isScalar;
          extremeEnd -= length;
          step.finish();
        };
      },
    },
  };
}
