// Gives equivalent instructions a single form, which compresses better and compiles to equivalent machine code.
import { RESERVED_BYTES } from '../../src/core/abi.ts';

/** @import { Expression } from './expressions.js' */

/** @type {(operand: Expression, prefix: string) => boolean} */
const hasPrefix = (operand, prefix) => typeof operand === 'string' && operand.startsWith(prefix);

/**
 * Moves a constant that is added to the address of a load or store into its offset, which saves a machine instruction.
 * Binaryen does not do that for partial vectors. An offset does not wrap as an addition does, but every valid address is
 * at least RESERVED_BYTES, so adding less than that cannot have wrapped.
 * @param {Expression[]} instruction
 * @returns {Expression[]}
 */
function foldOffset(instruction) {
  const addressIndex = instruction.findIndex(Array.isArray);
  const [operator, base, addend] = instruction[addressIndex];
  const offset = operator === 'i32.add' && addend[0] === 'i32.const' ? Number(addend[1]) : 0;
  if (offset <= 0 || offset >= RESERVED_BYTES || hasPrefix(instruction[1], 'offset=')) return instruction;
  return instruction.with(addressIndex, base).toSpliced(1, 0, `offset=${offset}`);
}

/**
 * Returns the canonical form of `instruction`, which must not name a memory. Its operands are left as they are.
 * @param {Expression[]} instruction
 * @returns {Expression[]}
 */
export function canonicalizeInstruction(instruction) {
  const operator = String(instruction[0]);
  const [, left, right] = instruction;
  // Engines ignore the alignment hint.
  if (/\.(load|store)/.test(operator)) {
    const unaligned = foldOffset(instruction).filter((operand) => !hasPrefix(operand, 'align='));
    return unaligned.toSpliced(hasPrefix(unaligned[1], 'offset=') ? 2 : 1, 0, 'align=1');
  }
  // Binaryen orders two variables by their indices, which differ wherever the same code is inlined.
  if (/^i(32|64)\.g[te]_/.test(operator) && [left, right].every(([name]) => /^(local|global)\.get$/.test(String(name))))
    return [operator.replace('.g', '.l'), right, left];
  // Binaryen subtracts -64 to add 64, since that constant is one byte shorter.
  if (operator === 'i32.sub' && right[0] === 'i32.const' && right[1] === '-64')
    return ['i32.add', left, ['i32.const', '64']];
  return instruction;
}
