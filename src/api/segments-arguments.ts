// Validates the options of `reduceSegments` that define its segments.
import { allocateNonResident } from '../calls/output';
import { DTYPES } from '../core/dtypes';
import { type Options, readInteger } from '../core/options';
import type { Segmentation } from '../execution/segment/segmentation';
import type { ReadInput } from '../input/read-input';
import { readBlocks } from '../runtime/tiles/read';

export const SEGMENTATION_OPTIONS: readonly string[] = ['count', 'size', 'step', 'offsets'];

/** Returns the index of the first offset that is not an integer from the previous offset to `inputLength`, or -1. */
function findInvalidOffset(offsets: Float64Array, inputLength: number): number {
  for (let i = 0, previous = 0; i < offsets.length; previous = offsets[i++]) {
    const offset = offsets[i];
    if (!(offset >= previous && offset <= inputLength && Math.floor(offset) === offset)) return i;
  }
  return -1;
}

/** Returns a validated copy of `argument`, so that a later write to it cannot move a segment out of the input. */
function readOffsets(caller: string, argument: unknown, inputLength: number, read: ReadInput): Float64Array {
  const label = `${caller}: offsets`;
  const source = read(label, argument);
  if (source.dtype.kind === 'complex') throw new TypeError(`${label} must be real, but are ${source.dtype.name}`);
  if (source.layout && source.layout.shape.length > 1)
    throw new TypeError(`${label} must be flat, but have shape [${source.layout.shape.join(', ')}]`);
  // Only `explain` leaves a stream unread, and its path does not depend on the offsets.
  if (source.stream) return Float64Array.of(0, inputLength);
  if (source.length === 0)
    throw new RangeError(`${label} must have one element more than there are segments, but is empty`);
  const offsets = allocateNonResident(label, DTYPES.float64, source.length) as Float64Array;
  readBlocks(label, source, 0, source.length, (values, valid, start) => {
    if (source.dtype.kind !== 'bigint') offsets.set(values as Float64Array, start);
    else for (let i = 0; i < values.length; i++) offsets[start + i] = Number(values[i]);
    const nullIndex = valid?.indexOf(0) ?? -1;
    if (nullIndex >= 0) throw new TypeError(`${label}[${start + nullIndex}] must be a number, but is null`);
  });
  const index = findInvalidOffset(offsets, inputLength);
  if (index < 0) return offsets;
  readInteger(caller, `offsets[${index}]`, offsets[index], 0, inputLength);
  throw new RangeError(
    `${label} must not decrease, but offsets[${index}] is ${offsets[index]} and offsets[${index - 1}] is ${offsets[index - 1]}`,
  );
}

/** Returns the segments that `options` defines for an input of `inputLength` elements. */
export function readSegmentation(caller: string, options: Options, inputLength: number, read: ReadInput): Segmentation {
  const names = ['count', 'size', 'offsets'].filter((name) => options[name] !== undefined);
  if (names.length !== 1) {
    throw new TypeError(
      `${caller}: options must have exactly one of count, size and offsets, but has ${names.join(' and ') || 'none'}`,
    );
  }
  if (options.size !== undefined) {
    const size = readInteger(caller, 'size', options.size, 1);
    const step = options.step === undefined ? size : readInteger(caller, 'step', options.step, 1);
    return { kind: 'frames', size, step, count: inputLength < size ? 0 : Math.floor((inputLength - size) / step) + 1 };
  }
  if (options.step !== undefined)
    throw new TypeError(`${caller}: step applies only to size, but came with ${names[0]}`);
  if (options.count !== undefined) {
    const count = readInteger(caller, 'count', options.count, 1);
    const size = inputLength / count;
    // Equal parts are frames, whose bounds cost nothing to compute.
    if (inputLength > 0 && inputLength % count === 0) return { kind: 'frames', size, step: size, count };
    return { kind: 'partition', inputLength, count };
  }
  const offsets = readOffsets(caller, options.offsets, inputLength, read);
  return { kind: 'offsets', offsets, count: offsets.length - 1 };
}
