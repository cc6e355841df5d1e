/** Whether the result of an operation on two 64-bit integers has wrapped around. */
export class Overflow {
  @inline static hasSumOverflowed<T>(a: T, b: T, result: T): bool {
    return isSigned<T>() ? ((a ^ result) & (b ^ result)) < 0 : result < a;
  }

  @inline static hasProductOverflowed<T>(a: T, b: T, result: T): bool {
    // Division is slow, and nearly all the factors of a long product that fits are 0, 1 and -1.
    if (a === 0 || b === 0 || b === 1) return false;
    if (isSigned<T>() && (b as i64) === -1) return (a as i64) === i64.MIN_VALUE;
    // Dividing the smallest integer by -1 would trap.
    if (isSigned<T>() && (a as i64) === -1) return (b as i64) === i64.MIN_VALUE;
    return result / a !== b;
  }
}
