// The ways in which a kernel skips values, passed to it as a type. `getSkipped` returns all ones in the lanes of `v` that
// are skipped, where `mask` is the address of their two mask bytes. `getSkippedPair` does the same in fewer
// instructions for `pair` 0 or 1 of the four values whose mask `loadFour` returned. `clear` sets the skipped lanes of
// `terms` to 0, and `setNaN` sets them to NaN, which `pmin` and `pmax` ignore.
import { SkipMask } from './skip-mask';

@unmanaged
export class Unmasked {
  @inline isMasked(): bool {
    return false;
  }

  @inline getSkipped(_v: v128, _mask: usize): v128 {
    return i64x2.splat(0);
  }

  @inline loadFour(_mask: usize): v128 {
    return i64x2.splat(0);
  }

  @inline getSkippedPair(_v: v128, _four: v128, _pair: i32): v128 {
    return i64x2.splat(0);
  }

  @inline clear(terms: v128, _skipped: v128): v128 {
    return terms;
  }

  @inline setNaN(v: v128, _skipped: v128): v128 {
    return v;
  }
}

@unmanaged
export class Masked {
  @inline isMasked(): bool {
    return true;
  }

  @inline getSkipped(_v: v128, mask: usize): v128 {
    return SkipMask.loadTwo(mask);
  }

  @inline loadFour(mask: usize): v128 {
    return SkipMask.loadFour(mask);
  }

  @inline getSkippedPair(_v: v128, four: v128, pair: i32): v128 {
    return pair === 0 ? i32x4.shuffle(four, four, 0, 0, 1, 1) : i32x4.shuffle(four, four, 2, 2, 3, 3);
  }

  @inline clear(terms: v128, skipped: v128): v128 {
    return v128.andnot(terms, skipped);
  }

  @inline setNaN(v: v128, skipped: v128): v128 {
    return v128.or(v, skipped);
  }
}

/** Skips NaNs, and reads no mask. */
@unmanaged
export class NaNMasked {
  @inline isMasked(): bool {
    return true;
  }

  @inline getSkipped(v: v128, _mask: usize): v128 {
    return f64x2.ne(v, v);
  }

  @inline loadFour(_mask: usize): v128 {
    return i64x2.splat(0);
  }

  @inline getSkippedPair(v: v128, _four: v128, _pair: i32): v128 {
    return f64x2.ne(v, v);
  }

  @inline clear(terms: v128, skipped: v128): v128 {
    return v128.andnot(terms, skipped);
  }

  @inline setNaN(v: v128, _skipped: v128): v128 {
    return v;
  }
}
