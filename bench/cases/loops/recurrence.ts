// How a statistic's plain loop is described, so that any traversal can be written around it.
//
// In the text, `v` is the element, `u` that of a second operand, and `vi` and `ui` their imaginary parts. `i` is the
// element's index in the input, and `k` in its lane. `$name` is a variable of which each lane or group has its own,
// and `$count` is how many values it holds.
import { type Data, type Dtype, getSlotCount, isBigInt, isComplex, zeros } from '../../harness/data.js';

/** How a loop accesses its elements. */
export interface ElementAccess {
  dtype: Dtype;
  /** Elements from one to the next in `x`. */
  stride: number;
  /** Where some elements are skipped: an expression that is 1 or true for the others. */
  condition?: string;
  /** Whether the skipped elements are NaN, which a comparison skips at no cost. */
  skipsNaN?: boolean;
  /** Whether values come with no first one to start from, as a group's do. */
  scattered?: boolean;
}

export interface Pass {
  /** The first value of each variable. It may use earlier passes' variables, and `v` for the lane's first element. */
  start: Record<string, string>;
  step: string;
  /** Whether the step is right for skipped elements too, and so needs no branch around it. */
  unguarded?: boolean;
}

export interface Recurrence {
  /** Runs once for each call. */
  before?: string;
  passes: Pass[];
  /** One expression for each result, or for each part of a complex one. */
  results: string[];
  /** The dtype of an array of results. */
  resultDtype: Dtype;
  /** The index of `u` in `y`. */
  secondOperand?: 'i' | 'k';
}

export const literal = (value: number, dtype: Dtype): string => `${value}${isBigInt(dtype) ? 'n' : ''}`;
export const asNumber = (text: string, dtype: Dtype): string => (isBigInt(dtype) ? `Number(${text})` : text);

/** Replaces each `$name` in `text` by the storage location that `variable` returns. */
export function substituteVariables(text: string, variable: (name: string) => string): string {
  return text.replace(/\$(\w+)/g, (_, name: string) => variable(name));
}

function slot(array: string, index: string, slots: number, part: number): string {
  return `${array}[${slots === 1 ? index : `${slots} * (${index})`}${part ? ' + 1' : ''}]`;
}

/** Replaces `v` and `vi` by reads of the element at an index. */
export function emitRead(text: string, index: string, { dtype, stride }: ElementAccess): string {
  return text.replace(/\bv(i?)\b/g, (_, imaginary: string) =>
    slot('x', index, stride * getSlotCount(dtype), imaginary.length),
  );
}

/** Loads the element at `i`, and takes one step with it. */
export function emitStep({ step, unguarded }: Pass, access: ElementAccess, secondOperand?: string): string {
  const parts = isComplex(access.dtype) ? ['', 'i'] : [''];
  const loads = parts.flatMap((suffix, part) => [
    `const v${suffix} = ${emitRead(`v${suffix}`, 'i', access)};`,
    secondOperand ? `const u${suffix} = ${slot('y', secondOperand, parts.length, part)};` : '',
  ]);
  return `${loads.join(' ')} ${access.condition && !unguarded ? `if (${access.condition}) { ${step} }` : step}`;
}

/** Defines `$count` as the length if that is known and nothing is skipped, or else a variable that counts. */
export function withCount(recurrence: Recurrence, { condition }: ElementAccess, length?: number): Recurrence {
  const text = JSON.stringify(recurrence);
  if (!text.includes('$count')) return recurrence;
  if (!condition && length !== undefined) return JSON.parse(text.replaceAll('$count', String(length)));
  const [{ start, step, unguarded }, ...later] = recurrence.passes;
  const counting = `${step} $count += ${condition && unguarded ? `(${condition}) | 0` : 1};`;
  return { ...recurrence, passes: [{ start: { ...start, count: '0' }, step: counting, unguarded }, ...later] };
}

/**
 * A typed array for each variable, of the type that its first value calls for. They are made once, as the library's
 * scratch memory is: a loop over arrays that it has just allocated is slower.
 */
export function createStateArrays(
  { passes }: Recurrence,
  { dtype }: ElementAccess,
  length: number,
): Record<string, Data> {
  // `withCount` may yet add a count.
  const variables = [['count', '0'], ...passes.flatMap(({ start }) => Object.entries(start))];
  const getDtype = (name: string, first: string): Dtype => {
    if (/^(vi?|-?\d+n)$/.test(first)) return dtype;
    return name === 'count' || name === 'index' ? 'int32' : 'float64';
  };
  return Object.fromEntries(variables.map(([name, first]) => [name, zeros(getDtype(name, first), length)]));
}
