// A kernel accesses the scratch and up to four operands, each of which may lie in another memory. A variant of a module is
// compiled for one assignment of memory indices to those five. scripts/memories/link.js builds the template.

/**
 * The index that replaces each of the template's memories 1 to 4. Operands that share a memory share an index, since
 * every index but 0 costs speed.
 */
export type MemoryIndices = readonly number[];

export const SCRATCH_ONLY: MemoryIndices = [0, 0, 0, 0];

/** In a template, this rare byte precedes each memory index from 1 to 4. Followed by 0, it stands for itself. */
export const ESCAPE_BYTE = 39;
/** After `ESCAPE_BYTE`, these enclose each section and each function. A template omits their sizes. */
export const RANGE_START = 5;
export const RANGE_END = 6;
/** After `ESCAPE_BYTE`, these mark the two steps of a multiply-add. With relaxed SIMD, the second does both. */
export const MULTIPLY_STEP = 7;
export const ADD_STEP = 8;

/** The instructions of the two steps: `f64x2.mul` and `f64x2.add`, or as many bytes of `nop` and `f64x2.relaxed_madd`. */
const SEPARATE_STEPS = [
  [253, 242, 1],
  [253, 240, 1],
];
const FUSED_STEPS = [
  [1, 1, 1],
  [253, 135, 2],
];
/** A module whose one function has `f64x2.relaxed_madd`. */
const RELAXED_SIMD_PROBE = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 10, 9, 1, 7, 0, 0, 253, 135, 2, 0, 11,
];

const IMPORT_SECTION = 2;
const MAX_IMPORT_BYTES = 48;
const MEMORY_IMPORT = 2;
/** The limits of a memory of at least one page, and of a shared one, which must also state its maximum. */
const UNSHARED_LIMITS = [0, 1];
const SHARED_LIMITS = [3, 1, 128, 128, 4];
/** Set in the alignment byte of a load or store that is followed by a memory index. */
const HAS_INDEX = 0x40;
const LEB_CONTINUATION = 0x80;

export function encodeLeb(value: number): number[] {
  return value < LEB_CONTINUATION ? [value] : [(value & 255) | LEB_CONTINUATION, ...encodeLeb(value >> 7)];
}

/** Inserts `bytes` at `index` among the first `length` bytes of `code`, and returns the new length. */
export function insertBytes(code: Uint8Array, length: number, index: number, bytes: number[]): number {
  code.copyWithin(index + bytes.length, index, length).set(bytes, index);
  return length + bytes.length;
}

/**
 * Returns the module for `indices`, which imports each memory under the name of its index. If every index is 0, it is
 * valid without multi-memory support. If `scratchIndex` is set, all the other memories are shared.
 */
export function createVariant(
  template: ArrayLike<number>,
  indices: MemoryIndices,
  scratchIndex?: number,
): Uint8Array<ArrayBuffer> {
  // The output is written from the start of `code`, and the template is read from its end. This runs in the interpreter,
  // so built-ins move the bytes between escapes.
  const code = new Uint8Array(2 * template.length + MAX_IMPORT_BYTES);
  let offset = code.length - template.length;
  let length = 0;
  const rangeStarts: number[] = [];
  code.set(template, offset);
  const steps = WebAssembly.validate(new Uint8Array(RELAXED_SIMD_PROBE)) ? FUSED_STEPS : SEPARATE_STEPS;
  for (;;) {
    const escapeOffset = code.indexOf(ESCAPE_BYTE, offset);
    code.copyWithin(length, offset, escapeOffset < 0 ? code.length : escapeOffset);
    length += (escapeOffset < 0 ? code.length : escapeOffset) - offset;
    if (escapeOffset < 0) break;
    const escaped = code[escapeOffset + 1];
    offset = escapeOffset + 2;
    if (escaped > RANGE_END) {
      length = insertBytes(code, length, length, steps[escaped - MULTIPLY_STEP]);
    } else if (escaped === RANGE_END) {
      const start = rangeStarts.pop() as number;
      length = insertBytes(code, length, start, encodeLeb(length - start));
    } else if (escaped === RANGE_START) {
      rangeStarts.push(length);
    } else {
      code[length] = escaped > 0 ? indices[escaped - 1] : ESCAPE_BYTE;
      // Without its flag, the index 0 becomes the last byte of a padded alignment.
      if (code[length] === 0 && code[length - 1] & HAS_INDEX) code[length - 1] ^= HAS_INDEX | LEB_CONTINUATION;
      length++;
    }
  }
  const imports = [Math.max(...indices) + 1];
  for (let index = 0; index < imports[0]; index++)
    imports.push(
      0,
      1,
      48 + index,
      MEMORY_IMPORT,
      ...(index === (scratchIndex ?? index) ? UNSHARED_LIMITS : SHARED_LIMITS),
    );
  length = insertBytes(code, length, getTypeSectionEnd(code), [IMPORT_SECTION, imports.length, ...imports]);
  return code.slice(0, length);
}

/** The type section follows the 8-byte header, and its size takes one or two bytes. */
export function getTypeSectionEnd(binary: ArrayLike<number>): number {
  return binary[9] + (binary[9] < LEB_CONTINUATION ? 10 : 11 + LEB_CONTINUATION * (binary[10] - 1));
}
