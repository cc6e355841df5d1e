import { NORM_BINARY, type NormKernels } from '../../../build/kernels';
import { DTYPES } from '../../core/dtypes';
import { createFloatResult, writeField } from '../../execution/reduce/results';
import type { Statistic } from '../../execution/reduce/statistic';
import { computeVarianceOrStd } from '../../math/moments';
import { addScaled, toScaled } from '../../math/scaled';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { createScalarNormKernels } from './scalar';
import { EXPONENT, MAX_NORM, NORM_FIELDS, TOTAL } from './state';

export const NORM_KERNELS: KernelModule<NormKernels> = /* @__PURE__ */ defineKernelModule(
  NORM_BINARY,
  createScalarNormKernels,
);

/** Returns the tile's elements in a dtype that the kernel accepts for `flags`, with skipped elements set to 0. */
function prepareTerms(tile: Tile, flags: number): TileElements {
  const { kind } = tile.x.dtype;
  if (kind === 'bigint') return tile.copyAsFloat64(0);
  if (flags === 0 && kind !== 'integer') return tile.getFilled(0);
  if (kind !== 'complex') return tile.getWideFilled(0);
  const { address } = tile.copyWide(0);
  tile.workspace.getKernels(NORM_KERNELS).toMagnitudes(address, tile.lines * tile.length);
  return { dtype: DTYPES.float64, address, stride: 8 * tile.length };
}

/** `flags` is L1_NORM, MAX_NORM, or 0 for the Euclidean norm. */
export function createNormStatistic(flags: number): Statistic {
  const squareRootResult = createFloatResult(({ floats }, first, count, output, outputIndex) => {
    for (let i = 0; i < count; i++) {
      const exponent = floats[first + i + EXPONENT];
      if (exponent === 0) output[outputIndex + i] = Math.sqrt(floats[first + i + TOTAL]);
      else output[outputIndex + i] = computeVarianceOrStd(floats[first + i + TOTAL], exponent, 1, true);
    }
  });
  return {
    fold: {
      requiredKernels: NORM_KERNELS,
      fields: NORM_FIELDS,
      foldRuns(tile, state) {
        const terms = prepareTerms(tile, flags);
        tile.workspace.getKernels(NORM_KERNELS).foldRuns(tile.writeArguments(state, terms, flags), terms.dtype.width);
      },
      merge({ floats }, left, right) {
        const [a, b] = [floats[left + TOTAL], floats[right + TOTAL]];
        if (flags !== 0) {
          floats[left + TOTAL] = flags === MAX_NORM ? Math.max(a, b) : a + b;
          return;
        }
        const sum = addScaled(toScaled(a, floats[left + EXPONENT]), toScaled(b, floats[right + EXPONENT]));
        floats[left + TOTAL] = sum.mantissa;
        floats[left + EXPONENT] = sum.exponent;
      },
    },
    results: [flags === 0 ? squareRootResult : createFloatResult(writeField, TOTAL)],
  };
}
