// The loops for moving windows. Sums add the new value and subtract the old one, so unlike the library's they drift,
// and never recover from a NaN.
import { compileClosure } from '../../harness/compile.js';
import { type Data, zeros } from '../../harness/data.js';
import { asNumber, type ElementAccess, emitStep, literal } from './recurrence.js';

/** In the text, `v` is the element at `i`, and `count` is how many values the window holds. */
export interface WindowRecurrence {
  scratch?: Record<string, Data>;
  start?: string;
  enter?: string;
  leave?: string;
  result: string;
}

export type DescribeWindow = (access: ElementAccess, window: number) => WindowRecurrence;

/** The fewest values that give a result, which is the fewest that have a variance. */
export const MIN_COUNT = 2;

const sum: DescribeWindow = ({ dtype }) => ({
  start: `let total = ${literal(0, dtype)};`,
  enter: 'change += v;',
  leave: 'change -= v;',
  result: asNumber('(total += change)', dtype),
});

const variance: DescribeWindow = ({ dtype }) => ({
  start: 'let total = 0, squares = 0;',
  enter: `const w = ${asNumber('v', dtype)}; total += w; squares += w * w;`,
  leave: `const w = ${asNumber('v', dtype)}; total -= w; squares -= w * w;`,
  result: '(squares - (total * total) / count) / (count - 1)',
});

/** A monotonic deque, in a ring. */
function createExtremum(evictionOperator: '>=' | '<='): DescribeWindow {
  return ({ dtype }, window) => {
    const capacity = 2 ** Math.ceil(Math.log2(window + 1));
    const emitRingIndex = (index: string): string => `[${index} & ${capacity - 1}]`;
    return {
      scratch: { best: zeros(dtype, capacity), since: new Int32Array(capacity) },
      start: 'let head = 0, tail = 0;',
      enter: `while (tail > head && best${emitRingIndex('(tail - 1)')} ${evictionOperator} v) tail--;
        best${emitRingIndex('tail')} = v; since${emitRingIndex('tail++')} = i;`,
      leave: `if (since${emitRingIndex('head')} === i) head++;`,
      result: asNumber(`best${emitRingIndex('head')}`, dtype),
    };
  };
}

const mapResult =
  (describe: DescribeWindow, finish: (result: string) => string): DescribeWindow =>
  (access, window) => {
    const recurrence = describe(access, window);
    return { ...recurrence, result: finish(recurrence.result) };
  };

export const WINDOW_RECURRENCES = {
  sum,
  mean: mapResult(sum, (total) => `${total} / count`),
  min: createExtremum('>='),
  max: createExtremum('<='),
  variance,
  std: mapResult(variance, (result) => `Math.sqrt(${result})`),
  count: (): WindowRecurrence => ({ result: 'count' }),
} satisfies Record<string, DescribeWindow>;

const emitElementStep = (access: ElementAccess, index: string, step: string): string =>
  `{ const i = ${index}; ${emitStep({ start: {}, step }, access)} }`;

const emitStore = (result: string): string =>
  `const result = ${result}; out0[end] = count < ${MIN_COUNT} ? NaN : result;`;

/** The body of a function that fills `out0`, for windows over a span of `times`, which do not tie. */
function emitTimeWindowLoop(recurrence: WindowRecurrence, access: ElementAccess, size: number, span: number): string {
  const { start = '', enter = '', leave = '', result } = recurrence;
  return `${start} let count = 0;
    for (let end = 0, from = 0; end < ${size}; end++) {
      let change = ${literal(0, access.dtype)};
      for (const limit = times[end] - ${span}; times[from] <= limit; from++) ${emitElementStep(access, 'from', `${leave} count--;`)}
      ${emitElementStep(access, 'end', `${enter} count++;`)}
      ${emitStore(result)}
    }
    return out0;`;
}

/** The body of a function that fills `out0`. The window fills in a loop of its own, so the main one tests nothing. */
function emitSlidingLoop(recurrence: WindowRecurrence, access: ElementAccess, size: number, window: number): string {
  const { start = '', enter = '', leave = '', result } = recurrence;
  const { dtype, condition } = access;
  const emitAt = (index: string, step: string): string => emitElementStep(access, index, step);
  // A sum takes the net change, so that each step waits for one addition and not for two.
  const noChange = `let change = ${literal(0, dtype)};`;
  const advance = condition
    ? `${emitAt(`end - ${window}`, `${leave} count--;`)} ${emitAt('end', `${enter} count++;`)} ${emitStore(result)}`
    : `const count = ${window}; ${emitAt(`end - ${window}`, leave)} ${emitAt('end', enter)} out0[end] = ${result};`;
  return `${start} let count = 0;
    for (let end = 0; end < ${Math.min(window, size)}; end++) { ${noChange} ${emitAt('end', `${enter} count++;`)} ${emitStore(result)} }
    for (let end = ${window}; end < ${size}; end++) { ${noChange} ${advance} }
    return out0;`;
}

export type WindowStatistic = keyof typeof WINDOW_RECURRENCES;

/** Compiles the loop of `stat` over `size` elements. If `constants` has `times`, `window` is a span of time. */
export function compileWindowLoop(
  stat: WindowStatistic,
  access: ElementAccess,
  size: number,
  window: number,
  constants: object,
): () => unknown {
  const recurrence = WINDOW_RECURRENCES[stat](access, window);
  const body = ('times' in constants ? emitTimeWindowLoop : emitSlidingLoop)(recurrence, access, size, window);
  return compileClosure({ ...constants, ...recurrence.scratch, out0: new Float64Array(size) }, body);
}
