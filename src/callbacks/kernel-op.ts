// The interface through which `ops.*` expose their kernels. The folds import no kernel, so a bundle without `ops`
// contains no WASM.
import type { Complex } from '../core/dtypes';
import type { CallPath } from '../core/explainable';

/** A two-argument function over numbers, bigints or complex values, which the folds can run on the kernels. */
export interface Op<Name extends string = 'add' | 'multiply' | 'min' | 'max'> {
  (a: bigint, b: bigint): bigint;
  (a: Complex, b: Complex | number): Complex;
  (a: number, b: Complex): Complex;
  (a: number, b: number): number;
  readonly name: Name;
}

export const KERNELS = /* @__PURE__ */ Symbol.for('wasmfold.kernels');

/** The sentinel for an omitted initial value, since undefined is a valid one. */
export const NO_INITIAL: unique symbol = /* @__PURE__ */ Symbol.for('wasmfold.noInitial');

export interface KernelCall {
  run(): unknown;
  explain(): CallPath;
}

/** Each method returns undefined if `xs` requires the generic fold. */
export interface OpKernels {
  reduce(caller: string, xs: unknown, initial: unknown): KernelCall | undefined;
  accumulate(caller: string, xs: unknown, initial: unknown): KernelCall | undefined;
}

export function getOpKernels(reducer: unknown): OpKernels | undefined {
  return (reducer as { [KERNELS]?: OpKernels })[KERNELS];
}
