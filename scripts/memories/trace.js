// Finds the memory of every load and store by abstract interpretation, since AssemblyScript has no syntax for a memory
// index. A function that is called with addresses of different operands is traced, and later emitted, once for each.
import * as abi from '../../src/core/abi.ts';
import * as windowLayout from '../../src/execution/window/layout.ts';
import { findChildren } from './expressions.js';

/** @import { Expression } from './expressions.js' */

/**
 * What is known of a value. A number is a linear combination of operand addresses, in which the operand with role `r` has
 * the weight `getRoleOrigin(r)`: so it is 0 for a count or a scratch address, and `x + (y - x)` is an address in `y`.
 * `{ tileOffset }` is an address within the tile's arguments. `undefined` is a null or unassigned value, which is
 * compatible with any other, and NaN is a value that must not be used as an address.
 * @typedef {number | { tileOffset: number } | undefined} Origin
 */

/**
 * A function together with the origins of its arguments.
 * @typedef {object} Specialization
 * @property {Expression[]} source
 * @property {Origin} result
 * @property {Map<Expression[], Origin[]>} accesses The origin of each address operand of each memory instruction.
 * @property {Map<Expression[], Specialization>} calls
 */

/** @type {(role: number) => number} */
export const getRoleOrigin = (role) => 64 ** role;

/** The tile arguments that hold operand addresses, by byte offset. */
const TILE_ORIGINS = new Map(
  [
    [abi.TILE_OPERANDS + abi.OPERAND_ADDRESS, abi.X_ROLE],
    [abi.TILE_OPERANDS + abi.OPERAND_WORDS + abi.OPERAND_ADDRESS, abi.Y_ROLE],
    [abi.TILE_MASK, abi.MASK_ROLE],
    [abi.TILE_OUT, abi.OUT_ROLE],
  ].map(([word, role]) => [4 * word, getRoleOrigin(role)]),
);

/**
 * The arguments of a window step that hold operand addresses, by their offset in the work area. No other 32-bit load has
 * one of these as its static offset. The input of a step that has residues is in the scratch, like them.
 */
const STEP_ORIGINS = new Map([
  [windowLayout.STEP_X, getRoleOrigin(abi.X_ROLE)],
  [windowLayout.STEP_RESIDUES, getRoleOrigin(abi.X_ROLE)],
  [windowLayout.STEP_OUT, getRoleOrigin(abi.OUT_ROLE)],
]);

const DECLARATIONS = new Set(['param', 'result', 'local', 'type']);

/** @type {(origin: Origin) => string} */
const formatOrigin = (origin) => (typeof origin === 'object' ? `tile+${origin.tileOffset}` : String(origin));

/** @type {(a: Origin, b: Origin) => Origin} */
function joinOrigins(a, b) {
  if (a === undefined || b === undefined) return a ?? b;
  return a === b || formatOrigin(a) === formatOrigin(b) ? a : NaN;
}

/** @typedef {Map<string, Origin> | undefined} Locals Undefined in unreachable code. */

/** @type {(a: Locals, b: Locals) => Locals} */
function joinLocals(a, b) {
  if (!a || !b) return (a ?? b) && new Map(a ?? b);
  const joined = new Map(a);
  for (const [name, origin] of b) joined.set(name, joinOrigins(a.get(name), origin));
  return joined;
}

/**
 * Returns the origin of `i32.add` if `sign` is 1, and of `i32.sub` if it is -1.
 * @param {Origin[]} operands
 * @param {Expression[]} rightExpression
 * @param {1 | -1} sign
 * @returns {Origin}
 */
function addOrigins([left = 0, right = 0], rightExpression, sign) {
  if (typeof left === 'number' && typeof right === 'number') return left + sign * right;
  const isConstantOffset = typeof left === 'object' && rightExpression[0] === 'i32.const';
  return isConstantOffset ? { tileOffset: left.tileOffset + sign * Number(rightExpression[1]) } : NaN;
}

export class AddressTracer {
  /** @type {Map<string, Specialization>} */
  specializations = new Map();
  /** @type {Map<string, Origin>} */
  globals = new Map();
  hasChangedGlobals = false;

  /** @param {Expression[]} module */
  constructor(module) {
    this.functions = new Map(findChildren(module, 'func').map((func) => [func[1], func]));
  }

  /**
   * Traces each entry, which is the name of a function and the origins of its arguments.
   * @param {[name: string, origins: Origin[]][]} entries
   * @returns {Specialization[]}
   */
  traceEntries(entries) {
    for (;;) {
      this.specializations.clear();
      this.hasChangedGlobals = false;
      const traced = entries.map(([name, origins]) => this.traceFunction(name, origins));
      if (!this.hasChangedGlobals) return traced;
    }
  }

  /**
   * @param {string} name
   * @param {Origin[]} origins
   * @returns {Specialization}
   */
  traceFunction(name, origins) {
    const key = `${name} ${origins.map(formatOrigin)}`;
    const known = this.specializations.get(key);
    if (known) return known;
    const source = /** @type {Expression[]} */ (this.functions.get(name));
    /** @type {Specialization} */
    const specialization = { source, result: undefined, accesses: new Map(), calls: new Map() };
    this.specializations.set(key, specialization);
    /** @type {Locals} */
    let locals = new Map(findChildren(source, 'param').map(([, local], index) => [String(local), origins[index]]));
    /** @type {Map<Expression, { locals: Locals, value: Origin }>} The state at the branches to each label. */
    const branches = new Map();

    /** @type {(list: Expression[]) => Origin[]} */
    const traceOperands = (list) =>
      list
        .filter((child) => Array.isArray(child))
        .filter((child) => !DECLARATIONS.has(String(child[0])))
        .map(traceExpression);

    /** @type {(label: Expression, value: Origin) => void} */
    const recordBranch = (label, value) => {
      const earlier = branches.get(label);
      if (locals)
        branches.set(label, { locals: joinLocals(earlier?.locals, locals), value: joinOrigins(earlier?.value, value) });
    };

    /** @type {(expression: Expression[]) => Origin} */
    const traceControl = (expression) => {
      const [operator, label] = expression;
      if (operator === 'if') {
        traceOperands(expression.filter((child) => child[0] !== 'then' && child[0] !== 'else'));
        const before = joinLocals(locals, undefined);
        const value = traceOperands(findChildren(expression, 'then')[0]).at(-1);
        const afterThen = locals;
        locals = before;
        const otherValue = traceOperands(findChildren(expression, 'else')[0] ?? []).at(-1);
        locals = joinLocals(afterThen, locals);
        return joinOrigins(value, otherValue);
      }
      for (;;) {
        branches.delete(label);
        const before = operator === 'loop' ? joinLocals(locals, undefined) : undefined;
        const value = traceOperands(expression).at(-1);
        const branch = branches.get(label);
        if (operator === 'block') {
          locals = joinLocals(locals, branch?.locals);
          return joinOrigins(value, branch?.value);
        }
        const next = joinLocals(before, branch?.locals) ?? [];
        if ([...next].every(([local, origin]) => Object.is(origin, before?.get(local)))) return value;
        locals = new Map(next);
      }
    };

    /** @type {(expression: Expression[]) => Origin} */
    const traceExpression = (expression) => {
      const [operator, immediate] = /** @type {string[]} */ (expression);
      if (operator === 'block' || operator === 'loop' || operator === 'if') return traceControl(expression);
      const operands = traceOperands(expression);
      if (!locals) return undefined;
      switch (operator) {
        case 'local.get':
          return locals.get(immediate);
        case 'local.set':
        case 'local.tee':
          locals.set(immediate, operands[0]);
          return operands[0];
        case 'global.get':
          return this.globals.get(immediate);
        case 'global.set': {
          const joined = joinOrigins(this.globals.get(immediate), operands[0]);
          this.hasChangedGlobals ||= !Object.is(joined, this.globals.get(immediate));
          this.globals.set(immediate, joined);
          return undefined;
        }
        case 'br':
        case 'br_if':
        case 'br_table': {
          const value = operands.length > Number(operator !== 'br') ? operands[0] : undefined;
          for (const label of expression.slice(1)) if (typeof label === 'string') recordBranch(label, value);
          if (operator !== 'br_if') locals = undefined;
          return value;
        }
        case 'return':
        case 'unreachable':
          specialization.result = joinOrigins(specialization.result, operands[0]);
          locals = undefined;
          return undefined;
        case 'call': {
          const callee = this.traceFunction(immediate, operands);
          specialization.calls.set(expression, callee);
          return callee.result;
        }
        case 'select':
          return joinOrigins(operands[0], operands[1]);
        case 'i32.const':
          return immediate === '0' ? undefined : 0;
        case 'i32.add':
        case 'i32.sub':
          return addOrigins(operands, /** @type {Expression[]} */ (expression[2]), operator === 'i32.add' ? 1 : -1);
        case 'i32.and': {
          // A constant either clears the low bits of an address, or extracts them.
          const [maskOperator, mask] = expression[2];
          if (maskOperator === 'i32.const') return Number(mask) < 0 ? operands[0] : 0;
          break;
        }
        case 'memory.copy':
        case 'memory.fill':
          specialization.accesses.set(expression, operands.slice(0, operator === 'memory.copy' ? 2 : 1));
          return undefined;
      }
      if (/\.(load|store)/.test(operator)) {
        const [address, stored] = operands;
        const storesAddress = stored !== undefined && stored !== 0;
        specialization.accesses.set(expression, [storesAddress ? NaN : address]);
        if (operator !== 'i32.load') return 0;
        const offset =
          typeof immediate === 'string' && immediate.startsWith('offset=') ? Number(immediate.slice(7)) : 0;
        const isTileArgument = typeof address === 'object';
        return (isTileArgument ? TILE_ORIGINS.get(address.tileOffset + offset) : STEP_ORIGINS.get(offset)) ?? 0;
      }
      const isComparison = /^i32\.(eqz?|ne|[lg][te]_[su])$/.test(operator);
      const readsAddress = operands.some((origin) => origin !== undefined && origin !== 0);
      return readsAddress && !isComparison ? NaN : 0;
    };

    const value = traceOperands(source).at(-1);
    specialization.result = joinOrigins(specialization.result, value);
    return specialization;
  }
}
