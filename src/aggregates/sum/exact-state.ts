// Reads and writes a sum's state as an exact value.
import { addExact, type Exact, exactToUnits, roundExact } from '../../math/exact';
import { UNIT_EXPONENT } from '../../math/float';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { FORM, HI, LO, PAIR, SINGLE, SPILLED } from './state';

export function readExact({ floats, extras }: StateBuffer, state: number): Exact {
  const form = floats[state + FORM];
  const rest = form === SPILLED ? (extras.get(state + FORM) as bigint) : 0n;
  return { hi: floats[state + HI], lo: form === SINGLE ? 0 : floats[state + LO], rest };
}

export function writeExact({ floats, extras }: StateBuffer, state: number, { hi, lo, rest }: Exact): void {
  floats[state + HI] = hi;
  floats[state + LO] = lo;
  floats[state + FORM] = rest === 0n ? PAIR : SPILLED;
  if (rest !== 0n) extras.set(state + FORM, rest);
}

export function mergeExact(states: StateBuffer, left: number, right: number): void {
  writeExact(states, left, addExact(readExact(states, left), readExact(states, right)));
}

/** Writes `count` sums to `output`, each rounded once. `part` is the offset of the sum in a state: 0, or IMAGINARY. */
export function writeSums(
  states: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  step: number,
  part: number,
): void {
  const { floats } = states;
  for (let i = 0; i < count; i++) {
    const state = first + i + part;
    if (floats[state + FORM] === SINGLE) output[outputIndex + i * step] = floats[state + HI];
    else output[outputIndex + i * step] = roundExact(readExact(states, state));
  }
}

/** Reads a sum of integers as a bigint. */
export function readBigint(states: StateBuffer, state: number): bigint {
  const sum = readExact(states, state);
  return sum.rest === 0n ? BigInt(sum.hi) + BigInt(sum.lo) : exactToUnits(sum) >> BigInt(-UNIT_EXPONENT);
}
