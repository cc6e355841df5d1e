// Creates the library's implementations of a case: one call on each of its code paths.
import { explain, resident } from 'wasmfold';
import { type Implementation, RESIDENT, SCALAR, STAGED } from './case.js';
import { compileClosure } from './compile.js';
import type { Data } from './data.js';

/** Any public reduction or scan. Their overloads cannot follow a dtype that is chosen at run time. */
export type LibraryFunction = (...args: never[]) => unknown;

export interface LibraryCall {
  fold: LibraryFunction;
  /** The arrays that the call reads and writes. It is called once per path, so that none shares an `out`. */
  arrays: () => Record<string, Data>;
  /** The arguments, given those arrays or resident copies of them. With no options, none are passed. */
  bind: (arrays: Record<string, Data>) => { args: unknown[]; options?: object };
  canBeResident: boolean;
  /** Use the kernel at any length, to show where it becomes faster. Otherwise the library chooses, as for a user. */
  forceKernel?: boolean;
  answer?: Implementation['answer'];
}

/** A result as the loops give it, with each ndarray and complex buffer replaced by its typed array. */
function unwrapResult(result: unknown): unknown {
  if (Array.isArray(result)) return result.map(unwrapResult);
  const { data } = result as { data?: unknown };
  return data ? unwrapResult(data) : result;
}

/** Copies each array separately, as users do. Each then has a WASM memory of its own, unless it is small. */
function createResidentCopies(arrays: Record<string, Data>): Record<string, Data> {
  return Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, resident(array)]));
}

function createImplementation(name: string, call: LibraryCall, backend: 'wasm' | 'js' | undefined): Implementation {
  const { fold, arrays, bind, answer = unwrapResult } = call;
  const createArguments = (forced?: string): unknown[] => {
    const { args, options } = bind(name === RESIDENT ? createResidentCopies(arrays()) : arrays());
    const settings = { ...options, ...(forced && { backend: forced }) };
    return Object.keys(settings).length > 0 ? [...args, settings] : args;
  };
  const args = createArguments(backend);
  const named = Object.fromEntries(args.map((value, i) => [`argument${i}`, value]));
  // A call site of its own, as in a user's program: spreading the arguments would show in a short call.
  const run = compileClosure({ fold, ...named }, `return fold(${Object.keys(named)});`);
  const path = explain(fold, ...args);
  const actualName = path.backend === 'js' ? SCALAR : `WASM ${path.memory}`;
  const note = actualName === name ? undefined : `ran as ${actualName}: ${path.reason}`;
  return { name, run, answer, note, call: () => ({ fold, args: createArguments() }) };
}

/** Resident memory, non-resident memory and the scalar kernel. `note` is set if `explain` finds another path than the name's. */
export function createLibraryImplementations(call: LibraryCall): Implementation[] {
  const names = call.canBeResident ? [RESIDENT, STAGED] : [STAGED];
  return [
    ...names.map((name) => createImplementation(name, call, call.forceKernel ? 'wasm' : undefined)),
    createImplementation(SCALAR, call, 'js'),
  ];
}
