// The window of a defined aggregate: the two-stack algorithm, for states that cannot be cloned.
//
// A user's `merge` may change `left` or return `right`, and `finalize` may change or return its state. So a stored state
// is never passed as `left` to a query, nor to `finalize`. A copy of it is built instead, by merging a new state of its
// first element with the stored state of its other elements. If that merge returns `right`, the first element has no
// effect, and the copy starts at the next one.
import type { CallbackRunner } from './runner';
import { collectParts, hasSharedPart, isObject } from './shared-parts';

export class WindowQueue {
  /** The window holds the elements from position `start` on. */
  private readonly values: unknown[] = [];
  private readonly indices: number[] = [];
  private start = 0;
  /** The front stack holds the positions before `pivot`, and the back stack holds the others. */
  private pivot = 0;
  /** For each position, the state from there to the end of its stack, and the first position that affects that state. */
  private readonly suffixes: unknown[] = [];
  private readonly heads: number[] = [];
  /** The back stack is the element at `backHead`, followed by the state `backTail` of the positions up to `backEnd`. */
  private backHead = 0;
  private backTail: unknown = undefined;
  private backEnd = 1;
  private canMerge: boolean;
  private hasSharedParts = false;
  private hasReturnedLeft = false;
  /** The objects that every initial state refers to. */
  private constants: ReadonlySet<object> | undefined = undefined;

  constructor(private readonly runner: CallbackRunner) {
    this.canMerge = runner.callbacks.merge !== undefined;
  }

  pushElement(value: unknown, index: number): void {
    this.values.push(value);
    this.indices.push(index);
  }

  removeOldest(): void {
    this.start++;
    if (this.start > this.pivot && 2 * this.start >= this.values.length) this.dropRemoved();
  }

  /** Returns the result of the window. `index` is reported with an error from any function but `update`. */
  computeResult(index: number): unknown {
    const { runner, values, indices } = this;
    if (this.canMerge && this.start < values.length) {
      const state = this.mergeStacks(index);
      // Once states share a part, a change to `left` can reach the other states, and so can a change to a result.
      if (!(this.hasSharedParts && this.hasReturnedLeft)) {
        const result = runner.finalizeState(state, index);
        if (!(this.hasSharedParts && isObject(result))) return result;
      }
      this.canMerge = false;
    }
    let state = runner.createState(index);
    for (let i = this.start; i < values.length; i++) state = runner.updateState(state, values[i], indices[i]);
    return runner.finalizeState(state, index);
  }

  /** Invalidates the stacks, so it requires `start > pivot`. */
  private dropRemoved(): void {
    this.values.splice(0, this.start);
    this.indices.splice(0, this.start);
    this.start = 0;
    this.pivot = -1;
  }

  /** Returns a new state of the whole window. */
  private mergeStacks(index: number): unknown {
    const { values } = this;
    if (this.start > this.pivot) {
      this.dropRemoved();
      this.buildSuffixes(0, values.length, index);
      this.pivot = this.backHead = values.length;
      this.backEnd = values.length + 1;
    }
    const { start, pivot } = this;
    if (start === pivot) return this.copyBackStack(index);
    const front = this.copySuffix(start, pivot, index);
    return pivot === values.length ? front : this.mergeStates(front, this.copyBackStack(index), index);
  }

  private createElementState(position: number, index: number): unknown {
    const { runner } = this;
    return runner.updateState(runner.createState(index), this.values[position], this.indices[position]);
  }

  private mergeStates(left: unknown, right: unknown, index: number): unknown {
    const merged = this.runner.mergeStates(left, right, index);
    if (!isObject(merged) || merged === right) return merged;
    this.hasReturnedLeft ||= merged === left;
    this.constants ??= this.findConstants(index);
    this.hasSharedParts ||= hasSharedPart(merged, right, this.constants);
    return merged;
  }

  private findConstants(index: number): ReadonlySet<object> {
    const collectInitialParts = (): Set<object> => collectParts([this.runner.createState(index)]) ?? new Set();
    return collectInitialParts().intersection(collectInitialParts());
  }

  private buildSuffixes(from: number, to: number, index: number): void {
    const { suffixes, heads } = this;
    // Appending keeps the arrays dense, and calls `update` in the order of the elements.
    while (heads.length < to) heads.push(0);
    while (suffixes.length < to) suffixes.push(undefined);
    for (let i = from; i < to; i++) suffixes[i] = this.createElementState(i, index);
    heads[to - 1] = to - 1;
    for (let i = to - 2; i >= from; i--) {
      suffixes[i] = this.mergeStates(suffixes[i], suffixes[i + 1], index);
      heads[i] = isObject(suffixes[i]) && suffixes[i] === suffixes[i + 1] ? heads[i + 1] : i;
    }
  }

  /** Returns a new state of the positions [`from`, `to`), where `to` is the end of a range from `buildSuffixes`. */
  private copySuffix(from: number, to: number, index: number): unknown {
    const { suffixes } = this;
    if (!isObject(suffixes[from])) return suffixes[from];
    const head = this.heads[from];
    const state = this.createElementState(head, index);
    return head + 1 === to ? state : this.mergeStates(state, suffixes[head + 1], index);
  }

  /** Extends the back stack, which must not be empty, to the newest element. Returns a new state of it. */
  private copyBackStack(index: number): unknown {
    const end = this.values.length;
    const { backHead } = this;
    const headState = this.createElementState(backHead, index);
    if (backHead + 1 === end) return headState;
    for (; this.backEnd < end; this.backEnd++) {
      const state = this.createElementState(this.backEnd, index);
      this.backTail = this.backEnd === backHead + 1 ? state : this.mergeStates(this.backTail, state, index);
    }
    const merged = this.mergeStates(headState, this.backTail, index);
    if (!isObject(merged) || merged !== this.backTail) return merged;
    this.buildSuffixes(backHead + 1, end, index);
    this.backHead = this.heads[backHead + 1];
    this.backTail = this.suffixes[this.backHead + 1];
    return this.copySuffix(backHead + 1, end, index);
  }
}
