// The weighted mean of each group, from the exact sums of the weights and of the products.
import { DTYPES } from '../../core/dtypes';
import type { CodedBlock, GroupFold, GroupStatistic, WeightedBlock } from '../../execution/group/group-states';
import { multiplyByWeights } from '../../execution/weights/kernels';
import { LARGE, NORMAL, SMALL } from '../../execution/weights/state';
import { computeWeightedMean } from '../../math/weighted';
import { readExactSum, SUMS, SumAccumulator, type SumStates } from '../exact-sum/group-sums';

/** Creates a fold of the exact sums of the terms that `computeTerms` passes to `add`, by their scratch address. */
function createWeightedSumFold(
  computeTerms: (block: WeightedBlock, add: (terms: { address: number }) => void) => void,
): GroupFold<SumStates> {
  return {
    ...SUMS,
    canFuse: undefined,
    createAccumulator(arena, { kind }, length) {
      const sums = new SumAccumulator(arena, DTYPES.float64, kind === 'bigint' ? 2 * length : length);
      sums.add = (block: CodedBlock) =>
        computeTerms(block as WeightedBlock, ({ address }) => sums.addFloats(block, address));
      return sums;
    },
  };
}

/**
 * Creates the fold of the products in `band`. The `NORMAL` fold runs first, and records which other bands a block has.
 */
function createProductFold(band: number): GroupFold<SumStates> {
  return createWeightedSumFold((block, add) => {
    if (band === NORMAL || block.bands & band) block.bands |= multiplyByWeights(block.tile, block.weights, band, add);
  });
}

export const WEIGHTED_MEAN_GROUP_KERNELS: GroupStatistic<SumStates> = /* @__PURE__ */ (() => ({
  folds: [createWeightedSumFold(({ weights }, add) => add(weights)), ...[NORMAL, LARGE, SMALL].map(createProductFold)],
  write([weights, normal, large, small], { order }, values) {
    for (let i = 0; i < order.length; i++) {
      const slot = order[i];
      values[i] = computeWeightedMean(
        readExactSum(weights, slot),
        readExactSum(normal, slot),
        readExactSum(large, slot),
        readExactSum(small, slot),
      );
    }
  },
}))();
