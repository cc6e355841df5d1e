// The reduce executor stores the fields of a state FIELD apart, and the scalar definitions expect them to be adjacent.
import { FIELD, MAX_FIELDS } from '../../core/abi';
import type { ReduceKernel } from '../../execution/reduce/statistic';

const gathered = /* @__PURE__ */ new Float64Array(2 * MAX_FIELDS);

/** Copies `fieldCount` fields of `state` to index `to` of the returned scratch array, which the next call reuses. */
export function gatherState(floats: Float64Array, state: number, fieldCount: number, to = 0): Float64Array {
  for (let field = 0; field < fieldCount; field++) gathered[to + field] = floats[state + field * FIELD];
  return gathered;
}

/** Copies the first `fieldCount` elements of `fields` to `state`. */
export function scatterState(floats: Float64Array, state: number, fieldCount: number, fields: Float64Array): void {
  for (let field = 0; field < fieldCount; field++) floats[state + field * FIELD] = fields[field];
}

export function createBlockMerge(
  fieldCount: number,
  merge: (target: Float64Array, to: number, source: Float64Array, from: number) => void,
): ReduceKernel['merge'] {
  return ({ floats }, left, right) => {
    gatherState(floats, left, fieldCount);
    gatherState(floats, right, fieldCount, fieldCount);
    merge(gathered, 0, gathered, fieldCount);
    scatterState(floats, left, fieldCount, gathered);
  };
}
