// Wrappers of the WebAssembly API. Each returns the reason as a string if the host rejects the operation.
import { TOKENS } from '../../../build/tokens';
import { decodeTemplate } from './encoding';
import { createVariant, type MemoryIndices } from './variants';

export const PAGE_BYTES = 65536;

/**
 * The text-encoded template of a module's variants. In the build for workerd, which compiles only files, it
 * is two compiled variants: one that uses only the scratch, and one with a separate unshared memory for each role.
 */
export type Binary<Kernels = unknown> = (string | readonly [WebAssembly.Module, WebAssembly.Module]) & {
  /** Carries the type parameter. It does not exist at run time. */
  readonly exportTypes?: Kernels;
};

export type KernelExports = Record<string, (...args: number[]) => unknown>;

/** A kernel module as the compiler sees it. */
export interface CompilableModule {
  readonly binary: Binary;
  /** The variants compiled so far, keyed by their memory indices. */
  readonly variants: Map<string, WebAssembly.Module | string>;
}

function tryWasmStep<T>(step: string, action: () => T): T | string {
  if (typeof WebAssembly === 'undefined') return 'WebAssembly is not available in this runtime';
  try {
    return action();
  } catch (error) {
    return `WebAssembly could not ${step}: ${error instanceof Error ? error.message : error}`;
  }
}

/** Creates a fixed-size memory, so that its buffer never detaches. */
export function createMemory(bytes: number, shared: boolean): WebAssembly.Memory | string {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return tryWasmStep('create a memory', () => new WebAssembly.Memory({ initial: pages, maximum: pages, shared }));
}

/** Cached because a host that rejects one module rejects all, and a page reports each attempt as a CSP violation. */
let compileFailureReason: string | undefined;

/** Returns the variant of a module for the memory `indices`, or the reason why it cannot be compiled. */
function compile(
  { binary, variants }: CompilableModule,
  indices: MemoryIndices,
  scratchIndex: number,
): WebAssembly.Module | string {
  if (typeof binary !== 'string') return binary[Number(indices.some(Boolean))];
  const module = variants.getOrInsertComputed(
    indices.join(),
    () =>
      compileFailureReason ??
      tryWasmStep(
        'compile the kernels',
        () => new WebAssembly.Module(createVariant(decodeTemplate(binary, TOKENS), indices, scratchIndex)),
      ),
  );
  if (typeof module === 'string') compileFailureReason = module;
  return module;
}

/** Instantiates a module. `memories` has the template's five memories in order, and `scratch` is one of them. */
export function instantiate(
  kernelModule: CompilableModule,
  memories: WebAssembly.Memory[],
  scratch: WebAssembly.Memory,
): KernelExports | string {
  const distinct = [...new Set(memories)];
  const module = compile(
    kernelModule,
    memories.slice(1).map((memory) => distinct.indexOf(memory)),
    distinct.indexOf(scratch),
  );
  // A precompiled variant has a separate import for each role.
  const imports = typeof kernelModule.binary === 'string' ? distinct : memories;
  return typeof module === 'string'
    ? module
    : tryWasmStep(
        'instantiate the kernels',
        // The exports are in a dictionary, and the properties of a copy are faster to read.
        () => ({ ...new WebAssembly.Instance(module, { '': imports as never }).exports }) as KernelExports,
      );
}
