import { slideExtremes } from '../common/window-extremes';
import { WindowStep } from '../common/window-step';

/** Writes the minimum of each window of a step if `sign` is 1, and the maximum if it is -1. */
export function slideExtremeWindows(workArea: usize, sign: f64): void {
  WindowStep.begin(workArea);
  slideExtremes(WindowStep.length, WindowStep.shouldReset, sign);
  WindowStep.finish();
}
