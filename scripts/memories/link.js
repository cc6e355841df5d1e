// Turns a compiled single-memory kernel module into the template from which src/runtime/kernels/variants.ts makes a
// variant for each arrangement of its operands' memories.
import binaryen from 'assemblyscript/binaryen';
import * as abi from '../../src/core/abi.ts';
import {
  ADD_STEP,
  ESCAPE_BYTE,
  getTypeSectionEnd,
  MULTIPLY_STEP,
  RANGE_END,
  RANGE_START,
} from '../../src/runtime/kernels/variants.ts';
import { canonicalizeInstruction } from './canonical.js';
import { VectorConstants } from './constants.js';
import { findChildren, formatExpression, parseExpression } from './expressions.js';
import { findPersistentGlobals } from './globals.js';
import { AddressTracer, getRoleOrigin } from './trace.js';

/** @import { Expression } from './expressions.js' */
/** @import { Origin, Specialization } from './trace.js' */

const HEADER_BYTES = 8;
const CODE_SECTION = 10;

/** The parameter types of assembly/common/addresses.ts. */
const ROLES_BY_TYPE = new Map([
  ['XAddress', abi.X_ROLE],
  ['YAddress', abi.Y_ROLE],
  ['MaskAddress', abi.MASK_ROLE],
  ['OutAddress', abi.OUT_ROLE],
]);
const ROLES = [...ROLES_BY_TYPE.values()];

/**
 * V8 keeps the base address of memory 0 in a register, and a loop over any other memory is about 30% slower in cache. So
 * the memory of `x` has the index 0, except in these modules, whose loops access the scratch more often than `x`.
 */
const SCRATCH_FIRST_MODULES = /^(group-.*|window.*|histogram|keyed-scan|keys|steps)$/;

/** Two instructions that no kernel uses, which stand for the steps of a multiply-add until the module is assembled. */
const MULTIPLY_PLACEHOLDER = { name: 'f64x2.relaxed_min', opcode: [253, 143, 2], step: MULTIPLY_STEP };
const ADD_PLACEHOLDER = { name: 'f64x2.relaxed_max', opcode: [253, 144, 2], step: ADD_STEP };

/** @type {(type: string) => Origin} */
function getParameterOrigin(type) {
  const role = ROLES_BY_TYPE.get(type);
  if (role !== undefined) return getRoleOrigin(role);
  return type === 'Tile' ? { tileOffset: 0 } : 0;
}

/**
 * Returns the number in the name of the memory that an address of `origin` points into: 0 for the scratch, and otherwise its role plus 1.
 * @type {(origin: Origin, functionName: Expression) => number}
 */
function getMemoryNumber(origin, functionName) {
  if (typeof origin !== 'number' || origin === 0) return 0;
  const role = ROLES.find((each) => getRoleOrigin(each) === origin);
  if (role !== undefined) return role + 1;
  throw new Error(
    `${functionName} stores an operand's address, or mixes it with another. See assembly/common/addresses.ts`,
  );
}

/**
 * Returns the fields of a function with its locals sorted by type and then by first use. Similar functions then have
 * similar local indices, which compresses better.
 * @param {Expression[]} fields
 * @returns {Expression[]}
 */
function sortLocals(fields) {
  const atoms = formatExpression(fields.filter((field) => field[0] !== 'local')).split(/[\s()]+/);
  const sorted = findChildren(fields, 'local').sort(
    ([, firstName, firstType], [, secondName, secondType]) =>
      String(firstType).localeCompare(String(secondType)) ||
      atoms.indexOf(String(firstName)) - atoms.indexOf(String(secondName)),
  );
  return fields.map((field) => (field[0] === 'local' ? (sorted.shift() ?? field) : field));
}

/** Emits each specialization once, with memory names on its instructions. */
class FunctionEmitter {
  /** @type {Map<Specialization, { name: string, memories: Set<number> }>} */
  emitted = new Map();
  /** @type {Map<string, string>} The name of each distinct function body. */
  namesByBody = new Map();
  constants = new VectorConstants();

  /** @param {Specialization} specialization */
  emit(specialization) {
    const known = this.emitted.get(specialization);
    if (known) return known;
    const { source, accesses, calls } = specialization;
    /** @type {Set<number>} */
    const memories = new Set();
    /** @type {(expression: Expression) => Expression} */
    const rewrite = (expression) => {
      if (typeof expression === 'string') return expression;
      const [operator, ...rest] = expression.map(rewrite);
      if (operator === 'v128.const') return this.constants.replaceConstant(expression);
      if (operator === 'f64x2.relaxed_madd')
        return [ADD_PLACEHOLDER.name, [MULTIPLY_PLACEHOLDER.name, rest[0], rest[1]], rest[2]];
      if (operator === 'call') {
        const callee = calls.get(expression);
        if (!callee) return ['unreachable'];
        const { name, memories: calleeMemories } = this.emit(callee);
        for (const index of calleeMemories) memories.add(index);
        return [operator, name, ...rest.slice(1)];
      }
      const indices = (accesses.get(expression) ?? []).map((origin) => getMemoryNumber(origin, source[1]));
      for (const index of indices) memories.add(index);
      const [canonicalOperator, ...operands] = canonicalizeInstruction([operator, ...rest]);
      return [canonicalOperator, ...indices.map((index) => `$memory${index}`), ...operands];
    };
    const body = sortLocals(source.slice(2)).map(rewrite).map(formatExpression).join(' ');
    const result = { name: this.namesByBody.getOrInsert(body, `$function${this.namesByBody.size}`), memories };
    this.emitted.set(specialization, result);
    return result;
  }
}

/**
 * Returns the exports that copy the mutable `globals` to and from the unused first kilobyte of the scratch. A kernel may
 * keep state in globals between calls, and each instance has globals of its own.
 * @param {Expression[][]} globals
 * @returns {string}
 */
function emitGlobalTransfer(globals) {
  const mutable = globals.filter(([, , type]) => Array.isArray(type)).map(([, name, type]) => [name, type[1]]);
  if (mutable.length === 0) return '';
  if (mutable.length * abi.VECTOR_BYTES > abi.RESERVED_BYTES) throw new Error('A kernel module has too many globals');
  /** @type {(index: number) => string} */
  const formatAddress = (index) => `(i32.const ${index * abi.VECTOR_BYTES})`;
  const stores = mutable.map(
    ([name, type], index) => `(${type}.store $memory0 ${formatAddress(index)} (global.get ${name}))`,
  );
  const loads = mutable.map(
    ([name, type], index) => `(global.set ${name} (${type}.load $memory0 ${formatAddress(index)}))`,
  );
  return `(func (export "save") ${stores.join(' ')}) (func (export "restore") ${loads.join(' ')})`;
}

/**
 * @param {string} text
 * @param {(module: binaryen.Module) => T} read
 * @template T
 */
function withParsedModule(text, read) {
  const module = binaryen.parseText(text);
  try {
    module.setFeatures(binaryen.Features.All & ~binaryen.Features.GC & ~binaryen.Features.ReferenceTypes);
    return read(module);
  } finally {
    module.dispose();
  }
}

/**
 * Assembles `fields` with the memories declared in the order of `memoryNumbers`.
 * @type {(fields: string, memoryNumbers: number[]) => Uint8Array}
 */
function assemble(fields, memoryNumbers) {
  const imports = memoryNumbers.map((index) => `(import "" "" (memory $memory${index} 1))`);
  binaryen.setOptimizeLevel(3);
  binaryen.setGenerateStackIR(true);
  binaryen.setOptimizeStackIR(true);
  return withParsedModule(`(module ${imports.join(' ')} ${fields})`, (module) => module.emitBinary());
}

/**
 * Returns the template: the module without its import section, and with an escape sequence for each memory index but 0,
 * for the size of each section and function, and for each step of a multiply-add.
 * Each export is named `kernel:sources`, where `sources` tells for each role whether the kernel takes its address from
 * its arguments in the scratch (`t`), from a parameter (its index), or not at all (`-`). The memories are in the order
 * scratch, `x`, `y`, mask, `out`. If there is an export named `xFirst`, the first two are swapped.
 * @param {string} text The module in WebAssembly text.
 * @param {Map<string, string[]>} parameterTypes The AssemblyScript types of each kernel's parameters.
 * @param {string} moduleName
 * @returns {Buffer}
 */
export function linkMemories(text, parameterTypes, moduleName) {
  const isXFirst = !SCRATCH_FIRST_MODULES.test(moduleName);
  const module = parseExpression(withParsedModule(text, (parsed) => parsed.emitText()));
  const kernels = findChildren(module, 'export').map(([, quotedName, [, functionName]]) => {
    const name = String(quotedName).slice(1, -1);
    const types = parameterTypes.get(name);
    if (!types) throw new Error(`Declare the kernel ${name} with "export function" in the module's entry file`);
    return { name, functionName: String(functionName), types };
  });
  const traced = new AddressTracer(module).traceEntries(
    kernels.map(({ functionName, types }) => [functionName, types.map(getParameterOrigin)]),
  );
  const emitter = new FunctionEmitter();
  const emitted = traced.map((specialization) => emitter.emit(specialization));
  const exports = kernels.map(({ name, types }, index) => {
    const sources = ROLES.map((role) => {
      const parameter = types.findIndex((type) => ROLES_BY_TYPE.get(type) === role);
      if (parameter >= 0) return parameter.toString(36);
      return emitted[index].memories.has(role + 1) ? 't' : '-';
    });
    return `(export "${name}:${sources.join('')}" (func ${emitted[index].name}))`;
  });
  const globals = findChildren(module, 'global');
  const persistentNames = findPersistentGlobals(module);
  const fields = [
    ...[...findChildren(module, 'type'), ...globals].map(formatExpression),
    ...emitter.constants.emitGlobals(),
    ...exports,
    isXFirst ? `(export "xFirst" (func ${emitted[0].name}))` : '',
    ...[...emitter.namesByBody].map(([body, name]) => `(func ${name} ${body})`),
    emitGlobalTransfer(globals.filter(([, name]) => persistentNames.has(name))),
  ].join('\n');

  // The indices are the bytes that change when the memories after the first are declared in reverse order.
  const [first, ...others] = isXFirst ? [1, 0, 2, 3, 4] : [0, 1, 2, 3, 4];
  const [binary, reversed] = [others, others.toReversed()].map((rest) =>
    clearImports(assemble(fields, [first, ...rest])),
  );
  const sequences = Array.from(binary, (byte, offset) => {
    if (byte !== reversed[offset]) return [ESCAPE_BYTE, byte];
    return byte === ESCAPE_BYTE ? [ESCAPE_BYTE, 0] : [byte];
  });
  for (const { name, opcode, step } of [MULTIPLY_PLACEHOLDER, ADD_PLACEHOLDER]) {
    const offsets = [...binary.keys()].filter((offset) => opcode.every((byte, i) => binary[offset + i] === byte));
    if (offsets.length !== fields.split(name).length - 1)
      throw new Error(`A constant in ${moduleName} has the bytes of the opcode of ${name}`);
    for (const offset of offsets) sequences.fill([], offset, offset + opcode.length)[offset] = [ESCAPE_BYTE, step];
  }
  for (const { sizeOffset, start, end } of locateRanges(binary)) {
    sequences.fill([], sizeOffset, start)[sizeOffset] = [ESCAPE_BYTE, RANGE_START];
    sequences[end - 1].push(ESCAPE_BYTE, RANGE_END);
  }
  return Buffer.from(sequences.flat());
}

/**
 * Returns the byte range of each section and function in `binary`, and the offset of the size that precedes it. The last
 * section must be the code section.
 * @param {Uint8Array} binary
 */
function locateRanges(binary) {
  let offset = HEADER_BYTES;
  /** @type {() => number} */
  const readLeb = () => {
    const byte = binary[offset++];
    return byte < 128 ? byte : byte - 128 + 128 * readLeb();
  };
  const readRange = () => {
    const sizeOffset = offset;
    const size = readLeb();
    const start = offset;
    offset += size;
    return { sizeOffset, start, end: offset };
  };
  const sections = [];
  while (binary[offset++] !== CODE_SECTION) sections.push(readRange());
  const code = readRange();
  if (code.end !== binary.length) throw new Error('A kernel module has a section after its code section');
  offset = code.start;
  return [...sections, code, ...Array.from({ length: readLeb() }, readRange)];
}

/**
 * Removes the import section, which follows the 8-byte header and the type section.
 * @type {(binary: Uint8Array) => Uint8Array}
 */
function clearImports(binary) {
  const start = getTypeSectionEnd(binary);
  return Uint8Array.of(...binary.subarray(0, start), ...binary.subarray(start + 2 + binary[start + 1]));
}
