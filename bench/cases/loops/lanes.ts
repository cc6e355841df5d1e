// Writes a statistic's loop over the lanes of a row-major array, in the traversal that suits their shape.
import { compileClosure } from '../../harness/compile.js';
import { getSlotCount, getStorageName, isBigInt, isComplex } from '../../harness/data.js';
import {
  createStateArrays,
  type ElementAccess,
  emitRead,
  emitStep,
  type Pass,
  type Recurrence,
  substituteVariables,
  withCount,
} from './recurrence.js';

/** Any array, seen as three dimensions and folded along the middle one. */
export interface Lanes {
  outer: number;
  length: number;
  inner: number;
}

export interface LaneLoop {
  recurrence: Recurrence;
  access: ElementAccess;
  lanes: Lanes;
  /** One result in all, an array with one for each lane, or an array with one for each element. */
  output: 'value' | 'lanes' | 'running';
  /** Whether the array is there already, as `out0`. */
  hasOut?: boolean;
}

/** By hand, lanes this short are written out, and this many adjacent lanes are kept in local variables. */
const MAX_UNROLLED = 4;
const MAX_LANES_IN_LOCALS = 8;

const emitRepeated = (times: number, text: (n: number) => string): string =>
  Array.from({ length: times }, (_, n) => text(n)).join('\n');

/** Where each result goes in the arrays. */
function listOutputTargets({ results, resultDtype }: Recurrence, index: string): string[] {
  return results.map((_, n) => (isComplex(resultDtype) ? `out0[2 * (${index}) + ${n}]` : `out${n}[${index}]`));
}

function emitStore(recurrence: Recurrence, index: string): string {
  return listOutputTargets(recurrence, index)
    .map((target, n) => `${target} = ${recurrence.results[n]};`)
    .join(' ');
}

function emitVisit({ recurrence, access, output }: LaneLoop, pass: Pass): string {
  return `${emitStep(pass, access, recurrence.secondOperand)} ${output === 'running' ? emitStore(recurrence, 'i') : ''}`;
}

function emitInitialization({ start }: Pass, keyword: string, index: string, access: ElementAccess): string {
  return Object.entries(start)
    .map(([name, first]) => `${keyword} $${name} = ${emitRead(first, index, access)};`)
    .join(' ');
}

function emitReturn({ results, resultDtype }: Recurrence): string {
  if (results.length === 1) return `return ${results[0]};`;
  if (isBigInt(resultDtype)) return `return [${results}];`;
  // Putting the variables straight into an array or an object would make V8 run the loop at a quarter of the speed.
  const stores = results.map((result, n) => `unboxed[${n}] = ${result};`).join(' ');
  const loads = results.map((_, n) => `unboxed[${n}]`);
  return `${stores} return ${isComplex(resultDtype) ? `{ re: ${loads[0]}, im: ${loads[1]} }` : `[${loads}]`};`;
}

function emitSingleLane(loop: LaneLoop): string {
  const { recurrence, access, lanes, output } = loop;
  const passes = recurrence.passes.map(
    (pass) => `${emitInitialization(pass, 'let', '0', access)}
      for (let i = 0; i < ${lanes.length}; i++) { const k = i; ${emitVisit(loop, pass)} }`,
  );
  return substituteVariables(
    `${passes.join('\n')} ${output === 'value' ? emitReturn(recurrence) : ''}`,
    (name) => name,
  );
}

/**
 * Runs the body for each index of the outer dimension, with its first element in `from` and its first lane in `outIndex`.
 * A few are written out, since one more loop around them can make V8's inner loops twice as slow.
 */
function emitBlockLoop({ outer, length, inner }: Lanes, body: string): string {
  if (outer <= MAX_UNROLLED)
    return emitRepeated(outer, (n) => `{ const from = ${n * length * inner}, outIndex = ${n * inner}; ${body} }`);
  return `for (let outIndex = 0, from = 0; outIndex < ${outer * inner}; outIndex += ${inner}, from += ${length * inner}) { ${body} }`;
}

/** Folds `width` adjacent lanes at a time, with their variables in locals. */
function emitLanesInLocals(loop: LaneLoop, width: number): string {
  const { recurrence, access, output } = loop;
  const { length, inner } = loop.lanes;
  const eachLane = (text: (lane: number) => string): string =>
    emitRepeated(width, (lane) => substituteVariables(text(lane), (name) => `${name}_${lane}`));
  const emitLaneTraversal = (row: string): string => {
    if (length <= MAX_UNROLLED)
      return emitRepeated(length, (k) => `{ const k = ${k}, row = from + ${k * inner}; ${row} }`);
    return `for (let k = 0, row = from; k < ${length}; k++, row += ${inner}) { ${row} }`;
  };
  const passes = recurrence.passes.map(
    (pass) => `${eachLane((lane) => emitInitialization(pass, 'let', `from + ${lane}`, access))}
      ${emitLaneTraversal(eachLane((lane) => `{ const i = row + ${lane}; ${emitVisit(loop, pass)} }`))}`,
  );
  const body = `${passes.join('\n')}
    ${output === 'lanes' ? eachLane((lane) => emitStore(recurrence, `outIndex + ${lane}`)) : ''}`.replaceAll(
    / \+ 0(?![\w.])/g,
    '',
  );
  if (width === inner) return emitBlockLoop(loop.lanes, body);
  const acrossLanes = `for (let c = 0; c < ${inner}; c++) { const from = firstElement + c, outIndex = firstOutIndex + c; ${body} }`;
  return emitBlockLoop(loop.lanes, `const firstElement = from, firstOutIndex = outIndex; ${acrossLanes}`);
}

/** Reads many lanes in memory order, with their variables in arrays. */
function emitLanesInArrays(loop: LaneLoop): string {
  const { recurrence, access } = loop;
  const { length, inner } = loop.lanes;
  const eachLane = `for (let c = 0; c < ${inner}; c++)`;
  const passes = recurrence.passes.map(
    (pass) => `${eachLane} { ${emitInitialization(pass, '', 'from + c', access)} }
      for (let k = 0, i = from; k < ${length}; k++) for (let c = 0; c < ${inner}; c++, i++) { ${emitVisit(loop, pass)} }`,
  );
  const text = emitBlockLoop(
    loop.lanes,
    `${passes.join('\n')} ${eachLane} { ${emitStore(recurrence, 'outIndex + c')} }`,
  );
  return substituteVariables(text, (name) => `${name}[c]`);
}

/** A scan of many lanes needs no variables but the row of results before. */
function emitScanFromPreviousRow(loop: LaneLoop): string {
  const { recurrence, access } = loop;
  const { length, inner } = loop.lanes;
  const [pass] = recurrence.passes;
  const resume = listOutputTargets(recurrence, `i - ${inner}`).map(
    (target, n) => `let ${recurrence.results[n]} = ${target};`,
  );
  const text = emitBlockLoop(
    loop.lanes,
    `for (let i = from; i < from + ${inner}; i++) { ${emitInitialization(pass, 'let', 'i', access)} ${emitVisit(loop, pass)} }
    for (let i = from + ${inner}; i < from + ${length * inner}; i++) { ${resume.join(' ')} ${emitVisit(loop, pass)} }`,
  );
  return substituteVariables(text, (name) => name);
}

function emitTraversal(loop: LaneLoop): string {
  const { outer, length, inner } = loop.lanes;
  if (outer * inner === 1 && loop.output !== 'lanes') return emitSingleLane(loop);
  if (inner <= MAX_LANES_IN_LOCALS) return emitLanesInLocals(loop, inner);
  if (length <= MAX_UNROLLED) return emitLanesInLocals(loop, 1);
  return loop.output === 'running' ? emitScanFromPreviousRow(loop) : emitLanesInArrays(loop);
}

/** The body of a function that sees the input's constants, the `createStateArrays`, and a small Float64Array called `unboxed`. */
function emitLaneLoop(loop: LaneLoop): string {
  const { access, lanes, output, hasOut } = loop;
  const recurrence = withCount(loop.recurrence, access, lanes.length);
  const { before = '', results, resultDtype } = recurrence;
  const body = `${before} ${emitTraversal({ ...loop, recurrence })}`;
  if (output === 'value') return body;
  const slots = getSlotCount(resultDtype) * lanes.outer * lanes.inner * (output === 'running' ? lanes.length : 1);
  const outs = isComplex(resultDtype) ? ['out0'] : results.map((_, n) => `out${n}`);
  const allocations = hasOut ? [] : outs.map((out) => `const ${out} = new ${getStorageName(resultDtype)}(${slots});`);
  return `${allocations.join(' ')} ${body} return ${outs.length === 1 ? outs[0] : `[${outs}]`};`;
}

/** The same with `TypedArray.prototype.reduce`, for a whole array and a statistic of one variable. */
export function emitNativeReduce({ recurrence, access, output }: LaneLoop): string {
  const [{ start, step }] = recurrence.passes;
  const isScan = output === 'running';
  const text = `const last = x.reduce((acc, v${isScan ? ', i' : ''}) => {
      ${step} ${isScan ? 'out0[i] = acc;' : ''}
      return acc;
    }, ${emitRead(Object.values(start)[0], '0', access)});
    return ${isScan ? 'out0' : 'last'};`;
  return substituteVariables(text, () => 'acc');
}

/** Compiles `loop` with `constants` in scope. `emit` selects its source text. */
export function compileLaneLoop(loop: LaneLoop, constants: object, emit = emitLaneLoop): () => unknown {
  const states = createStateArrays(loop.recurrence, loop.access, loop.lanes.inner);
  const unboxed = new Float64Array(loop.recurrence.results.length);
  return compileClosure({ ...constants, ...states, unboxed }, emit(loop));
}
