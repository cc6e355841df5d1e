import type { ProductKernels } from '../../../build/kernels';
import { COMPLEX128 } from '../../core/abi';
import { getExponent, getPowerOfTwo, scaleByPowerOfTwo } from '../../math/float';
import { createLineKernel, type Heap } from '../../runtime/kernels/module';
import {
  COMPLEX_PRODUCT_LANES,
  EXPONENT,
  IMAGINARY,
  MANTISSA,
  MAX_EXPONENT_GAP,
  MAX_FACTOR,
  MIN_FACTOR,
  PRODUCT_GROUP,
  PRODUCT_LANES,
  ZERO_EXPONENT,
} from './state';

/**
 * A running product is rescaled when its magnitude leaves the range from 1 / RESCALE_THRESHOLD to RESCALE_THRESHOLD.
 */
const RESCALE_THRESHOLD = 1e100;

/** The mask of the exponent field in the high word of a float64. */
const EXPONENT_BITS = 0x7ff00000;

function isOutOfRange(part: number): boolean {
  const magnitude = Math.abs(part);
  return !(magnitude < MAX_FACTOR) || (magnitude < MIN_FACTOR && magnitude > 0);
}

export function createScalarProductKernels(heap: Heap): ProductKernels {
  const { floats } = heap;
  /** The power of two that has been factored out of the running product. */
  let exponent = 0;
  const lanes = new Float64Array(PRODUCT_LANES);

  function rescale(value: number): number {
    if (value === 0 || !Number.isFinite(value)) return value;
    const removedExponent = getExponent(value);
    exponent += removedExponent;
    return scaleByPowerOfTwo(value, -removedExponent);
  }

  function multiplyRun(initial: number, from: number, to: number, step: number): number {
    let running = initial;
    for (let i = from; i < to; i += step) {
      const next = running * floats[i];
      const magnitude = Math.abs(next);
      if (magnitude < RESCALE_THRESHOLD && magnitude > 1 / RESCALE_THRESHOLD) running = next;
      else if (running === 0 || floats[i] === 0) running = next;
      else running = rescale(running) * rescale(floats[i]);
    }
    return running;
  }

  function multiplyRealRun(start: number, n: number, state: number): void {
    const tail = start + n - (n % PRODUCT_GROUP);
    for (let lane = 0; lane < PRODUCT_LANES; lane++)
      lanes[lane] = rescale(multiplyRun(1, start + lane, tail, PRODUCT_LANES));
    for (let half = PRODUCT_LANES / 2; half >= 1; half /= 2) {
      for (let lane = 0; lane < half; lane++) lanes[lane] *= lanes[lane + half];
    }
    floats[state + MANTISSA] = multiplyRun(lanes[0], tail, start + n, 1);
    floats[state + EXPONENT] = exponent;
  }

  /** Multiplies the complex value in `lane` by a run of `values`. */
  function multiplyLane(lane: number, values: Float64Array, from: number, to: number, step: number): void {
    let re = lanes[2 * lane];
    let im = lanes[2 * lane + 1];
    for (let i = from; i < to; i += step) {
      const nextRe = re * values[i] - im * values[i + 1];
      im = re * values[i + 1] + im * values[i];
      re = nextRe;
      const magnitude = Math.abs(re) + Math.abs(im);
      if (magnitude > MAX_FACTOR || (magnitude < MIN_FACTOR && magnitude > 0)) {
        const removedExponent = getExponent(magnitude);
        exponent += removedExponent;
        re *= getPowerOfTwo(-removedExponent);
        im *= getPowerOfTwo(-removedExponent);
      }
    }
    lanes[2 * lane] = re;
    lanes[2 * lane + 1] = im;
  }

  function tryMultiplyComplexRun(start: number, n: number, state: number): boolean {
    const end = start + 2 * n;
    for (let i = start; i < end; i++) if (isOutOfRange(floats[i])) return false;
    const tail = end - 2 * (n % COMPLEX_PRODUCT_LANES);
    for (let lane = 0; lane < COMPLEX_PRODUCT_LANES; lane++) {
      lanes[2 * lane] = 1;
      lanes[2 * lane + 1] = 0;
      multiplyLane(lane, floats, start + 2 * lane, tail, 2 * COMPLEX_PRODUCT_LANES);
    }
    for (let half = COMPLEX_PRODUCT_LANES / 2; half >= 1; half /= 2) {
      for (let lane = 0; lane < half; lane++) multiplyLane(lane, lanes, 2 * (lane + half), 2 * (lane + half + 1), 2);
    }
    multiplyLane(0, floats, tail, end, 2);
    for (let part = 0; part < 2; part++) {
      floats[state + part * IMAGINARY + MANTISSA] = lanes[part];
      floats[state + part * IMAGINARY + EXPONENT] = exponent;
    }
    return true;
  }

  /** The exponents of the four mantissas in `lanes`: the product's two parts, then the current factor's two parts. */
  const powers = new Int32Array(4);
  const laneWords = new Int32Array(lanes.buffer);

  /**
   * Normalizes `lanes[index]`, and sets `powers[index]` to `power` plus the exponent removed. It takes an index rather
   * than a float, which V8 would box.
   */
  function normalize(index: number, power: number): void {
    const isSubnormal = (laneWords[2 * index + 1] & EXPONENT_BITS) === 0;
    if (isSubnormal) lanes[index] *= MAX_FACTOR;
    const field = laneWords[2 * index + 1] & EXPONENT_BITS;
    const removedExponent = field === 0 || field === EXPONENT_BITS ? 0 : (field >> 20) - 1023;
    laneWords[2 * index + 1] -= removedExponent << 20;
    powers[index] = field === 0 ? ZERO_EXPONENT : power + removedExponent - (isSubnormal ? 64 : 0);
  }

  function multiplyComplexRunSlowPath(start: number, n: number, state: number): void {
    for (let part = 0; part < 2; part++) {
      lanes[part] = floats[start + part];
      normalize(part, 0);
    }
    for (let i = start + 2; i < start + 2 * n && !(Number.isNaN(lanes[0]) && Number.isNaN(lanes[1])); i += 2) {
      for (let part = 0; part < 2; part++) {
        lanes[2 + part] = floats[i + part];
        normalize(2 + part, 0);
      }
      const re = lanes[0];
      const im = lanes[1];
      const rePower = powers[0];
      const imPower = powers[1];
      for (let part = 0; part < 2; part++) {
        const reTermPower = rePower + powers[2 + part];
        const imTermPower = imPower + powers[3 - part];
        const commonPower = Math.max(reTermPower, imTermPower);
        lanes[part] =
          re * lanes[2 + part] * getPowerOfTwo(Math.max(reTermPower - commonPower, -MAX_EXPONENT_GAP)) +
          (2 * part - 1) * im * lanes[3 - part] * getPowerOfTwo(Math.max(imTermPower - commonPower, -MAX_EXPONENT_GAP));
        normalize(part, commonPower);
      }
    }
    for (let part = 0; part < 2; part++) {
      const hasExponent = lanes[part] !== 0 && Number.isFinite(lanes[part]);
      floats[state + part * IMAGINARY + MANTISSA] = lanes[part];
      floats[state + part * IMAGINARY + EXPONENT] = hasExponent ? powers[part] : 0;
    }
  }

  return {
    foldRuns: createLineKernel(heap, (tile, line, state) => {
      exponent = 0;
      if (tile.dtype !== COMPLEX128) multiplyRealRun(tile.getRunStart(line), tile.length, state);
      else if (!tryMultiplyComplexRun(tile.getRunStart(line), tile.length, state))
        multiplyComplexRunSlowPath(tile.getRunStart(line), tile.length, state);
    }),
  };
}
