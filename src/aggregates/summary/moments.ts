// The moments of a summary as an immutable record, in the form that its JSON stores.
import { scaleByPowerOfTwo } from '../../math/float';
import { getSquares, mergeMoments, selectExponent } from '../../math/moments';
import {
  MOMENT_CENTER,
  MOMENT_CENTER_LOW,
  MOMENT_COUNT,
  MOMENT_EXPONENT,
  MOMENT_OFFSET,
  MOMENT_SQUARES,
  MOMENTS_LENGTH,
} from '../../math/moments-layout';
import { type Scaled, toScaled } from '../../math/scaled';

export interface MomentsRecord {
  readonly count: number;
  /** The mean is `center + centerLow + offset`. */
  readonly center: number;
  readonly centerLow: number;
  readonly offset: number;
  /** The sum of squared deviations from the mean. */
  readonly squares: Scaled;
}

export function createMomentsRecord(): MomentsRecord {
  return { count: 0, center: 0, centerLow: 0, offset: 0, squares: toScaled(0) };
}

export function readMomentsRecord(floats: Float64Array, state: number): MomentsRecord {
  const exponent = floats[state + MOMENT_EXPONENT];
  const squares = toScaled(getSquares(floats, state), exponent);
  let center = floats[state + MOMENT_CENTER];
  let offset = scaleByPowerOfTwo(floats[state + MOMENT_OFFSET], exponent / 2);
  if (Math.abs(offset) === Infinity) {
    center = 2 * (center / 2 + scaleByPowerOfTwo(floats[state + MOMENT_OFFSET], exponent / 2 - 1));
    offset = 0;
  }
  return { count: floats[state + MOMENT_COUNT], center, centerLow: floats[state + MOMENT_CENTER_LOW], offset, squares };
}

function writeMomentsRecord(floats: Float64Array, state: number, record: MomentsRecord): void {
  const exponent = selectExponent(record.squares.exponent);
  floats[state + MOMENT_COUNT] = record.count;
  floats[state + MOMENT_CENTER] = record.center;
  floats[state + MOMENT_CENTER_LOW] = record.centerLow;
  floats[state + MOMENT_OFFSET] = scaleByPowerOfTwo(record.offset, -exponent / 2);
  floats[state + MOMENT_SQUARES] = scaleByPowerOfTwo(record.squares.mantissa, record.squares.exponent - exponent);
  floats[state + MOMENT_EXPONENT] = exponent;
}

const operands = /* @__PURE__ */ new Float64Array(2 * MOMENTS_LENGTH);

export function mergeMomentsRecords(left: MomentsRecord, right: MomentsRecord): MomentsRecord {
  if (right.count === 0) return left;
  if (left.count === 0) return right;
  writeMomentsRecord(operands, 0, left);
  writeMomentsRecord(operands, MOMENTS_LENGTH, right);
  mergeMoments(operands, 0, operands, MOMENTS_LENGTH);
  return readMomentsRecord(operands, 0);
}
