import type { Dtype } from '../../core/dtypes';
import { countEqual, createBigIntResult, createFloatResult } from '../../execution/reduce/results';
import type { ResultReader } from '../../execution/reduce/statistic';
import type { Extent, Real } from '../../math/real';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import { INDEX, LOW_WORD, MAXIMUM, VALID_COUNT, VALUE } from './state';

/** `fieldOffset` is 0, or MAXIMUM to read the maximum of an extent. */
function readExtremum({ floats }: StateBuffer, state: number, fieldOffset: number, { kind }: Dtype): Real {
  const value = floats[state + fieldOffset + VALUE];
  return kind === 'bigint' ? BigInt(value) + BigInt(floats[state + fieldOffset + LOW_WORD]) : value;
}

/** Returns undefined if the line has no valid element. */
export function readExtent(states: StateBuffer, state: number, dtype: Dtype): Extent | undefined {
  if (states.floats[state + VALID_COUNT] === 0) return undefined;
  return [readExtremum(states, state, 0, dtype), readExtremum(states, state, MAXIMUM, dtype)];
}

function writeExtrema(
  { floats }: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  _step: number,
  field: number,
): void {
  for (let i = 0; i < count; i++)
    output[outputIndex + i] = floats[first + i + VALID_COUNT] === 0 ? NaN : floats[first + i + field];
}

function areAllNonEmpty(workspace: Workspace, first: number, count: number): boolean {
  return countEqual(workspace, first + VALID_COUNT, count, 0) === 0;
}

function findField(workspace: Workspace, first: number, count: number, field: number): number | undefined {
  return areAllNonEmpty(workspace, first, count) ? first + field : undefined;
}

export function createExtremumResult(dtype: Dtype, fieldOffset = 0): ResultReader {
  if (dtype.kind !== 'bigint') return createFloatResult(writeExtrema, fieldOffset + VALUE, findField);
  const value = (states: StateBuffer, state: number, caller: string): bigint => {
    if (states.floats[state + VALID_COUNT] !== 0) return readExtremum(states, state, fieldOffset, dtype) as bigint;
    throw new RangeError(
      `${caller}: the input has no valid element, and ${dtype.name} has no NaN. Check for empty input first`,
    );
  };
  return createBigIntResult(dtype, value, {
    high: fieldOffset + VALUE,
    low: fieldOffset + LOW_WORD,
    areAllValid: areAllNonEmpty,
  });
}

export const INDEX_RESULT: ResultReader = /* @__PURE__ */ createFloatResult(
  ({ floats }, first, count, output, outputIndex) => {
    for (let i = 0; i < count; i++)
      output[outputIndex + i] = floats[first + i + VALID_COUNT] === 0 ? -1 : floats[first + i + INDEX];
  },
  INDEX,
  findField,
);
