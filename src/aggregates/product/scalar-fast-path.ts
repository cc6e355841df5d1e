import { PRODUCT_GROUP, PRODUCT_LANES } from './state';

/** The product of eight lanes below MAX_LANE_MAGNITUDE stays below MAX_PRODUCT_MAGNITUDE, so it cannot overflow. */
const MAX_LANE_MAGNITUDE = 1e37;
const MAX_PRODUCT_MAGNITUDE = 1e300;

/** Multiplies `initial` by a strided range of `values`. Returns NaN if the magnitude leaves (1 / limit, limit). */
function multiplyInRange(
  initial: number,
  values: Float64Array,
  from: number,
  to: number,
  step: number,
  limit: number,
): number {
  const lowerLimit = 1 / limit;
  let product = initial;
  for (let i = from; i < to; i += step) {
    product *= values[i];
    if (!(Math.abs(product) > lowerLimit && Math.abs(product) < limit)) return NaN;
  }
  return product;
}

/** Multiplies in the kernel's lane order. Returns undefined if a partial product is out of range. */
export function computeScalarProduct(values: Float64Array, count: number): number | undefined {
  const tail = count - (count % PRODUCT_GROUP);
  const multiplyLanePair = (lane: number): number =>
    multiplyInRange(1, values, lane, tail, PRODUCT_LANES, MAX_LANE_MAGNITUDE) *
    multiplyInRange(1, values, lane + 4, tail, PRODUCT_LANES, MAX_LANE_MAGNITUDE);
  const product = multiplyInRange(
    tail === 0 ? 1 : multiplyLanePair(0) * multiplyLanePair(2) * (multiplyLanePair(1) * multiplyLanePair(3)),
    values,
    tail,
    count,
    1,
    MAX_PRODUCT_MAGNITUDE,
  );
  return Number.isNaN(product) ? undefined : product;
}
