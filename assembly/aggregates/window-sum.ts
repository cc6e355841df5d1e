import { WindowStep } from '../common/window-step';
import { slideSums } from '../common/window-sums';

/**
 * Writes the sum of each window of a step, or its mean if `isMean` is 1. A skipped value must be -0. `isInteger` means that
 * the values are integers of at most 32 bits.
 */
export function slideSumWindows(workArea: usize, isMean: i32, isInteger: bool): void {
  WindowStep.begin(workArea);
  slideSums(WindowStep.length, WindowStep.shouldReset, isMean !== 0, isInteger);
  WindowStep.finish();
}
