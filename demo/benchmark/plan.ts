// The messages between the page and its worker.
import type { Measurement } from '../../bench/harness/measure.js';

/** One case at one size. */
export interface PlanStep {
  family: string;
  name: string;
  size: number;
}

export interface Plan {
  steps: PlanStep[];
  /** Milliseconds of measurement for each implementation at each step. */
  time: number;
  /** Whether the scalar kernel and other libraries are timed, besides the library's paths and the baseline. */
  allImplementations: boolean;
  /** Whether each case is also timed after `enableThreads`. */
  usesThreads: boolean;
}

export interface PageMeasurement extends Measurement {
  /** Why the case was not timed on threads, although the plan has `usesThreads`. */
  singleThreadReason?: string;
}

/** The worker sends one for each step. A step whose shape cannot be so small has no measurement and no error. */
export interface Outcome {
  measurement?: PageMeasurement;
  error?: string;
}
