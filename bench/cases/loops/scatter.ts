// Writes a statistic's loop over groups. Each sees `keys`, and the `createStateArrays`, which are indexed by group.
import { compileClosure } from '../../harness/compile.js';
import {
  asNumber,
  createStateArrays,
  type ElementAccess,
  emitStep,
  type Pass,
  type Recurrence,
  substituteVariables,
  withCount,
} from './recurrence.js';
import type { DescribeLoop } from './statistics.js';

const eachElement = (size: number): string => `for (let i = 0; i < ${size}; i++)`;

function emitScatterPass(pass: Pass, access: ElementAccess, size: number, codes: string): string {
  const starts = Object.entries(pass.start).map(([name, first]) =>
    first.includes('$') ? `for (let g = 0; g < groups; g++) $${name} = ${first};` : `${name}.fill(${first});`,
  );
  return `${starts.join(' ')} ${eachElement(size)} { const g = ${codes}[i]; ${emitStep(pass, access)} }`;
}

function emitResults({ results: [result], resultDtype }: Recurrence): string {
  return `const values = new Float64Array(groups);
    for (let g = 0; g < groups; g++) values[g] = ${asNumber(result, resultDtype)};`;
}

const indexByGroup = (text: string): string => substituteVariables(text, (name) => `${name}[g]`);

/** For keys that are small integers, and so index the arrays themselves. It returns `{ values }`. */
function emitCodesLoop(base: Recurrence, access: ElementAccess, size: number, groups: number): string {
  const recurrence = withCount(base, access);
  return indexByGroup(`const groups = ${groups};
    ${recurrence.passes.map((pass) => emitScatterPass(pass, access, size, 'keys')).join('\n')}
    ${emitResults(recurrence)} return { values };`);
}

/** For any keys. Each is looked up once, however many passes there are. It returns `{ keys, values }`. */
function emitLookupLoop(base: Recurrence, access: ElementAccess, size: number): string {
  const recurrence = withCount(base, access);
  const [first, ...later] = recurrence.passes;
  const starts = Object.entries(first.start).map(([name, value]) => `$${name} = ${value};`);
  return indexByGroup(`const found = new Map();
    ${later.length > 0 ? `const codes = new Int32Array(${size});` : ''}
    ${eachElement(size)} {
      let g = found.get(keys[i]);
      if (g === undefined) { found.set(keys[i], (g = found.size)); ${starts.join(' ')} }
      ${later.length > 0 ? 'codes[i] = g;' : ''}
      ${emitStep(first, access)}
    }
    const groups = found.size;
    ${later.map((pass) => emitScatterPass(pass, access, size, 'codes')).join('\n')}
    ${emitResults(recurrence)} return { keys: [...found.keys()], values };`);
}

/** Compiles the loop of the statistic `describe` for `groupCount` groups, with `constants` in scope. */
export function compileGroupLoop(
  describe: DescribeLoop,
  elementAccess: ElementAccess,
  keys: Int32Array | string[],
  groupCount: number,
  constants: object,
): () => unknown {
  const access = { ...elementAccess, scattered: true };
  const recurrence = describe(access);
  const body = (Array.isArray(keys) ? emitLookupLoop : emitCodesLoop)(recurrence, access, keys.length, groupCount);
  return compileClosure({ ...constants, ...createStateArrays(recurrence, access, groupCount), keys }, body);
}
