// Compiles steps to instructions that have no nulls. The presence of a value is a separate value, which is 0 for null.
import { type Real, toCanonicalReal } from '../math/real';
import { EXP_SERIES, LOG_SERIES } from './kernels';
import {
  ABS,
  AND,
  CEIL,
  CHOOSE,
  EQ,
  EXP,
  FILL_NULL,
  FLOOR,
  GE,
  GROUP_BYTES,
  GT,
  INPUT,
  IS_IN,
  IS_NULL,
  KEEP_AT_MOST,
  LE,
  LOG,
  LT,
  MAX,
  MIN,
  MUL,
  NE,
  NUMBER,
  OR,
  PRESENT,
  RESIDUE,
  ROUND,
  SHIFT,
  SQUARED_DIFFERENCE,
  SUB,
  TO_MASK,
  WHERE,
} from './layout';

/** The displacement of an input under one or more `SHIFT` steps. All indices are storage indices. */
export interface LeafShift {
  readonly displacement: number;
  /** The inclusive bounds of the input's elements. */
  readonly firstIndex: number;
  readonly lastIndex: number;
  /** Whether the input has no storage. Its element is then 1 if the displaced index is in bounds, and otherwise 0. */
  readonly isBoundsTest: boolean;
}

export interface ExpressionStep {
  readonly op: number;
  /** The indices of earlier steps. */
  readonly operands: readonly number[];
  /** The value of a constant, or the index of an input. */
  readonly value: Real;
  readonly shift?: LeafShift;
  /** The values of `IS_IN`. */
  readonly members?: readonly Real[];
}

export interface InputInfo {
  readonly mayHaveNulls: boolean;
  /** Whether its dtype is int64 or uint64. */
  readonly isInt64: boolean;
}

export interface Instruction {
  op: number;
  readonly operands: readonly Instruction[];
  /** For an input, its presence or its residue, the input's index. */
  readonly input: number;
  /** The canonical values of `IS_IN`. */
  members?: ReadonlySet<Real>;
  /** The last instruction that reads it, if any does. */
  lastReader: Instruction | undefined;
  /** The index of the scratch strip that it writes. */
  strip: number;
  /** The current address of its values. */
  address: number;
}

export interface CompiledExpression {
  readonly instructions: readonly Instruction[];
  /**
   * The constants and tables that the instructions read. The address of each is relative to the start of `constants`.
   */
  readonly numbers: readonly Instruction[];
  readonly constants: readonly number[];
  /** The maximum number of strips that are live at once. */
  readonly strips: number;
  readonly result: Instruction;
  /** Computes the mask of the result's nulls, if it may have any. */
  readonly nulls: Instruction | undefined;
}

/** The float64 whose bytes are all 1: a mask that keeps everything. */
const KEEP_ALL = 7.748604185489348e-304;
/**
 * The maximum depth of `and` that a mask fuses. The operands of each fused predicate stay live until the mask is
 * written.
 */
const MASK_DEPTH = 7;

/**
 * Removes the instructions that `results` do not depend on, and sets `lastReader` of the others. Inputs are kept, since
 * `PRESENT` reads their nulls.
 */
function eliminateDeadCode(results: readonly (Instruction | undefined)[], instructions: Instruction[]): Instruction[] {
  const live: Instruction[] = [];
  for (const instruction of instructions.reverse()) {
    if (!instruction.lastReader && instruction.op !== INPUT && !results.includes(instruction)) continue;
    for (const operand of instruction.operands) operand.lastReader ??= instruction;
    live.push(instruction);
  }
  return live.reverse();
}

/** Assigns a strip to each instruction, reusing a strip after its last reader. Returns the number of strips. */
function assignStrips(instructions: readonly Instruction[]): number {
  const free: number[] = [];
  let stripCount = 0;
  for (const instruction of instructions) {
    for (const { op, lastReader, strip } of instruction.operands)
      if (lastReader === instruction && op !== NUMBER && !free.includes(strip)) free.push(strip);
    instruction.strip = free.pop() ?? stripCount++;
    if (!instruction.lastReader) free.push(instruction.strip);
  }
  return stripCount;
}

/**
 * Whether a step squares a difference that nothing else reads. The two are then fused, which is common in distances and
 * errors.
 */
function isSquaredDifference(steps: readonly ExpressionStep[], op: number, [a, b]: readonly number[]): boolean {
  return op === MUL && a === b && steps[a].op === SUB && steps.filter((step) => step.operands.includes(a)).length === 1;
}

/** Returns `value - Number(value)`. If `value` rounds to an infinity, only the sign of the result is meaningful. */
function getResidue(value: Real): number {
  if (typeof value === 'number') return 0;
  const rounded = Number(value);
  return Number.isFinite(rounded) ? Number(value - BigInt(rounded)) : -Math.sign(rounded);
}

/**
 * Whether `step` is a constant below 2^53 in magnitude. Rounding an integer never changes its order relative to one.
 */
function isSmallConstant({ op, value }: ExpressionStep): boolean {
  return op === NUMBER && Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER;
}

/** Returns the largest float below `value`, or NaN if there is none. */
function getPreviousFloat(value: number): number {
  if (!value) return value - Number.MIN_VALUE;
  const floats = Float64Array.of(value);
  new BigInt64Array(floats.buffer)[0] -= BigInt(Math.sign(value));
  return floats[0];
}

/**
 * The output of an expression: its values and a mask of its nulls, mask bytes, or the terms of a sum, which are 0 for
 * each null. If no instruction can give those terms, the result is a `NUMBER`.
 */
export type OutputKind = 'values' | 'mask' | 'terms';

export function compileSteps(
  steps: readonly ExpressionStep[],
  inputs: readonly InputInfo[],
  outputKind: OutputKind,
): CompiledExpression {
  const instructions: Instruction[] = [];
  const numbers: Instruction[] = [];
  const constants: number[] = [];
  const emit = (op: number, operands: readonly Instruction[], input = 0): Instruction => {
    const instruction = { op, operands, input, lastReader: undefined, strip: 0, address: 8 * constants.length };
    (op === NUMBER ? numbers : instructions).push(instruction);
    return instruction;
  };
  const emitConstants = (values: readonly number[], copies: number): Instruction => {
    const instruction = emit(NUMBER, []);
    for (const value of values) for (let i = 0; i < copies; i++) constants.push(value);
    return instruction;
  };
  const emitNumber = (value: number): Instruction => emitConstants([value], GROUP_BYTES / 8);
  const [zero, one] = [emitNumber(0), emitNumber(1)];
  const emitAnd = (a: Instruction, b: Instruction): Instruction =>
    a === one ? b : b === one || a === b ? a : emit(AND, [a, b]);
  const emitChoose = (condition: Instruction, a: Instruction, b: Instruction): Instruction =>
    condition === one || a === b ? a : emit(CHOOSE, [condition, a, b]);
  /** A predicate writes its mask bytes directly, which saves two passes over floats. */
  const emitMask = (
    condition: Instruction,
    previousMask: Instruction = emitNumber(KEEP_ALL),
    depth = MASK_DEPTH,
  ): Instruction => {
    const { op, operands } = condition;
    if (op === AND && depth > 0)
      return emitMask(operands[1], emitMask(operands[0], previousMask, depth - 1), depth - 1);
    return op >= LT && op <= OR
      ? emit(TO_MASK + op - LT, [...operands, previousMask])
      : emit(TO_MASK + NE - LT, [condition, zero, previousMask]);
  };
  /** Replaces `value` with 0 where `condition` is false, if that is one or two comparisons with constants. */
  const emitKeep = (condition: Instruction, value: Instruction): Instruction | undefined => {
    const compared: Instruction[] = [];
    const table: number[] = [];
    for (const { op, operands } of condition.op === AND ? condition.operands : [condition, condition]) {
      const isFlipped = operands[0]?.op === NUMBER;
      const [operand, bound] = isFlipped ? operands.toReversed() : operands;
      if ((op !== LT && op !== LE) || bound.op !== NUMBER) return undefined;
      const limit = constants[bound.address / 8] * (isFlipped ? -1 : 1);
      compared.push(operand);
      table.push(isFlipped ? -0 : 0, op === LT ? getPreviousFloat(limit) : limit);
    }
    return emit(KEEP_AT_MOST, [...compared, value, emitConstants(table, 2)]);
  };
  const tables: Instruction[] = [];

  const values: Instruction[] = [];
  const presences: Instruction[] = [];
  /** The exact value of each step minus its float64 value. It is `zero` unless the step yields 64-bit integers. */
  const residues: Instruction[] = [];

  /** Emits a value that is nonzero where step `index` is true and not null. `and` and `or` are already 0 where null. */
  function emitIsTrue(index: number): Instruction {
    const { op } = steps[index];
    return op === AND || op === OR ? values[index] : emitAnd(values[index], presences[index]);
  }

  /**
   * Compares steps `a` and `b` exactly. Rounding is monotonic, so residues matter only where the float64 values tie.
   */
  function emitComparison(op: number, a: number, b: number): Instruction {
    const operands = [values[a], values[b]];
    if (residues[a] === residues[b] && (residues[a] === zero || a === b)) return emit(op, operands);
    if (isSmallConstant(steps[a]) || isSmallConstant(steps[b])) return emit(op, operands);
    const isTie = emit(EQ, operands);
    return emit(op, [emitChoose(isTie, residues[a], values[a]), emitChoose(isTie, residues[b], values[b])]);
  }

  /** Emits the presence of `and` or `or` under three-valued logic. `result` reads whether each operand is true. */
  function emitLogicPresence(result: Instruction, [left, right]: readonly Instruction[]): Instruction {
    if (left === right) return left;
    if (result.op === OR) return emit(OR, [result, emitAnd(left, right)]);
    const [isLeftTrue, isRightTrue] = result.operands;
    return emitChoose(isLeftTrue, right, emitChoose(isRightTrue, left, emit(OR, [left, right])));
  }

  /**
   * Emits the residue of a step. Steps that select or negate an operand propagate it, and other arithmetic drops it.
   */
  function emitResidue({ op, operands, value }: ExpressionStep, result: Instruction): Instruction {
    if (op === INPUT) return inputs[result.input].isInt64 ? emit(RESIDUE, [result], result.input) : zero;
    if (op === NUMBER) return getResidue(value) === 0 ? zero : emitNumber(getResidue(value));
    if (operands.every((index) => residues[index] === zero)) return zero;
    const [a, b, c] = operands;
    switch (op) {
      case FLOOR:
      case CEIL:
      case ROUND:
      case SHIFT:
        return residues[a];
      case CHOOSE:
        return emitChoose(values[a], residues[b], residues[c]);
      case FILL_NULL:
        return emitChoose(presences[a], residues[a], residues[b]);
      case MIN:
        return emitChoose(emitComparison(LT, a, b), residues[a], residues[b]);
      case MAX:
        return emitChoose(emitComparison(LT, a, b), residues[b], residues[a]);
      case ABS:
        return emitChoose(emit(LT, [values[a], zero]), emit(SUB, [zero, residues[a]]), residues[a]);
      case MUL:
        return steps[b].op === NUMBER && steps[b].value === -1 ? emit(SUB, [zero, residues[a]]) : zero;
      default:
        return zero;
    }
  }

  for (const step of steps) {
    const { op, operands } = step;
    const value = Number(step.value);
    const operandValues = operands.map((index) => values[index]);
    const present = operands.map((index) => presences[index]);
    if (op === EXP || op === LOG) {
      tables[op - EXP] ??= emitConstants(op === EXP ? EXP_SERIES : LOG_SERIES, 2);
      operandValues.push(tables[op - EXP]);
    }
    if (isSquaredDifference(steps, op, operands))
      values.push(Object.assign(operandValues[0], { op: SQUARED_DIFFERENCE }));
    else if (op === NUMBER) values.push(emitNumber(value));
    else if (op === SHIFT || op === WHERE) values.push(operandValues[0]);
    else if (op === IS_IN) values.push(emit(op, [operandValues[0], residues[operands[0]]]));
    else if (op === RESIDUE) values.push(residues[operands[0]]);
    else if (op === IS_NULL) values.push(emit(EQ, [present[0], zero]));
    else if (op === FILL_NULL) values.push(emitChoose(present[0], operandValues[0], operandValues[1]));
    else if (op === GT || op === GE) values.push(emitComparison(op === GT ? LT : LE, operands[1], operands[0]));
    else if (op >= LT && op <= NE) values.push(emitComparison(op, operands[0], operands[1]));
    else if (op === AND || op === OR) values.push(emit(op, operands.map(emitIsTrue)));
    else values.push(emit(op, operandValues, value));
    const current = values[values.length - 1];
    if (op === IS_IN) current.members = new Set(step.members?.map(toCanonicalReal));
    residues.push(emitResidue(step, current));

    if (op === INPUT) presences.push(inputs[value].mayHaveNulls ? emit(PRESENT, [], value) : one);
    else if (op === SHIFT) presences.push(emitAnd(present[0], operandValues[1]));
    else if (op === WHERE) presences.push(emitAnd(present[0], emitIsTrue(operands[1])));
    else if (op === IS_NULL) presences.push(one);
    else if (op === FILL_NULL) presences.push(emitChoose(present[0], one, present[1]));
    else if (op === CHOOSE) presences.push(emitAnd(present[0], emitChoose(operandValues[0], present[1], present[2])));
    else if (op === AND || op === OR) presences.push(emitLogicPresence(current, present));
    else presences.push(present.reduce(emitAnd, one));
  }

  const last = values[steps.length - 1];
  const present = presences[steps.length - 1];
  // Only a kernel instruction can write its results to the target address.
  let result = last.op < TO_MASK ? last : emit(MUL, [last, one]);
  if (outputKind === 'mask') result = emitMask(emitIsTrue(steps.length - 1));
  if (outputKind === 'terms' && present !== one) result = emitKeep(present, last) ?? zero;
  const nulls = outputKind !== 'values' || present === one ? undefined : emitMask(present);
  const live = eliminateDeadCode([result, nulls], instructions);
  return { instructions: live, numbers, constants, strips: assignStrips(live), result, nulls };
}
