// The conditions on inputs that all operations share. Each function returns the reason why a call cannot use workers.
import { THREADED_BYTES } from '../../core/thresholds';
import { getBackingArrays, isBroadcast, type Source } from '../../input/source';
import type { Task } from '../../runtime/task';
import type { CallContext } from '../operation';
import { isShared } from '../stores';

export const SHORT_INPUT_REASON = 'the input is too short to offset the overhead of workers';

/** An unshared vector that is paired with every line is copied into the job if it has at most this many bytes. */
const MAX_COPIED_VECTOR_BYTES = 32768;

export function isAllShared(source: Source): boolean {
  if (source.formula) return source.formula.leaves.every(isAllShared);
  if (source.data) return isShared(source.data.buffer);
  const bitmaps = source.chunks?.flatMap((chunk) => chunk.validity ?? []) ?? [];
  return (
    !source.list && !source.stream && [...getBackingArrays(source), ...bitmaps].every(({ buffer }) => isShared(buffer))
  );
}

/**
 * Checks the size of the inputs against `minSynchronousBytes`, or against `THREADED_BYTES` for a pool. An element counts
 * as at least 8 bytes unless `costScalesWithBytes` is set.
 */
export function checkInputSize(
  { x, others, lines }: Task,
  { isSynchronous }: CallContext,
  minSynchronousBytes: number,
  costScalesWithBytes = false,
): string | undefined {
  let readBytes = isBroadcast(x) ? 0 : x.dtype.bytes;
  for (const operand of others) if (!isBroadcast(operand)) readBytes += operand.dtype.bytes;
  const elementBytes = Math.max(readBytes || x.dtype.bytes, costScalesWithBytes ? 0 : 8);
  const minBytes = isSynchronous ? minSynchronousBytes : THREADED_BYTES;
  return lines * x.length * elementBytes < minBytes ? SHORT_INPUT_REASON : undefined;
}

function canSendToWorkers(source: Source): boolean {
  const { data } = source;
  return isAllShared(source) || (isBroadcast(source) && !!data && data.byteLength <= MAX_COPIED_VECTOR_BYTES);
}

export function checkSharedInputs({ x, others, where }: Task): string | undefined {
  if (!canSendToWorkers(x) || !others.every(canSendToWorkers))
    return 'workers can read only shared memory; use alloc, resident or a SharedArrayBuffer';
  if (where && !isAllShared(where)) return 'workers cannot read the where mask; make it with alloc or resident';
  return undefined;
}
