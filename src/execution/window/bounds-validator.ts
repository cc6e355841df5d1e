// Windows by time are computed from the caller's array of times, once to size the buffers and again for each step.
// Kernels use their bounds as addresses with no check, so each step is validated in case the times were modified in
// between.
import { createModifiedInputError } from '../../input/modified';
import type { WindowSizes } from './bounds';

/** Validates the consecutive steps of one line. All indices in its fields count from the start of the line. */
export class BoundsValidator {
  /** The range of elements that the current step may read. */
  private stepStart: number;
  private stepEnd = 0;
  /** The bounds of the last validated window. */
  private windowStart: number;
  private windowEnd = 0;

  /** `origin` is the start of the first window. */
  constructor(
    private readonly caller: string,
    private readonly limits: WindowSizes,
    origin: number,
  ) {
    this.stepStart = origin;
    this.windowStart = origin;
  }

  /** Throws unless the elements from `start` to `end` fit the buffers, and cover `count` elements from `first` on. */
  validateStep(first: number, count: number, start: number, end: number): void {
    const { isExpanding, maxStepLength } = this.limits;
    const isContinuous = this.stepStart <= start && start <= this.windowStart && end >= first + count;
    if (!isContinuous || end - (isExpanding ? first : start) > maxStepLength) this.throwModifiedError();
    this.stepStart = start;
    this.stepEnd = end;
  }

  /**
   * Throws unless the `count` windows that `WindowBounds.write` stored at `offset` follow the previous ones and lie
   * within the step. That method keeps them in order, so only the first and the last are checked.
   */
  validateWindows(words: Int32Array, offset: number, first: number, count: number): void {
    const isContinuous = first + words[offset] >= this.windowStart && first + words[offset + 1] >= this.windowEnd;
    this.windowStart = first + words[offset + 2 * count - 2];
    this.windowEnd = first + words[offset + 2 * count - 1];
    const isWithinStep = first + count <= this.windowEnd && this.windowEnd <= this.stepEnd;
    if (!isContinuous || !isWithinStep || (this.limits.isExpanding && this.windowStart > 0)) this.throwModifiedError();
  }

  private throwModifiedError(): never {
    throw createModifiedInputError(this.caller, 'options.on');
  }
}
