/** A finite float is its mantissa times 2^position units of 2^-1074. */
export class FloatBits {
  @inline static getPosition(bits: i64): u32 {
    return max(((bits >> 52) & 0x7ff) as u32, 1) - 1;
  }

  @inline static getMagnitude(bits: i64): i64 {
    return (bits & i64.MAX_VALUE) - ((FloatBits.getPosition(bits) as i64) << 52);
  }

  /** Returns the mantissa of `bits`, with the sign of the float whose bits are `signs`. */
  @inline static getMantissa(bits: i64, signs: i64): i64 {
    return (FloatBits.getMagnitude(bits) ^ (signs >> 63)) - (signs >> 63);
  }
}
