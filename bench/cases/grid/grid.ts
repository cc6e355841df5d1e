// Crosses an operation with dtypes, kinds of input and shapes, and picks the default run from the result.
import { type Case, DEFAULT_SIZE, type Fixture, LOOP, TYPED } from '../../harness/case.js';
import type { Dtype } from '../../harness/data.js';
import { INPUTS, type Input } from './inputs.js';

export interface GridShape {
  name: string;
  size?: number;
  axis?: number;
  /** Whether float64 comes in every kind of input, and not only as a typed array. */
  hasAllInputs?: boolean;
  /** Whether every other dtype does too. */
  hasAllCombinations?: boolean;
}

export interface Combination<S> {
  dtype: Dtype;
  input: Input;
  shape: S;
}

export interface CaseGrid<S extends GridShape> {
  family: string;
  operation: string;
  /** The first is the main one. */
  dtypes: Dtype[];
  shapes: S[];
  /** The kinds of input that the function does not take. */
  unsupportedInputs?: string[];
  tolerance: number;
  bytesPerElement: (combination: Combination<S>) => number;
  prepare: (combination: Combination<S>, size: number) => Fixture;
}

function isMeasured({ dtype, input, shape }: Combination<GridShape>, isMainDtype: boolean): boolean {
  if (input.supportsDtype?.(dtype) === false || (input.isFlat && shape.axis !== undefined)) return false;
  if (shape.hasAllCombinations) return true;
  // Clamped bytes are read as other bytes are.
  if (input.name === TYPED) return dtype !== 'uint8c';
  return isMainDtype && shape.hasAllInputs === true;
}

/**
 * The default run has the main dtype in every shape, and every kind of input in the first shape. Each other dtype and
 * kind of input is also measured in one shape, which rotates between dtypes, inputs and operations.
 */
export function createGridCases<S extends GridShape>(grid: CaseGrid<S>): Case[] {
  const { family, operation, dtypes, shapes, unsupportedInputs = [], tolerance } = grid;
  const inputs = INPUTS.filter(({ name }) => !unsupportedInputs.includes(name));
  const offset = [...operation].reduce((total, letter) => total + letter.charCodeAt(0), 0);
  return dtypes.flatMap((dtype, dtypeIndex) =>
    inputs.flatMap((input, inputIndex) => {
      const [isMainDtype, isTyped] = [dtypeIndex === 0, input.name === TYPED];
      const combinations = shapes
        .map((shape) => ({ dtype, input, shape }))
        .filter((combination) => isMeasured(combination, isMainDtype));
      const defaultIndex = (offset + dtypeIndex + inputIndex) % combinations.length;
      return combinations.map((combination, n) => ({
        family,
        operation,
        dtype,
        shape: combination.shape.name,
        input: input.name,
        size: combination.shape.size ?? DEFAULT_SIZE,
        isDefault: isMainDtype ? isTyped || n === 0 || n === defaultIndex : isTyped && n === defaultIndex,
        bytesPerElement: grid.bytesPerElement(combination),
        tolerance,
        baseline: LOOP,
        prepare: (size: number) => grid.prepare(combination, size),
      }));
    }),
  );
}
