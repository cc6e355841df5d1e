// Runs `reduce` and `accumulate` on the kernels when the reducer is one of `ops` and the input is numeric.

import { NO_INITIAL, type OpKernels } from '../callbacks/kernel-op';
import { createTask } from '../calls/arguments';
import { allocateNonResident, wrapStorage } from '../calls/output';
import { createReductionCall, planReduction, type ReductionDefinition, runReduction } from '../calls/reduction-call';
import { getResultDtype, promoteForInitial, type ScanDefinition } from '../calls/scan-call';
import { dispatchCall, explainCall } from '../calls/thread-hook';
import { type Complex, DTYPES, type Dtype, type Storage, type Value } from '../core/dtypes';
import { NO_OPTIONS } from '../core/options';
import { getFullRange } from '../execution/lines';
import { withUndefinedIfEmpty } from '../execution/reduce/results';
import { scanLines } from '../execution/scan/scan';
import { isComplex } from '../input/containers';
import { findNonNumber, readValue } from '../input/lists';
import { findSource } from '../input/read-input';
import { createArraySource, createChunkedSource, createStridedView, type Source } from '../input/source';
import { withWorkspace } from '../runtime/memory/workspace';
import { createPlan } from '../runtime/plan';
import type { Task } from '../runtime/task';
import { readBlocks } from '../runtime/tiles/read';
import { Tile } from '../runtime/tiles/tile';

/**
 * Returns a task if `xs` is numeric, `initial` is compatible with its dtype, and there is at least one value to fold.
 */
function tryCreateNumericTask(caller: string, xs: unknown, initial: unknown): Task | undefined {
  const source = findSource(caller, xs);
  if (!source || (source.length === 0 && initial === NO_INITIAL)) return undefined;
  const isBigInt = source.dtype.kind === 'bigint';
  const isCompatible = isBigInt ? typeof initial === 'bigint' : typeof initial === 'number' || isComplex(initial);
  if (initial !== NO_INITIAL && !isCompatible) return undefined;
  return source.list && findNonNumber(source, readValue) ? undefined : createTask(caller, source, NO_OPTIONS);
}

/** Copies real elements to complex128, for a complex initial value. Nulls are preserved. */
function toComplexSource({ caller, x }: Task): Source {
  const { length } = x;
  const data = allocateNonResident(caller, DTYPES.complex128, length);
  const validity = new Uint8Array(Math.ceil(length / 8));
  readBlocks(caller, x, 0, length, (values, valid, start) => {
    for (let i = 0; i < values.length; i++) {
      data[2 * (start + i)] = values[i];
      if (valid?.[i] !== 0) validity[(start + i) >>> 3] |= 1 << (i % 8);
    }
  });
  return createChunkedSource(DTYPES.complex128, length, [{ start: 0, length, data, validity, firstBit: 0 }]);
}

function writeFirstElement(data: Storage, dtype: Dtype, value: Value): void {
  if (dtype.kind !== 'complex') data[0] = value as number | bigint;
  else data.set(typeof value === 'number' ? [value, 0] : [(value as Complex).re, (value as Complex).im]);
}

const MIN_NORMAL = 2.2250738585072014e-308;

function getMagnitude(value: Value): number {
  return isComplex(value) ? Math.max(Math.abs(value.re), Math.abs(value.im)) : Math.abs(Number(value));
}

/** Whether a float sum or product may have overflowed, or a product underflowed. */
function mayBeOutOfRange(value: Value, reductionName: string): boolean {
  if (typeof value === 'bigint') return false;
  const magnitude = getMagnitude(value);
  if (reductionName === 'product') return magnitude === Infinity || magnitude < MIN_NORMAL;
  return reductionName === 'sum' && magnitude === Infinity;
}

/** Applies `op` from left to right to `initial` and the non-null elements. */
function foldInOrder({ caller, x }: Task, op: (a: Value, b: Value) => Value, initial: Value): Value {
  let accumulator = initial;
  const { width } = x.dtype;
  readBlocks(caller, x, 0, x.length, (values, valid) => {
    for (let i = 0; i < values.length / width; i++) {
      if (valid?.[i] === 0) continue;
      accumulator = op(
        accumulator,
        width === 1 ? values[i] : { re: Number(values[2 * i]), im: Number(values[2 * i + 1]) },
      );
    }
  });
  return accumulator;
}

export function createOpKernels(
  op: (a: Value, b: Value) => Value,
  reduction: ReductionDefinition,
  scanDefinition: ScanDefinition,
): OpKernels {
  return {
    reduce(caller, xs, initial) {
      const task = tryCreateNumericTask(caller, xs, initial);
      // The generic fold handles an empty input, but cannot read an expression.
      if (!task || (task.x.length === 0 && !task.x.formula)) return undefined;
      const call = createReductionCall(reduction, task, NO_OPTIONS);
      return {
        explain: () => explainCall(call, planReduction),
        run() {
          if (initial === NO_INITIAL) return dispatchCall(call, runReduction);
          // If all elements are null, min and max have no value to compare with `initial`.
          const value = dispatchCall({ ...call, statistic: withUndefinedIfEmpty(call.statistic) }, runReduction);
          if (value === undefined) return initial;
          const result = op(initial as Value, value as Value);
          // The initial value may bring back into range a sum or product that overflowed or underflowed without it.
          if (!mayBeOutOfRange(value as Value, reduction.name) || initial === (reduction.name === 'sum' ? 0 : 1))
            return result;
          const sequential = foldInOrder(task, op, initial as Value);
          return Number.isFinite(getMagnitude(sequential)) ? sequential : result;
        },
      };
    },

    accumulate(caller, xs, initial) {
      const inputTask = tryCreateNumericTask(caller, xs, initial);
      if (!inputTask) return undefined;
      const scan = scanDefinition.selectScan(inputTask, NO_OPTIONS);
      // With a bigint `initial` no result is NaN, so 64-bit integers keep their dtype even with nulls.
      const scanDtype = typeof initial === 'bigint' ? inputTask.x.dtype : getResultDtype(scan, inputTask.x);
      const dtype = initial === NO_INITIAL ? scanDtype : promoteForInitial(scanDtype, initial as Value);
      if (!dtype) return undefined;
      const isPromoted = dtype.kind === 'complex' && inputTask.x.dtype.kind !== 'complex';
      return {
        explain() {
          const plan = createPlan(inputTask, scan.kernelModule);
          return isPromoted && plan.backend === 'wasm'
            ? { ...plan, memory: 'staged', reason: 'real input is first copied as complex, to match the initial value' }
            : plan;
        },
        run() {
          const task = isPromoted ? { ...inputTask, x: toComplexSource(inputTask) } : inputTask;
          const carry = initial === NO_INITIAL ? undefined : (initial as Value);
          const offset = carry === undefined ? 0 : 1;
          const { length } = task.x;
          const data = allocateNonResident(caller, dtype, length + offset);
          if (carry !== undefined) writeFirstElement(data, dtype, carry);
          const out = createStridedView(createArraySource(dtype, data), offset, [{ size: length, stride: 1 }]);
          withWorkspace(createPlan(task, scan.kernelModule).workspace, (workspace) =>
            scanLines(scan, new Tile(task, workspace), out, getFullRange(task), { carry }),
          );
          return wrapStorage(dtype, data);
        },
      };
    },
  };
}
