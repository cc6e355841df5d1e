import type { StateBuffer } from '../../runtime/memory/workspace';
import type { ReduceKernel } from './statistic';

/**
 * Merges the states of blocks pairwise, in a tree that depends only on the block count. Any aligned span of 2^k blocks
 * is a subtree, so such spans can be folded separately, in any order and on any thread, with bit-identical results.
 */
export class MergeTree {
  /** The state index at which the next block's states must be written. */
  top: number;
  private count = 0;

  /** Merges `lines` lines at once. The stack starts at the state index `bottom`. */
  constructor(
    private readonly fold: ReduceKernel,
    private readonly states: StateBuffer,
    private readonly bottom: number,
    private readonly lines: number,
  ) {
    this.top = bottom;
  }

  /** Returns the number of stack states per line that `blocks` blocks require. */
  static getDepth(blocks: number): number {
    return blocks <= 1 ? 1 : 33 - Math.clz32(blocks - 1);
  }

  /**
   * Pushes the states at `top`, and merges every completed subtree. One line may push the consecutive states of
   * `blockCount` blocks, a power of two that divides the number of earlier blocks.
   */
  push(blockCount = 1): void {
    for (let gap = 1; gap < blockCount; gap *= 2)
      for (let left = this.top; left < this.top + blockCount; left += 2 * gap)
        this.fold.merge(this.states, left, left + gap);
    this.top += this.lines;
    for (let carry = this.count / blockCount; carry & 1; carry >>= 1) this.mergeLast();
    this.count += blockCount;
  }

  /** Merges all remaining states into the states at `bottom`. */
  close(): void {
    while (this.top > this.bottom + this.lines) this.mergeLast();
  }

  private mergeLast(): void {
    const { fold, states, lines } = this;
    this.top -= lines;
    for (let right = this.top; right < this.top + lines; right++) fold.merge(states, right - lines, right);
  }
}
