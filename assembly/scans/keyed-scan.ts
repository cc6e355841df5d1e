// A strict scan with a running value for each group. The second operand has each element's group, as int32. The running
// values start at `states`, wide, and `started` has a byte for each that is 0 until its group has a value.
import { COMPLEX128, FLOAT64, INT64, LARGEST } from '../../src/core/abi';
import { MULTIPLIES, SELECTS_EXTREME } from '../../src/execution/scan/scan-flags';
import { multiplyComplex } from '../common/complex';
import { comparesBefore, getOrderFlags } from '../common/complex-order';
import { Overflow } from '../common/overflow';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

function scanReal<T>(tile: Tile, started: usize): i32 {
  const codes = tile.operand(1).address;
  const x = tile.x.address;
  const out = tile.out;
  const mask = tile.mask;
  const states = tile.states;
  const isSelection = tile.has(SELECTS_EXTREME);
  const isLargest = tile.has(LARGEST);
  const multiplies = tile.has(MULTIPLIES);
  for (let i: usize = 0, n = tile.length; i < n; i++) {
    const group = load<usize>(codes + i * 4);
    const value = load<T>(x + i * 8);
    let running = load<T>(states + group * 8);
    if (!SkipMask.isSkipped(mask, i)) {
      if (!load<u8>(started + group)) {
        store<u8>(started + group, 1);
        running = value;
      } else if (isSelection) {
        if (!(isLargest ? value < running : value > running))
          running = isLargest ? max<T>(running, value) : min<T>(running, value);
      } else {
        const next = (multiplies ? running * value : running + value) as T;
        if (isInteger<T>()) {
          if (
            multiplies
              ? Overflow.hasProductOverflowed<T>(running, value, next)
              : Overflow.hasSumOverflowed<T>(running, value, next)
          )
            return 0;
        }
        running = next;
      }
      store<T>(states + group * 8, running);
    }
    store<T>(out + i * 8, running);
  }
  return 1;
}

function scanComplex(tile: Tile, started: usize): i32 {
  for (let i: usize = 0; i < tile.length; i++) {
    const group = load<usize>(tile.operand(1).address + i * 4);
    const value = v128.load(tile.x.address + i * 16);
    let running = v128.load(tile.states + group * 16);
    if (!SkipMask.isSkipped(tile.mask, i)) {
      if (!load<u8>(started + group)) running = value;
      else if (tile.has(MULTIPLIES)) running = multiplyComplex(running, value);
      else if (!tile.has(SELECTS_EXTREME)) running = f64x2.add(running, value);
      else if (comparesBefore(value, running, getOrderFlags(tile))) running = value;
      store<u8>(started + group, 1);
      v128.store(tile.states + group * 16, running);
    }
    v128.store(tile.out + i * 16, running);
  }
  return 1;
}

/** Takes one run of wide elements. Returns 0 if a 64-bit integer overflows. */
export function scanByKeys(tile: Tile, started: usize): i32 {
  const dtype = tile.x.dtype;
  if (dtype === FLOAT64) return scanReal<f64>(tile, started);
  if (dtype === COMPLEX128) return scanComplex(tile, started);
  return dtype === INT64 ? scanReal<i64>(tile, started) : scanReal<u64>(tile, started);
}
