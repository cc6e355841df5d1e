import { STEPS_BINARY, type StepsKernels } from '../../build/kernels';
import { defineKernelModule, type KernelModule } from '../runtime/kernels/module';
import { createScalarStepKernels } from './scalar';

export const STEP_KERNELS: KernelModule<StepsKernels> = /* @__PURE__ */ defineKernelModule(
  STEPS_BINARY,
  createScalarStepKernels,
);

/**
 * (exp(r) - 1 - r) / r^2 for r up to half of log 2 in magnitude: its Taylor series, shortened with Chebyshev
 * polynomials.
 */
export const EXP_SERIES: readonly number[] = [
  0.5000000000000001, 0.1666666666666667, 0.04166666666662403, 0.008333333333326119, 0.0013888888917260632,
  0.0001984126987487566, 2.4801521223491958e-5, 2.7557255330683724e-6, 2.762012275502573e-7, 2.5105245845597674e-8,
];

/** (log((1 + s) / (1 - s)) - 2s) / s^3, in powers of s^2. */
export const LOG_SERIES: readonly number[] = /* @__PURE__ */ EXP_SERIES.map((_, power) => 2 / (2 * power + 3));
