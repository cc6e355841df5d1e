// Frees the buffers of a read as soon as they are unused. The garbage collector frees them in bulk, and only after
// tens of megabytes, so it would run often and most new buffers would need fresh pages.
import type { BatchValues } from '../binary/values';
import { PackedTexts } from '../packed-texts';
import { toPostedValues } from './posted-values';

/** Detaching a smaller buffer costs more than it saves. */
const MIN_FREED_BYTES = 2 ** 15;

/** Returns the buffers that `values` refers to, apart from that of packed text, which a consumer may keep. */
export function getBuffers(values: BatchValues): ArrayBufferLike[] {
  return Array.isArray(values) || values instanceof PackedTexts
    ? []
    : toPostedValues(values).arrays.map(({ buffer }) => buffer);
}

/** Detaches those of `buffers` that are not in `usedBuffers`. */
export function freeBuffers(buffers: readonly ArrayBufferLike[], usedBuffers: readonly ArrayBufferLike[]): void {
  for (const buffer of buffers)
    if (buffer.byteLength >= MIN_FREED_BYTES && !usedBuffers.includes(buffer)) (buffer as ArrayBuffer).transfer(0);
}
