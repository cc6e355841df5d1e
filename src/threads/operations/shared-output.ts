// Lets workers write one result for each element. They write to a shared output directly, if that is safe. Otherwise
// those of a synchronous call write to a shared buffer, from which the calling thread copies.
import { allocStorage } from '../../api/resident';
import { type Allocate, allocateNonResident } from '../../calls/output';
import { type Dtype, getArrayDtype, type Storage } from '../../core/dtypes';
import type { LineRange } from '../../execution/lines';
import { getDisplacement } from '../../input/ndarray';
import type { Source } from '../../input/source';
import type { CallContext, Job } from '../operation';
import { canBlockThread } from '../output-barrier';
import { isShared } from '../stores';
import { getUnitRange, type Tiling } from '../tiling';
import { isAllShared } from './eligibility';

/** Adjacent elements are copied in bulk if there are at least this many. */
const MIN_BULK_COPY_LENGTH = 48;

export const UNSHARED_OUT_REASON = 'workers cannot write to out; make it with alloc';

export interface SharedOutput extends Pick<Job, 'collect' | 'writesOutput'> {
  /** The destination for workers, which has the layout of the output. */
  readonly workerLines: Source;
}

/**
 * Whether workers write to the output directly. `out` holds the elements of `options.out`. A synchronous call may compute
 * a unit twice, which requires an input that is not overwritten.
 */
export function canWriteDirectly(out: Source | undefined, aliasesInput: boolean, context: CallContext): boolean {
  if (!context.isSynchronous) return !out || isAllShared(out);
  return out !== undefined && !aliasesInput && isAllShared(out) && canBlockThread();
}

/** Returns the reason if workers cannot produce the results for `out`. `isDirect` is the result of `canWriteDirectly`. */
export function checkOutput(out: Source | undefined, isDirect: boolean, context: CallContext): string | undefined {
  if (!out || isDirect) return undefined;
  if (!context.isSynchronous) return UNSHARED_OUT_REASON;
  return out.data && !out.dimensions ? undefined : 'out is not an evenly spaced typed array';
}

/** Returns `array`, or a copy if workers cannot read it. */
export function shareArray<Data extends Storage>(caller: string, array: Data, context: CallContext): Data {
  if (isShared(array.buffer)) return array;
  const copy = context.allocateShared(caller, getArrayDtype(array) as Dtype, array.length);
  copy.set(array as never);
  return copy as Data;
}

/** Returns the allocator of a result. That of a synchronous call has the type that it has on one thread. */
export function getResultAllocator({ isSynchronous }: CallContext): Allocate {
  return isSynchronous ? allocateNonResident : allocStorage;
}

/** Copies `range` of the real elements `lines` from `source`, which has the layout of their storage. */
function copyRange(source: Storage, lines: Source, { firstLine, endLine, from, to }: LineRange): void {
  const { offset, step, across } = lines;
  const target = lines.data as Storage;
  const getLineStart = (line: number): number => offset + (across ? getDisplacement(across, line) : 0);
  // Lines are copied in groups that are adjacent in storage, either end to end or interleaved.
  const { size = 1, stride = 0 } = across?.[0] ?? {};
  const canGroup = step === 1 ? stride === to - from : stride === 1;
  for (let line = firstLine, count = 0; line < endLine; line += count) {
    count = canGroup ? Math.min(endLine - line, size - (line % size)) : 1;
    const start = getLineStart(line) + from * step;
    if (step === 1 || step === count) {
      target.set(source.subarray(start, start + count * (to - from)) as never, start);
    } else if (count >= MIN_BULK_COPY_LENGTH) {
      for (let row = 0, index = start; row < to - from; row++, index += step)
        target.set(source.subarray(index, index + count) as never, index);
    } else {
      for (let row = 0, index = start; row < to - from; row++, index += step)
        for (let i = index; i < index + count; i++) target[i] = source[i];
    }
  }
}

/** `lines` is the output, split into the lines of `tiling`. It must be real unless `isDirect` is set. */
export function shareOutput(
  caller: string,
  lines: Source,
  tiling: Tiling,
  isDirect: boolean,
  context: CallContext,
): SharedOutput {
  if (isDirect) return { workerLines: lines, writesOutput: true };
  const data = context.allocateShared(caller, lines.dtype, (lines.data as Storage).length);
  return { workerLines: { ...lines, data }, collect: (unit) => copyRange(data, lines, getUnitRange(tiling, unit)) };
}
