// The loop of the group kernels, which add wide values to the states of their groups. `states` is the address that the
// state of code 0 would have. `codes` is padded to a multiple of four with spare codes. Addresses are computed one
// iteration ahead, because some processors stall every load until the addresses of all earlier stores are known.
import { FLOAT64, INT64 } from '../../src/core/abi';

export class Slots {
  @inline static getStateAddress(states: usize, codes: usize, index: usize, bytes: usize): usize {
    return states + load<usize>(codes + index * 4) * bytes;
  }

  /**
   * Loads the states of up to 64 elements from `index` on, so that their cache misses overlap. Returns the index after
   * them. It writes what it has loaded after the padding of the `n` codes, which keeps the loads from being removed.
   */
  @inline static prefetch(states: usize, codes: usize, index: usize, n: usize, bytes: usize): usize {
    let bits: u32 = 0;
    for (const end = min(n, index + 64); index < end; index++)
      bits |= load<u32>(Slots.getStateAddress(states, codes, index, bytes));
    store<u32>(codes + n * 4, bits, 16);
    return index;
  }

  @inline static addIntegers(state: usize, integers: v128): void {
    v128.store(state, i64x2.add(v128.load(state), integers));
  }

  /** Adds the pair (value, -value) to the maximum and the negated minimum at `state`. The value is not NaN or -0. */
  @inline static addFloatExtremes(state: usize, pair: v128): void {
    v128.store(state, f64x2.pmax(v128.load(state), pair));
  }

  /**
   * Adds the value with `bits` to the state in src/aggregates/extreme/group-state.ts. The order key of a NaN is beyond
   * that of an infinity, so it becomes the minimum or the maximum.
   */
  @inline static addExtreme(state: usize, bits: i64, dtype: i32): void {
    let key: u64 = bits;
    if (dtype === FLOAT64) key = bits ^ ((bits >> 63) | i64.MIN_VALUE);
    else if (dtype === INT64) key = bits ^ i64.MIN_VALUE;
    if (key > load<u64>(state)) store<u64>(state, key);
    if (~key > load<u64>(state, 8)) store<u64>(state, ~key, 8);
  }
}

/** Calls `Update.add` with the state address and the index of each of `n` elements, and with `x` and `extra`. */
export function scatter<Update>(codes: usize, n: usize, states: usize, bytes: usize, x: usize, extra: usize): void {
  const update = changetype<Update>(0);
  const origin = i32x4.splat(states as i32);
  const sizes = i32x4.splat(bytes as i32);
  let next = i32x4.add(i32x4.mul(v128.load(codes), sizes), origin);
  for (let i: usize = 0; i < n; i += 4) {
    const addresses = next;
    next = i32x4.add(i32x4.mul(v128.load(codes + i * 4, 16), sizes), origin);
    update.add(i32x4.extract_lane(addresses, 0), i, x, extra);
    update.add(i32x4.extract_lane(addresses, 1), i + 1, x, extra);
    update.add(i32x4.extract_lane(addresses, 2), i + 2, x, extra);
    update.add(i32x4.extract_lane(addresses, 3), i + 3, x, extra);
  }
}
