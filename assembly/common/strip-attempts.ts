// An exact sum adds a strip of values optimistically, and checks afterwards that their magnitudes allowed that.

/** The results of an attempt. After RETRY, the next attempt has a better sigma or allows zeros. */
export const ADDED = 0;
export const RETRY = 1;
export const REJECTED = 2;

/** After a strip with a zero, up to this many strips use the loop that allows zeros. */
export const ZERO_BACKOFF_STRIPS = 64;

/** The check needs the smallest nonzero magnitude. A loop that assumes that no value is zero finds it faster. */
@unmanaged
export class WithZeros {
  @inline allowsZeros(): void {}
}

@unmanaged
export class WithoutZeros {}
