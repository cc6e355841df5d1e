// Splits a kernel template into instructions. scripts/memories/link.js describes the template.
import { ESCAPE_BYTE, RANGE_END, RANGE_START } from '../../src/runtime/kernels/variants.ts';

/**
 * @typedef {object} Instruction
 * @property {number} opcode
 * @property {number[]} operands The branch depths of a branch, or the index of a local.
 * @property {Field[]} fields Its opcode and immediates, as they are in the template, with their escape sequences.
 */
/** @typedef {{ kind: string, bytes: number[] }} Field */
/** @typedef {{ parameterCount: number, localTypes: number[], instructions: Instruction[] }} FunctionBody */

const HEADER_BYTES = 8;
const [TYPE_SECTION, FUNCTION_SECTION, CODE_SECTION] = [1, 3, 10];
const [BR_TABLE, F32_CONST, F64_CONST, BULK_PREFIX, SIMD_PREFIX] = [0x0e, 0x43, 0x44, 0xfc, 0xfd];
const [MEMORY_COPY, MEMORY_FILL] = [10, 11];
const [V128_CONST, SHUFFLE] = [12, 13];
/** Set in the alignment of a load or store that has a memory index. */
const HAS_INDEX = 0x40;

/** @type {(opcode: number, ...ranges: number[][]) => boolean} */
const isInRanges = (opcode, ...ranges) => ranges.some(([first, last]) => opcode >= first && opcode <= last);

/** @type {(bytes: number[]) => number[]} */
export const escapeBytes = (bytes) => bytes.flatMap((byte) => (byte === ESCAPE_BYTE ? [byte, 0] : byte));

export class TemplateReader {
  offset = HEADER_BYTES;

  /** @param {Uint8Array} template */
  constructor(template) {
    this.template = template;
  }

  /** Reads any escape sequence as `ESCAPE_BYTE`. */
  readByte() {
    const byte = this.template[this.offset];
    if (byte === undefined) throw new Error('A kernel template ends within an instruction');
    this.offset += byte === ESCAPE_BYTE ? 2 : 1;
    return byte;
  }

  /** @param {number} count */
  readBytes(count) {
    return Array.from({ length: count }, () => this.readByte());
  }

  /** @returns {number} */
  readLeb() {
    const byte = this.readByte();
    return byte < 128 ? byte : byte - 128 + 128 * this.readLeb();
  }

  /**
   * @template Item
   * @param {() => Item} readItem
   */
  readVector(readItem) {
    return Array.from({ length: this.readLeb() }, readItem);
  }

  isAtRangeEnd() {
    return this.template[this.offset] === ESCAPE_BYTE && this.template[this.offset + 1] === RANGE_END;
  }

  /**
   * Advances to the contents of the section `id`, from the contents of an earlier section or from the first section.
   * @param {number} id
   */
  seekSection(id) {
    const marker = [id, ESCAPE_BYTE, RANGE_START];
    while (!marker.every((byte, index) => this.template[this.offset + index] === byte)) this.readByte();
    this.offset += marker.length;
  }
}

/** The kind of the immediate of each instruction that has one LEB128 number. */
const IMMEDIATE_KINDS = new Map(
  Object.entries({
    blockType: [0x02, 0x03, 0x04],
    depth: [0x0c, 0x0d],
    function: [0x10],
    local: [0x20, 0x21, 0x22],
    global: [0x23, 0x24],
    memoryIndex: [0x3f, 0x40],
    i32: [0x41],
    i64: [0x42],
  }).flatMap(([kind, opcodes]) => opcodes.map((opcode) => [opcode, kind])),
);

/**
 * @param {TemplateReader} reader
 * @returns {Instruction}
 */
function readInstruction(reader) {
  /** @type {Field[]} */
  const fields = [];
  /** @type {<Value>(kind: string, read: () => Value) => Value} */
  const readField = (kind, read) => {
    const fieldStart = reader.offset;
    const value = read();
    fields.push({ kind, bytes: [...reader.template.subarray(fieldStart, reader.offset)] });
    return value;
  };
  /** @type {(kind: string) => number} */
  const readNumber = (kind) => readField(kind, () => reader.readLeb());
  /** @type {(kind: string, byteCount: number) => number[]} */
  const readBytes = (kind, byteCount) => readField(kind, () => reader.readBytes(byteCount));
  const readMemoryArgument = () => {
    readField('memory', () => reader.readLeb() & HAS_INDEX && reader.readByte());
    readNumber('offset');
  };
  const [opcode] = readBytes('opcode', 1);
  const immediateKind = IMMEDIATE_KINDS.get(opcode);
  /** @type {number[]} */
  let operands = [];
  if (immediateKind) operands = [readNumber(immediateKind)];
  else if (opcode === BR_TABLE)
    operands = readField('depths', () => [...reader.readVector(() => reader.readLeb()), reader.readLeb()]);
  else if (isInRanges(opcode, [0x28, 0x3e])) readMemoryArgument();
  else if (opcode === F32_CONST || opcode === F64_CONST) readBytes('float', opcode === F32_CONST ? 4 : 8);
  else if (opcode === BULK_PREFIX)
    readBytes('memoryIndex', { [MEMORY_COPY]: 2, [MEMORY_FILL]: 1 }[readNumber('opcode')] ?? 0);
  else if (opcode === SIMD_PREFIX) {
    const simdOpcode = readNumber('opcode');
    // Loads and stores, and then the instructions that take a lane.
    if (isInRanges(simdOpcode, [0, 11], [84, 93])) readMemoryArgument();
    if (isInRanges(simdOpcode, [21, 34], [84, 91])) readBytes('lane', 1);
    if (simdOpcode === V128_CONST) readBytes('vector', 16);
    if (simdOpcode === SHUFFLE) readBytes('shuffle', 16);
  } else if (
    opcode !== ESCAPE_BYTE &&
    !isInRanges(opcode, [0x00, 0x01], [0x05, 0x05], [0x0b, 0x0f], [0x1a, 0x1b], [0x45, 0xc4])
  )
    throw new Error(`A kernel has the opcode ${opcode}, which scripts/encoding/parse.js cannot read`);
  return { opcode, operands, fields };
}

/**
 * Returns the bytes of `template` before its first function, and its functions.
 * @param {Uint8Array} template
 * @returns {{ header: Uint8Array, bodies: FunctionBody[] }}
 */
export function parseTemplate(template) {
  const reader = new TemplateReader(template);
  const readTypes = () => reader.readBytes(reader.readLeb());
  reader.seekSection(TYPE_SECTION);
  const signatures = reader.readVector(() => ({
    form: reader.readByte(),
    parameters: readTypes(),
    results: readTypes(),
  }));
  reader.seekSection(FUNCTION_SECTION);
  const functions = reader.readVector(() => signatures[reader.readLeb()]);
  reader.seekSection(CODE_SECTION);
  reader.readLeb();
  const header = template.subarray(0, reader.offset);
  const bodies = functions.map(({ parameters }) => {
    reader.readByte();
    const declared = reader.readVector(() => Array(reader.readLeb()).fill(reader.readByte()));
    const instructions = [];
    while (!reader.isAtRangeEnd()) instructions.push(readInstruction(reader));
    reader.readByte();
    return { parameterCount: parameters.length, localTypes: [...parameters, ...declared.flat()], instructions };
  });
  return { header, bodies };
}
