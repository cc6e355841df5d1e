/** Sorted keys produce long runs of equal codes, which are folded in registers. */
export class CodeRuns {
  /** Returns the length of the run of equal codes at `codes`, rounded down to a multiple of 16 that ends by `end`. */
  @inline static measureRun(codes: usize, end: usize): usize {
    const first = v128.load32_splat(codes);
    let address = codes;
    for (; address + 64 <= end; address += 64) {
      const front = v128.or(v128.xor(v128.load(address), first), v128.xor(v128.load(address, 16), first));
      const back = v128.or(v128.xor(v128.load(address, 32), first), v128.xor(v128.load(address, 48), first));
      if (v128.any_true(v128.or(front, back))) break;
    }
    return (address - codes) >> 2;
  }
}

/** The number of codes that are processed individually after a failed test for a run. */
export const SCATTER_LENGTH: usize = 64;
