// Describes a reduction or a scan to a worker, which validates it again from the name of its definition.
import { createReductionCall, type ReductionCall, type ReductionDefinition } from '../../calls/reduction-call';
import { createScanCall, type ScanCall, type ScanDefinition } from '../../calls/scan-call';
import type { Options } from '../../core/options';
import { isComplex, isObject } from '../../input/containers';
import type { Task } from '../../runtime/task';
import { findDefinition } from '../registry';

export type NamedCall = readonly [name: string, inputTask: Task, options: Options];

/** Copies an object, which may be of any class or in shared memory. */
function toPlainData(value: unknown): unknown {
  if (isComplex(value)) return { re: value.re, im: value.im };
  return isObject(value) ? Array.from(value as unknown as ArrayLike<unknown>) : value;
}

export function describeCall({ definition, inputTask, options }: ReductionCall | ScanCall): NamedCall {
  const plainOptions: Record<string, unknown> = {};
  for (const name of Object.keys(options))
    if (name !== 'where' && name !== 'out') plainOptions[name] = toPlainData(options[name]);
  return [definition.name, inputTask, plainOptions];
}

export function restoreScanCall([name, inputTask, options]: NamedCall): ScanCall {
  return createScanCall(findDefinition(name) as ScanDefinition, inputTask, options);
}

export function restoreReductionCall([name, inputTask, options]: NamedCall): ReductionCall {
  return createReductionCall(findDefinition(name) as ReductionDefinition, inputTask, options);
}
