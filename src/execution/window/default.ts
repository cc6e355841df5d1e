// Runs any aggregate over windows, with only its scalar definition. Each loop here is copied for a hot aggregate, so it
// refers to nothing but its parameters.
import { createLoopSpecializer } from '../../codegen/specialize';
import { type Aggregate, type AggregateOptions, createStateStore, type StateStore } from '../aggregate';
import { WINDOW_KERNELS } from './kernels';
import { ScalarWindowStep } from './scalar-step';
import type { StepPosition, WindowStatistic } from './statistic';

/** Receives the result of the window of element `index` of `line`, in place of the float64 output. */
export type WriteResult = (line: number, index: number, result: unknown) => void;

interface SlideState {
  readonly aggregate: Aggregate<unknown>;
  readonly options: AggregateOptions;
  readonly minCount: number;
  readonly position: Readonly<StepPosition>;
  /** Slot 0 holds the running state. */
  readonly states: StateStore;
  readonly writeResult: WriteResult | undefined;
}

/** Keeps one state. If the reducer has no `remove`, each window with a new start is folded again. */
function slideOneState(step: ScalarWindowStep, slideState: SlideState): void {
  const { aggregate, options, minCount, position, states, writeResult } = slideState;
  const { reducer } = aggregate;
  const { floats, words, bytes, bounds, counts, length, x, residues, yOffset, mask, out } = step;
  const { line, first, inputIndices } = position;
  if (step.shouldReset) reducer.initialize(states, 0);
  for (let i = 0, head = step.previousEnd, tail = step.previousStart; i < length; i++) {
    const start = words[bounds + 2 * i];
    const end = words[bounds + 2 * i + 1];
    if (tail < start && !reducer.remove) {
      reducer.initialize(states, 0);
      head = tail = start;
    }
    while (tail < start || head < end) {
      const isRemoval = tail < start;
      const j = isRemoval ? tail++ : head++;
      if (mask !== 0 && bytes[mask + j] === 0) continue;
      const residue = residues === 0 ? 0 : floats[residues + j];
      const index = inputIndices ? inputIndices[first + j] : first + j;
      const y = yOffset === 0 ? 0 : floats[x + yOffset + j];
      const yResidue = yOffset === 0 || residues === 0 ? 0 : floats[residues + yOffset + j];
      if (isRemoval) reducer.remove?.(states, 0, floats[x + j], residue, index, y, yResidue);
      else reducer.update(states, 0, floats[x + j], residue, index, y, yResidue);
    }
    if (floats[counts + i] < minCount) continue;
    const result = aggregate.finalize(states, 0, options);
    if (writeResult) writeResult(line, inputIndices ? inputIndices[first + i] : first + i, result);
    else floats[out + i] = Number.isNaN(result) ? NaN : (result as number);
  }
}

/**
 * The two-stack algorithm. Slot 0 holds the elements from the pivot on, slot 1 is a temporary, and slot `1 + k` holds the
 * `k` elements before the pivot. Returns the last pivot.
 */
function slideTwoStacks(step: ScalarWindowStep, slideState: SlideState): number {
  const { aggregate, options, minCount, position, states, writeResult } = slideState;
  const reducer = aggregate.reducer as Required<Aggregate['reducer']>;
  const { floats, words, bytes, bounds, counts, length, x, residues, yOffset, mask, out } = step;
  const { line, first, inputIndices } = position;
  let { pivot } = step;
  if (step.shouldReset) reducer.initialize(states, 0);
  for (let i = 0, head = step.previousEnd; i < length; i++) {
    const start = words[bounds + 2 * i];
    const end = words[bounds + 2 * i + 1];
    const isNewPivot = start > pivot;
    if (isNewPivot) {
      const floatCount = (end - start + 2) * reducer.stateLength;
      if (floatCount > states.floats.length)
        states.floats = new Float64Array(Math.max(floatCount, 2 * states.floats.length));
      // Slots are first written in ascending order, which keeps `states.objects` dense.
      for (let slot = 0; slot < end - start + 2; slot++) reducer.initialize(states, slot);
      pivot = end;
      head = start;
    }
    for (; head < end; head++) {
      if (mask !== 0 && bytes[mask + head] === 0) continue;
      reducer.update(
        states,
        isNewPivot ? 1 + pivot - head : 0,
        floats[x + head],
        residues === 0 ? 0 : floats[residues + head],
        inputIndices ? inputIndices[first + head] : first + head,
        yOffset === 0 ? 0 : floats[x + yOffset + head],
        yOffset === 0 || residues === 0 ? 0 : floats[residues + yOffset + head],
      );
    }
    if (isNewPivot) for (let slot = 3; slot < end - start + 2; slot++) reducer.merge(states, slot, states, slot - 1);
    if (floats[counts + i] < minCount) continue;
    let slot = start === pivot ? 0 : 1 + pivot - start;
    if (slot !== 0) {
      // The suffix state is merged in place unless the next window may need it.
      if (i + 1 === length || words[bounds + 2 * i + 2] === start) {
        reducer.initialize(states, 1);
        reducer.merge(states, 1, states, slot);
        slot = 1;
      }
      reducer.merge(states, slot, states, 0);
    }
    const result = aggregate.finalize(states, slot, options);
    if (writeResult) writeResult(line, inputIndices ? inputIndices[first + i] : first + i, result);
    else floats[out + i] = Number.isNaN(result) ? NaN : (result as number);
  }
  // A store to `step` here would have no type feedback when V8 compiles the running loop, and would deoptimize it.
  return pivot;
}

const getOneStateLoop = /* @__PURE__ */ createLoopSpecializer(slideOneState);
const getTwoStackLoop = /* @__PURE__ */ createLoopSpecializer(slideTwoStacks);

/** Returns the kernels for an aggregate that has none of its own. */
export function createDefaultWindowStatistic(
  aggregate: Aggregate<unknown>,
  writeResult?: WriteResult,
): WindowStatistic<AggregateOptions> {
  const { reducer } = aggregate;
  // The suffix states of a holistic aggregate would take memory quadratic in the window.
  const hasOneState = reducer.remove || !reducer.merge || aggregate.isHolistic;
  return {
    kernelModule: WINDOW_KERNELS,
    requiresScratch: true,
    createKernel({ workspace, options, minCount, position }) {
      const step = new ScalarWindowStep(workspace);
      const slideState = { aggregate, options, minCount, position, states: createStateStore(reducer, 1), writeResult };
      return () => {
        step.begin(workspace.workArea);
        if (hasOneState) getOneStateLoop(aggregate, step.length)(step, slideState);
        else step.pivot = getTwoStackLoop(aggregate, step.length)(step, slideState);
        step.finish();
      };
    },
  };
}
