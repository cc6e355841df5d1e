// The reduce kernel of `first` and `last`, which searches a run from one end for an element that is not skipped.
import { FIELD } from '../../core/abi';
import { createFloatResult, writeField } from '../../execution/reduce/results';
import type { Statistic } from '../../execution/reduce/statistic';
import { readScalarBlock } from '../../execution/scalar-block';
import { TILE_KERNELS } from '../../runtime/tiles/kernels';
import type { Tile } from '../../runtime/tiles/tile';

/** The selected element, or NaN if there is none. */
const VALUE = 0;
const HAS_VALUE = FIELD;

function selectFromRuns(tile: Tile, state: number, isLast: boolean): void {
  const { values, mask } = readScalarBlock(tile, 1);
  const { lines, length } = tile;
  const { floats } = tile.workspace;
  const step = isLast ? -1 : 1;
  for (let line = 0; line < lines; line++) {
    let index = line * length + (isLast ? length - 1 : 0);
    const end = index + (isLast ? 0 - length : length);
    if (mask) while (index !== end && mask[index] === 0) index += step;
    floats[state + line + HAS_VALUE] = index === end ? 0 : 1;
    floats[state + line + VALUE] = index === end || Number.isNaN(values[index]) ? NaN : values[index];
  }
}

function createStatistic(isLast: boolean): Statistic {
  return {
    fold: {
      requiredKernels: TILE_KERNELS,
      fields: 2,
      foldRuns: (tile, state) => selectFromRuns(tile, state, isLast),
      merge({ floats }, left, right) {
        if (isLast ? floats[right + HAS_VALUE] === 0 : floats[left + HAS_VALUE] !== 0) return;
        floats[left + VALUE] = floats[right + VALUE];
        floats[left + HAS_VALUE] = floats[right + HAS_VALUE];
      },
    },
    results: [createFloatResult(writeField, VALUE)],
  };
}

export const FIRST_STATISTIC: Statistic = /* @__PURE__ */ createStatistic(false);
export const LAST_STATISTIC: Statistic = /* @__PURE__ */ createStatistic(true);
