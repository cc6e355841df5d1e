import { findFloatMax, findFloatMin } from './scalar';

function findMaxIndex(values: Float64Array, count: number, sign: number): number {
  let best = -Infinity;
  let index = 0;
  for (let i = 0; i < count; i++) {
    const value = sign * values[i];
    if (value <= best) continue;
    if (Number.isNaN(value)) return i;
    best = value;
    index = i;
  }
  // The loop above treats -0 and +0 as equal, so search for the first +0 if the maximum is a zero.
  for (let i = index; best === 0 && i < count; i++) if (Object.is(sign * values[i], 0)) return i;
  return index;
}

export function computeScalarMin(values: Float64Array, count: number): number {
  return findFloatMin(values, 0, count);
}

export function computeScalarMax(values: Float64Array, count: number): number {
  return findFloatMax(values, 0, count);
}

export function computeScalarArgmin(values: Float64Array, count: number): number {
  return findMaxIndex(values, count, -1);
}

export function computeScalarArgmax(values: Float64Array, count: number): number {
  return findMaxIndex(values, count, 1);
}

export function computeScalarExtent(values: Float64Array, count: number): [number, number] {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (value > min && value < max) continue;
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  return [min, max];
}
