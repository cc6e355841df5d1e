import { PRODUCT_BINARY, type ProductKernels } from '../../../build/kernels';
import type { Dtype } from '../../core/dtypes';
import { countEqual, createComplexResult, createFloatResult } from '../../execution/reduce/results';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { getPowerOfTwo, MAX_EXPONENT, MIN_EXPONENT, scaleByPowerOfTwo } from '../../math/float';
import { addScaled, multiplyScaled, type Scaled, toScaled } from '../../math/scaled';
import { defineKernelModule, type Kernel, type KernelModule } from '../../runtime/kernels/module';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { createScalarProductKernels } from './scalar';
import { EXPONENT, IMAGINARY, MANTISSA, PRODUCT_FIELDS } from './state';

export const PRODUCT_KERNELS: KernelModule<ProductKernels> = /* @__PURE__ */ defineKernelModule(
  PRODUCT_BINARY,
  createScalarProductKernels,
);

function readScaled({ floats }: StateBuffer, state: number): Scaled {
  return toScaled(floats[state + MANTISSA], floats[state + EXPONENT]);
}

function writeScaled({ floats }: StateBuffer, state: number, { mantissa, exponent }: Scaled): void {
  floats[state + MANTISSA] = mantissa;
  floats[state + EXPONENT] = exponent;
}

function prepareFactors(tile: Tile): TileElements {
  return tile.x.dtype.kind === 'integer' ? tile.getWideFilled(1) : tile.getFilled(1);
}

function multiplyRuns(tile: Tile, state: number): void {
  tile.workspace.getKernels(PRODUCT_KERNELS).foldRuns(tile.writeArguments(state, tile.getFilled(1)));
}

const REAL_PRODUCT_KERNEL: ReduceKernel = {
  requiredKernels: PRODUCT_KERNELS,
  fields: PRODUCT_FIELDS,
  foldRuns: multiplyRuns,
  foldShort: (tile, state) =>
    (tile.workspace.getKernels(PRODUCT_KERNELS).foldShort as Kernel)(
      tile.writeArguments(state, tile.getWidened(), 0, tile.getMask()),
    ),
  foldColumns: (panel, state) =>
    panel.accumulateRows(
      (tile) =>
        (tile.workspace.getKernels(PRODUCT_KERNELS).foldColumns as Kernel)(
          tile.writeArguments(state, prepareFactors(tile)),
        ),
      panel.tile.x.dtype.kind === 'float',
    ),
  merge: (states, left, right) =>
    writeScaled(states, left, multiplyScaled(readScaled(states, left), readScaled(states, right))),
};

type ScaledComplex = [re: Scaled, im: Scaled];

function multiplyComplex([aRe, aIm]: ScaledComplex, [bRe, bIm]: ScaledComplex): ScaledComplex {
  return [
    addScaled(multiplyScaled(aRe, bRe), multiplyScaled(aIm, bIm), -1),
    addScaled(multiplyScaled(aRe, bIm), multiplyScaled(aIm, bRe)),
  ];
}

function readComplex(states: StateBuffer, state: number): ScaledComplex {
  return [readScaled(states, state), readScaled(states, state + IMAGINARY)];
}

function writeComplex(states: StateBuffer, state: number, [re, im]: ScaledComplex): void {
  writeScaled(states, state, re);
  writeScaled(states, state + IMAGINARY, im);
}

const COMPLEX_PRODUCT_KERNEL: ReduceKernel = {
  requiredKernels: PRODUCT_KERNELS,
  fields: 2 * PRODUCT_FIELDS,
  foldRuns: multiplyRuns,
  merge: (states, left, right) =>
    writeComplex(states, left, multiplyComplex(readComplex(states, left), readComplex(states, right))),
};

function writeProducts(
  { floats }: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  step: number,
  part: number,
): void {
  for (let i = 0; i < count; i++) {
    const mantissa = floats[first + i + part + MANTISSA];
    const exponent = floats[first + i + part + EXPONENT];
    if (exponent >= MIN_EXPONENT && exponent <= MAX_EXPONENT)
      output[outputIndex + i * step] = mantissa * getPowerOfTwo(exponent);
    else output[outputIndex + i * step] = scaleByPowerOfTwo(mantissa, exponent);
  }
}

function findProducts(workspace: Workspace, first: number, count: number, part: number): number | undefined {
  return countEqual(workspace, first + part + EXPONENT, count, 0) === count ? first + part + MANTISSA : undefined;
}

/** Accepts every dtype except the 64-bit integers. */
export function createFloatProductStatistic({ kind }: Dtype): Statistic {
  return kind === 'complex'
    ? { fold: COMPLEX_PRODUCT_KERNEL, results: [createComplexResult(writeProducts, IMAGINARY, findProducts)] }
    : {
        fold: REAL_PRODUCT_KERNEL,
        results: [createFloatResult(writeProducts, 0, findProducts)],
        computeResults: (tile, slot) =>
          (tile.workspace.getKernels(PRODUCT_KERNELS).computeResults as Kernel)(
            tile.writeArguments(slot, tile.getWideFilled(1)),
          ),
      };
}
