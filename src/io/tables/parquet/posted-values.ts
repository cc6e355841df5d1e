// The values of one batch in a form that survives a structured clone.
import { CompactNumbers } from '../binary/compact-numbers';
import { SubMilliTimes } from '../binary/times';
import type { BatchValues } from '../binary/values';
import { CodedTexts } from '../coded-texts';
import { PackedTexts } from '../packed-texts';

export interface PostedValues {
  readonly kind: 'texts' | 'packed' | 'times' | 'compact' | 'plain';
  readonly arrays: readonly ArrayBufferView[];
  readonly joined?: string;
}

/** `values` must not be an Array. The labels of text are omitted. */
export function toPostedValues(values: BatchValues): PostedValues {
  if (values instanceof PackedTexts) return { kind: 'packed', arrays: [values.lengths], joined: values.joined };
  if (values instanceof CodedTexts) return { kind: 'texts', arrays: [values.codes] };
  if (values instanceof SubMilliTimes) return { kind: 'times', arrays: [values.millis, values.remainders] };
  if (!(values instanceof CompactNumbers)) return { kind: 'plain', arrays: [values as Float64Array] };
  return { kind: 'compact', arrays: values.dictionary ? [values.integers, values.dictionary] : [values.integers] };
}

export function fromPostedValues(
  { kind, arrays: [first, second], joined }: PostedValues,
  labels: string[],
): BatchValues {
  if (kind === 'packed') return new PackedTexts(joined as string, first as Int32Array);
  if (kind === 'texts') return new CodedTexts(first as Int32Array, labels);
  if (kind === 'times') return new SubMilliTimes(first as Float64Array, second as Int32Array);
  return kind === 'compact' ? new CompactNumbers(first as Int32Array, second as Float64Array) : (first as Float64Array);
}
