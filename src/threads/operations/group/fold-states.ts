// Copies and merges the states of one fold for many groups at once.
import { COUNTS } from '../../../aggregates/count/group';
import type { SumStates } from '../../../aggregates/exact-sum/group-sums';
import { EXTREMES } from '../../../aggregates/extreme/group';
import { createLoopSpecializer } from '../../../codegen/specialize';
import type { GroupFold, GroupStates } from '../../../execution/group/group-states';
import { getSumError } from '../../../math/float';
import { getMerge, isSumFold, type MergeState, mergeSums } from './fold-merges';

/** Whether the result of `fold` is independent of the order of its rows, and `copyStateWords` supports it. */
export function isCommutative(fold: GroupFold<unknown>): boolean {
  return isSumFold(fold) || fold === COUNTS || fold === EXTREMES;
}

/** Copies the `states` of a commutative fold to `out`, in the layout of `growStates`. It omits the spills of sums. */
export function copyStateWords(fold: GroupFold<unknown>, states: unknown, out: Int32Array): void {
  const width = fold.bytes >> 2;
  const { floats, stride: floatStride } = states as SumStates;
  const { words, stride = width } = isSumFold(fold)
    ? { words: new Int32Array(floats.buffer, floats.byteOffset, 2 * floats.length), stride: 2 * floatStride }
    : (states as GroupStates);
  if (stride === width) {
    out.set(words.subarray(0, out.length));
    return;
  }
  for (let source = 0, target = 0; target < out.length; source += stride, target += width) {
    out[target] = words[source];
    out[target + 1] = words[source + 1];
    if (width === 2) continue;
    out[target + 2] = words[source + 2];
    out[target + 3] = words[source + 3];
  }
}

function mergeEach(merge: MergeState, into: unknown, targets: Int32Array, from: unknown, slots: Int32Array): void {
  for (let i = 0; i < slots.length; i++) merge(into, targets[i], from, slots[i]);
}

const getMergeLoop = createLoopSpecializer(mergeEach);

/** Merges each of `slots` in `from` into the corresponding one of `targets` in `into`. */
export function mergeStates(
  fold: GroupFold<unknown>,
  into: unknown,
  targets: Int32Array,
  from: unknown,
  slots: Int32Array,
): void {
  const merge = getMerge(fold) as MergeState;
  getMergeLoop(merge, slots.length)(merge, into, targets, from, slots);
}

/** Returns the first slot from `start` on whose sum does not fit in two floats, or the slot count. */
function addSumsUntilInexact(into: Float64Array, from: Float64Array, start: number): number {
  let index = 2 * start;
  for (; index < from.length; index += 2) {
    const hi = into[index] + from[index];
    const error = getSumError(into[index], from[index], hi);
    const lows = into[index + 1] + from[index + 1];
    const lo = lows + error;
    if (getSumError(into[index + 1], from[index + 1], lows) !== 0 || getSumError(lows, error, lo) !== 0) break;
    into[index] = hi;
    into[index + 1] = lo;
  }
  return index / 2;
}

function addCounts(into: BigUint64Array, from: BigUint64Array): void {
  for (let i = 0; i < from.length; i++) into[i] = BigInt.asUintN(64, into[i] + from[i]);
}

function keepMaxOrderKeys(into: Uint32Array, from: Uint32Array): void {
  for (let i = 0; i < from.length; i += 2) {
    // Either key is as likely to be greater, so a branch would be mispredicted.
    const mask = -(+(from[i + 1] > into[i + 1]) | (+(from[i + 1] === into[i + 1]) & +(from[i] > into[i])));
    into[i] ^= (into[i] ^ from[i]) & mask;
    into[i + 1] ^= (into[i + 1] ^ from[i + 1]) & mask;
  }
}

/** Merges each slot of `from` into the same slot of `into`. Both must come from `viewStates`, with equal slot counts. */
export function mergeAlignedStates(fold: GroupFold<unknown>, into: unknown, from: unknown): void {
  if (!isSumFold(fold)) {
    const viewWords = <View>(ArrayType: new (...range: [ArrayBuffer, number, number]) => View, wordCount: number) =>
      [into, from].map((states) => {
        const { buffer, byteOffset, length } = (states as GroupStates).words;
        return new ArrayType(buffer as ArrayBuffer, byteOffset, length / wordCount);
      }) as [View, View];
    if (fold === COUNTS) addCounts(...viewWords<BigUint64Array>(BigUint64Array, 2));
    else keepMaxOrderKeys(...viewWords<Uint32Array>(Uint32Array, 1));
    return;
  }
  const target = into as SumStates;
  const source = from as SumStates;
  const slotCount = source.floats.length / 2;
  for (let slot = 0; slot < slotCount; slot++) {
    if (source.spills.records.length === 0) slot = addSumsUntilInexact(target.floats, source.floats, slot);
    if (slot < slotCount) mergeSums(target, slot, source, slot);
  }
}
