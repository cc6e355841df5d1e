// Reads the results of a group statistic that selects one of the group's values: `first`, `last`, `min` and `max`.
import { FLOAT64 } from '../core/abi';
import type { GroupFold, GroupReadOptions, GroupStates, GroupStatistic } from '../execution/group/group-states';

/**
 * Writes the bits of one value of the group in `slot` to `bits` at `index`. Returns false if the group has no value.
 */
export type ValueSelector = (
  words: Int32Array,
  slot: number,
  dtype: number,
  bits: Int32Array,
  index: number,
) => boolean;

/** Creates a statistic whose result is one of the group's values. */
export function createSelectionStatistic(fold: GroupFold, selectValue: ValueSelector): GroupStatistic {
  const readBigints = ([{ words }]: readonly GroupStates[], { order, dtype }: GroupReadOptions): (bigint | null)[] => {
    const value = new dtype.Array(1);
    const bits = new Int32Array(value.buffer);
    return Array.from(order, (slot) => (selectValue(words, slot, dtype.code, bits, 0) ? (value[0] as bigint) : null));
  };
  return {
    folds: [fold],
    readBigints,
    write(groupStates, readOptions, values) {
      const { order, dtype } = readOptions;
      const bits = new Int32Array(values.buffer);
      const [{ words }] = groupStates;
      if (dtype.kind === 'bigint') {
        const integers = new dtype.Array(values.buffer as ArrayBuffer, 0, values.length);
        for (let i = 0; i < order.length; i++)
          values[i] = selectValue(words, order[i], dtype.code, bits, 2 * i) ? Number(integers[i]) : NaN;
        return;
      }
      for (let i = 0; i < order.length; i++) if (!selectValue(words, order[i], FLOAT64, bits, 2 * i)) values[i] = NaN;
      // This makes NaNs canonical. In the loop above, each load would stall on the two narrower stores before it.
      for (let i = 0; i < order.length; i++) if (Number.isNaN(values[i])) values[i] = NaN;
    },
  };
}
