// Lets kernels access resident arrays in their own memories. During a call each such memory has a slot, and the address of
// an element is `slot * 2^32 + offset`, where slot 0 is the scratch. WebAssembly receives the low 32 bits, and the slots of
// a kernel's arguments select the instance that imports those memories.
import { ROLE_COUNT, UPPER_WORD } from '../../core/abi';
import { type CompilableModule, instantiate, type KernelExports } from './wasm';

/** The slots of all roles fit in a small integer. The arrays of further memories are staged. */
const SLOT_BITS = 7;
const MAX_SLOT = 127;
/** The base-36 digit `t` in the name of an export, for an address that the kernel reads from the scratch. */
const STORED_SOURCE = 29;

/**
 * An instance costs as much as staging a megabyte, and calls on every pair of many small arrays would each need a new one.
 * So each instance uses up a budget that the bytes of the operands replenish, and operands are staged while it is negative.
 */
const INSTANCE_COST_BYTES = 8388608;
const MAX_BUDGET_BYTES = 1000000000;
/** A module's cache is emptied when it has received this many instances. */
const MAX_CACHED_INSTANCES = 4096;

/**
 * A trie with an edge for each role that is outside the scratch. The edges are weak, so an instance is collected with any
 * of the arrays that it accesses.
 */
interface InstanceCache {
  readonly edgesByRole: WeakMap<WebAssembly.Memory, InstanceCache>[];
  /** The exports of the instance, by index, since a load by name would be megamorphic. */
  kernels: KernelExports[string][] | undefined;
}

const createCache = (kernels?: InstanceCache['kernels']): InstanceCache => ({ edgesByRole: [], kernels });

export class MemoryBindings {
  /** The address of each role, for kernels that read their arguments from the scratch. */
  readonly storedAddresses = new Float64Array(ROLE_COUNT);
  /** The memory in each slot. */
  readonly memories: WebAssembly.Memory[];
  /** Each function makes a dispatcher drop its reference to an instance of this call. */
  private readonly resets: (() => void)[] = [];
  private budgetBytes = MAX_BUDGET_BYTES;

  constructor(scratch: WebAssembly.Memory) {
    this.memories = [scratch];
  }

  /** Returns the slot that `memory`, which has `bytes` bytes, keeps until `clear` is called, or -1 if it gets none. */
  bind(memory: WebAssembly.Memory, bytes: number): number {
    const { memories } = this;
    const slot = memories.indexOf(memory);
    if (slot >= 0 || memories.length > MAX_SLOT) return slot;
    this.budgetBytes = Math.min(this.budgetBytes + bytes, MAX_BUDGET_BYTES);
    return this.budgetBytes < 0 ? -1 : memories.push(memory) - 1;
  }

  clear(): void {
    const { memories, resets } = this;
    if (memories.length === 1) return;
    while (memories.length > 1) memories.pop();
    while (resets.length > 0) resets.pop()?.();
    for (let role = 0; role < ROLE_COUNT; role++) this.storedAddresses[role] = 0;
  }

  /** Returns the kernels of `kernelModule`, which take addresses in any bound memory, or the reason why they cannot run. */
  createDispatcher(kernelModule: CompilableModule): KernelExports | string {
    const { memories, storedAddresses, resets } = this;
    const [scratch] = memories;
    const createInstance = (slots: number, isXFirst = false): KernelExports | string => {
      const imports = Array.from(storedAddresses, (_, role) => memories[(slots >> (SLOT_BITS * role)) & MAX_SLOT]);
      return instantiate(kernelModule, imports.toSpliced(+isXFirst, 0, scratch), scratch);
    };
    const scratchExports = createInstance(0);
    if (typeof scratchExports === 'string') return scratchExports;
    const scratchKernels = Object.values(scratchExports);
    const exportNames = Object.keys(scratchExports);
    const saveIndex = exportNames.indexOf('save');
    const restoreIndex = exportNames.indexOf('restore');
    let cache = createCache(scratchKernels);
    let instanceCount = 0;
    let currentSlots = 0;
    let current = scratchKernels;
    let isIdle = true;
    const reset = (): void => {
      isIdle = true;
      currentSlots = 0;
      current = scratchKernels;
    };
    const selectInstance = (slots: number): void => {
      let node = cache;
      for (let role = 0, rest = slots; rest > 0; role++, rest >>= SLOT_BITS) {
        if ((rest & MAX_SLOT) === 0) continue;
        const memory = memories[rest & MAX_SLOT];
        node.edgesByRole[role] ??= new WeakMap();
        const edges = node.edgesByRole[role];
        node = edges.get(memory) ?? edges.getOrInsert(memory, createCache());
      }
      if (!node.kernels) {
        node.kernels = Object.values(requireKernels(createInstance(slots, 'xFirst' in scratchExports)));
        this.budgetBytes -= INSTANCE_COST_BYTES;
        if (++instanceCount % MAX_CACHED_INSTANCES === 0) cache = createCache(scratchKernels);
      }
      if (isIdle) resets.push(reset);
      isIdle = false;
      // A kernel may keep state in its globals between calls.
      if (saveIndex >= 0) {
        current[saveIndex]();
        node.kernels[restoreIndex]();
      }
      current = node.kernels;
      currentSlots = slots;
    };
    const dispatcher: KernelExports = {};
    for (const [index, scratchKernel] of scratchKernels.entries()) {
      const [name, sourceDigits = ''] = exportNames[index].split(':');
      // The source of a role that the kernel does not use is -1.
      const sources = Array.from(sourceDigits, (digit) => (digit === '-' ? -1 : Number.parseInt(digit, 36)));
      // The array does not escape from this function, and the next only forwards its own, so V8 allocates neither.
      const selectKernel = (...args: number[]): KernelExports[string] => {
        let slots = 0;
        for (let role = 0; role < sources.length; role++) {
          const source = sources[role];
          if (source >= 0)
            slots |=
              ((source === STORED_SOURCE ? storedAddresses[role] : args[source]) / UPPER_WORD) << (SLOT_BITS * role);
        }
        if (slots !== currentSlots) selectInstance(slots);
        return current[index];
      };
      // V8 inlines this function, and then calls the kernel directly.
      dispatcher[name] = (...args) => (memories.length > 1 ? selectKernel(...args)(...args) : scratchKernel(...args));
    }
    return dispatcher;
  }
}

/** Throws if `kernels` is the reason why they cannot run. */
export function requireKernels<Kernels>(kernels: Kernels | string): Kernels {
  if (typeof kernels === 'string') throw new Error(`wasmfold: ${kernels}. Pass backend: 'js'`);
  return kernels;
}
