// Evaluates a predicate for each element, and writes a mask of 0 and 1.
import { Lanes } from './lanes';
import { SkipMask } from './skip-mask';
import { Tile } from './tile';

/**
 * `tile` must be contiguous. `Predicate.passes` receives its two parameters. Returns the number of elements that fail.
 */
export function writeMask<T, Predicate>(tile: Tile): i32 {
  const n = tile.lines * tile.length;
  const mask = tile.mask;
  const out = tile.out;
  const low = v128.load64_splat(tile.parameters);
  const high = v128.load64_splat(tile.parameters, 8);
  let x = tile.x.address;
  const predicate = changetype<Predicate>(0);
  let passCount = 0;
  let i: usize = 0;
  for (; i + 8 <= n; i += 8, x += 8 * sizeof<T>()) {
    const a = predicate.passes<T>(Lanes.loadPair<T>(x, 0), low, high);
    const b = predicate.passes<T>(Lanes.loadPair<T>(x, 1), low, high);
    const c = predicate.passes<T>(Lanes.loadPair<T>(x, 2), low, high);
    const d = predicate.passes<T>(Lanes.loadPair<T>(x, 3), low, high);
    const laneMasks = Lanes.packMasks(a, b, c, d);
    const bytes = i64x2.extract_lane(
      i8x16.narrow_i16x8_s(mask ? v128.andnot(laneMasks, SkipMask.loadEight(mask + i)) : laneMasks, laneMasks),
      0,
    );
    passCount += popcnt(i64x2.extract_lane(i8x16.narrow_i16x8_s(laneMasks, laneMasks), 0)) as i32;
    store<i64>(out + i, bytes & 0x0101010101010101);
  }
  passCount >>= 3;
  for (; i < n; i++, x += sizeof<T>()) {
    const passes = v128.any_true(predicate.passes<T>(Lanes.splatWide<T>(load<T>(x)), low, high));
    passCount += passes as i32;
    store<u8>(out + i, passes && !SkipMask.isSkipped(mask, i));
  }
  return (n as i32) - passCount;
}
