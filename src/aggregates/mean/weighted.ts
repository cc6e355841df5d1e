// The exact sums of the weights and of their rounded products with the values.

import type { Dtype } from '../../core/dtypes';
import { createResidentFold, isUnmaskedFloat64Pair } from '../../execution/reduce/resident-blocks';
import { createComplexResult, createFloatResult } from '../../execution/reduce/results';
import { memoizeByDtype, type Statistic } from '../../execution/reduce/statistic';
import { multiplyByWeights, prepareWeights, WEIGHT_KERNELS } from '../../execution/weights/kernels';
import { LARGE, NORMAL, SMALL } from '../../execution/weights/state';
import { limbsToUnits } from '../../math/limbs';
import { computeWeightedMean } from '../../math/weighted';
import type { StateBuffer } from '../../runtime/memory/workspace';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { EXACT_KERNELS } from '../exact-sum/kernels';
import { mergeExact, readExact, writeExact } from '../sum/exact-state';
import { FORM, HI, SINGLE, SUM_FIELDS } from '../sum/state';
import { PART_STRIDE, SUM_STRIDE } from './state';

function sumIntoStates(tile: Tile, state: number, terms: TileElements): void {
  const { workspace, lines } = tile;
  const { foldRuns } = workspace.getKernels(EXACT_KERNELS);
  const address = tile.writeArguments(state, terms);
  for (let line = foldRuns(address, 0, 0); line < lines; line = foldRuns(address, 0, line + 1))
    writeExact(workspace, state + line, {
      hi: 0,
      lo: 0,
      rest: limbsToUnits(workspace.floats, workspace.workArea >> 3),
    });
}

/** Sets the sum of each line, starting at `state`, to that of no products. */
function clearSums({ workspace: { floats }, lines }: Tile, state: number): void {
  for (let sum = state; sum < state + lines; sum++) {
    floats[sum + HI] = 0;
    floats[sum + FORM] = SINGLE;
  }
}

function trySumNormalProducts(tile: Tile, state: number, weights: TileElements): boolean {
  const { sumNormalProducts } = tile.workspace.getKernels(WEIGHT_KERNELS);
  const { kind } = tile.x.dtype;
  if (!sumNormalProducts || kind === 'complex' || kind === 'bigint' || tile.length === 0) return false;
  const x = tile.getWidened();
  for (let band = LARGE; band <= SMALL; band++) clearSums(tile, state + SUM_STRIDE + band * SUM_STRIDE);
  tile.writeOperandArguments(1, weights);
  return sumNormalProducts(tile.writeArguments(state, x)) !== 0;
}

function writeMeans(
  states: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  step: number,
  part: number,
): void {
  for (let i = 0; i < count; i++) {
    const sums = first + i + SUM_STRIDE + part;
    output[outputIndex + i * step] = computeWeightedMean(
      readExact(states, first + i),
      readExact(states, sums),
      readExact(states, sums + LARGE * SUM_STRIDE),
      readExact(states, sums + SMALL * SUM_STRIDE),
    );
  }
}

function createWeightedMeanStatistic({ kind, width }: Dtype): Statistic {
  const sumCount = 1 + 3 * width;
  return {
    fold: {
      requiredKernels: WEIGHT_KERNELS,
      fields: sumCount * SUM_FIELDS,
      foldRuns(tile, state) {
        const weights = prepareWeights(tile);
        if (trySumNormalProducts(tile, state, weights)) return;
        sumIntoStates(tile, state, weights);
        for (let band = NORMAL, foundBands = 0; band <= SMALL; band++) {
          const first = state + SUM_STRIDE + band * SUM_STRIDE;
          if (band !== NORMAL && !(foundBands & band)) {
            for (let part = 0; part < width; part++) clearSums(tile, first + part * PART_STRIDE);
            continue;
          }
          foundBands |= multiplyByWeights(tile, weights, band, (products, part) => {
            sumIntoStates(tile, first + part * PART_STRIDE, products);
            if (part === 1 && kind === 'bigint')
              for (let sum = first; sum < first + tile.lines; sum++) mergeExact(tile.workspace, sum, sum + PART_STRIDE);
          });
        }
      },
      foldResident: createResidentFold(
        (tile, state) => isUnmaskedFloat64Pair(tile) && trySumNormalProducts(tile, state, tile.others[0]),
      ),
      merge(states, left, right) {
        for (let offset = 0; offset < sumCount * SUM_STRIDE; offset += SUM_STRIDE) {
          // Only a band with no product has the form SINGLE.
          if (states.floats[right + offset + FORM] !== SINGLE) mergeExact(states, left + offset, right + offset);
        }
      },
    },
    results: [kind === 'complex' ? createComplexResult(writeMeans, PART_STRIDE) : createFloatResult(writeMeans)],
  };
}

export const getWeightedMeanStatistic = /* @__PURE__ */ memoizeByDtype(createWeightedMeanStatistic);
