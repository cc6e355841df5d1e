export type Real = number | bigint;
export type Direction = 'min' | 'max';
export type Extent = [min: Real, max: Real];

export function isReal(value: unknown): value is Real {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Like Math.min or Math.max, but also for bigints. */
export function selectExtremum(direction: Direction, a: Real, b: Real): Real {
  if (typeof a === 'bigint' && typeof b === 'bigint') return (direction === 'min' ? b < a : b > a) ? b : a;
  return direction === 'min' ? Math.min(Number(a), Number(b)) : Math.max(Number(a), Number(b));
}

export function mergeExtents(left: Extent | undefined, right: Extent | undefined): Extent | undefined {
  return left && right
    ? [selectExtremum('min', left[0], right[0]), selectExtremum('max', left[1], right[1])]
    : (left ?? right);
}

/** Returns `value` as a number if one equals it, so that equal reals are equal keys of a Map. */
export function toCanonicalReal<Value>(value: Value): Value | number {
  return typeof value === 'bigint' && Number(value) <= value && Number(value) >= value ? Number(value) : value;
}
