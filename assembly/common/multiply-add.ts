// x86 processors run multiply-adds on other ports than additions, so a loop that is bound by additions gains from
// doing some of them as `a * 1 + b`. A runtime without relaxed SIMD gets a multiplication and an addition instead (see
// src/runtime/kernels/variants.ts).

export class MultiplyAdd {
  /** Returns `a * b + c`. The product must be exact, so that the result is the same whether or not it is fused. */
  @inline static apply(a: v128, b: v128, c: v128): v128 {
    return f64x2.relaxed_madd(a, b, c);
  }
}
