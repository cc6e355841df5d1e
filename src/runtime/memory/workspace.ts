import * as abi from '../../core/abi';
import { type Complex, DTYPES, type Dtype, type Storage, type Value } from '../../core/dtypes';
import { INPUT_BUFFER_LENGTH } from '../../core/thresholds';
import { MemoryBindings, requireKernels } from '../kernels/bindings';
import type { Heap, KernelModule } from '../kernels/module';
import { createMemory, PAGE_BYTES } from '../kernels/wasm';
import { tryCreateMemory } from './backoff';
import { findMemory } from './registry';

/** The size of a workspace's scratch. A query with every kind of key, input and measure takes the most, about 33 pages. */
export const SCRATCH_BYTES = 40 * PAGE_BYTES;
/** The size of the argument block of a tile, which holds up to 80 operands. */
const ARGUMENT_BYTES = 1024;
/** Padding after each allocation. It contains kernel overruns, and maps allocations to different cache sets. */
const GAP_BYTES = 320;

/** The flat fast path copies its two operands and its mask to the input buffers. */
const INPUT_BUFFER_COUNT = 3;
const INPUT_BUFFER_BYTES = INPUT_BUFFER_LENGTH * 16 + GAP_BYTES;

/** Variable-size data of a state, which is stored outside its float64 slots. */
export type StateExtra = bigint | Float64Array | ArrayLike<bigint>[] | { readonly records: Float64Array };

/** The states of many lines: field `F` of state `s` is `floats[s + F]`, and the next line's state is `s + 1`. */
export interface StateBuffer {
  readonly floats: Float64Array;
  /** Variable-size data, keyed by the index in `floats` of the field that owns it. */
  readonly extras: Map<number, StateExtra>;
}

interface ScratchAllocation {
  name: string;
  owner: number;
  address: number;
}

/**
 * A private memory with its scratch, and the kernel instances that use it. A call owns it from `acquire` to `release`, so a
 * reentrant call (from a getter, for example) gets a different workspace.
 */
export class Workspace implements Heap, StateBuffer {
  readonly backend: 'wasm' | 'js';
  readonly buffer: ArrayBufferLike;
  readonly byteLength: number;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly floats: Float64Array;
  extras = new Map<number, StateExtra>();

  /**
   * The addresses of the fixed areas: the tile's argument block, the work area, the slow-path list and input buffers.
   */
  readonly arguments: number;
  readonly workArea: number;
  readonly workAreaEnd: number;
  private readonly slowPathList: number;
  private readonly inputBuffers: number;
  /** The index in `floats` of the first state. */
  readonly firstState: number;

  /** The memories of the call's resident arrays. Undefined in a scalar workspace. */
  readonly bindings: MemoryBindings | undefined;
  isBusy = false;

  /** The tiles that the flat fast paths reuse across calls. */
  fastPathTiles: object | undefined = undefined;

  private readonly views: (Storage | undefined)[] = [];
  private readonly instances: (object | string | undefined)[] = [];
  private readonly allocations: ScratchAllocation[] = [];
  private allocationCount = 0;
  private next: number;
  private readonly scratchStart: number;

  /** If `memory` is an ArrayBuffer, the workspace runs the scalar kernels. */
  constructor(memory: WebAssembly.Memory | ArrayBuffer) {
    this.bindings = 'buffer' in memory ? new MemoryBindings(memory) : undefined;
    this.backend = 'buffer' in memory ? 'wasm' : 'js';
    this.buffer = 'buffer' in memory ? memory.buffer : memory;
    this.byteLength = this.buffer.byteLength;
    this.bytes = new Uint8Array(this.buffer);
    this.words = new Int32Array(this.buffer);
    this.floats = new Float64Array(this.buffer);
    this.next = abi.RESERVED_BYTES;
    this.arguments = this.reserveBytes('arguments', ARGUMENT_BYTES);
    this.slowPathList = this.reserveBytes('slow path', 4 * abi.MAX_LINES);
    this.firstState = this.reserveBytes('states', 8 * abi.FIELD * abi.MAX_FIELDS) >> 3;
    this.workArea = this.reserveBytes('work', abi.WORK_ROWS * abi.WORK_ROW_BYTES);
    this.workAreaEnd = this.next;
    this.inputBuffers = this.reserveBytes('inputs', INPUT_BUFFER_COUNT * INPUT_BUFFER_BYTES);
    this.scratchStart = this.next;
    this.words[(this.arguments >> 2) + abi.TILE_WORK_AREA] = this.workArea;
    this.words[(this.arguments >> 2) + abi.TILE_SLOW_PATH_LINES] = this.slowPathList;
  }

  /** Locks the workspace, and frees all earlier scratch allocations. */
  acquire(): this {
    this.isBusy = true;
    this.allocationCount = 0;
    this.next = this.scratchStart;
    return this;
  }

  release(): void {
    this.isBusy = false;
    this.bindings?.clear();
    // `clear` would allocate a table in the old generation, which takes several times as long.
    if (this.extras.size > 0) this.extras = new Map();
  }

  /** Returns the address of `bytes` bytes of scratch, valid until `release`. It is memoized by `name` and `owner`. */
  allocateScratch(name: string, bytes: number, owner = 0): number {
    const { allocations, allocationCount } = this;
    for (let i = 0; i < allocationCount; i++)
      if (allocations[i].owner === owner && allocations[i].name === name) return allocations[i].address;
    if (allocationCount === allocations.length) allocations.push({ name, owner, address: 0 });
    const allocation = allocations[allocationCount];
    allocation.address = this.reserveBytes(name, bytes);
    allocation.name = name;
    allocation.owner = owner;
    this.allocationCount++;
    return allocation.address;
  }

  private reserveBytes(name: string, bytes: number): number {
    const address = this.next;
    this.next += (bytes + GAP_BYTES + 63) & ~63;
    if (this.next > SCRATCH_BYTES)
      throw new RangeError(`wasmfold: cannot allocate ${bytes} bytes of scratch for '${name}'`);
    return address;
  }

  /** Returns the kernels of `kernelModule`, which take addresses in the scratch or in bound arrays, or the reason why they cannot run. */
  tryGetKernels<Kernels>(kernelModule: KernelModule<Kernels>): Kernels | string {
    return (this.instances[kernelModule.id] ?? this.instantiateKernels(kernelModule)) as Kernels | string;
  }

  getKernels<Kernels>(kernelModule: KernelModule<Kernels>): Kernels {
    return requireKernels(this.tryGetKernels(kernelModule));
  }

  private instantiateKernels(kernelModule: KernelModule): object | string {
    const { bindings, instances } = this;
    while (instances.length <= kernelModule.id) instances.push(undefined);
    instances[kernelModule.id] =
      bindings?.createDispatcher(kernelModule) ?? (kernelModule.createScalarKernels(this) as object);
    return instances[kernelModule.id] as object | string;
  }

  /**
   * Returns the address at which kernels can access `data` until `release`, or -1 if it must be staged. Its memory must
   * extend at least `bytes` from that address.
   */
  bindArray(data: Storage, bytes: number): number {
    const { byteOffset } = data;
    const found = this.bindings && findMemory(data.buffer);
    const slot = found && byteOffset + bytes <= found[1] ? this.bindings.bind(found[0], found[1]) : -1;
    return slot < 0 ? -1 : slot * abi.UPPER_WORD + byteOffset;
  }

  /** Writes the `address` of the operand with `role` to a kernel's arguments in the scratch. */
  writeAddress(wordIndex: number, role: number, address: number): void {
    this.words[wordIndex] = address;
    if (this.bindings) this.bindings.storedAddresses[role] = address;
  }

  /** Returns a view of `length` elements at `address`, which may be in the scratch or in a bound array. */
  createView<View>(
    ViewArray: new (buffer: ArrayBuffer, byteOffset: number, length: number) => View,
    address: number,
    length: number,
  ): View {
    const { buffer } = this.bindings?.memories[Math.floor(address / abi.UPPER_WORD)] ?? this;
    return new ViewArray(buffer as ArrayBuffer, address >>> 0, length);
  }

  getInputBuffer(index: number): number {
    return this.inputBuffers + index * INPUT_BUFFER_BYTES;
  }

  /** Returns entry `index` of the list of lines that the last kernel marked for the slow path. */
  getSlowPathLine(index: number): number {
    return this.words[(this.slowPathList >> 2) + index];
  }

  /** Returns a view of the scratch as an array of `dtype`, starting at address 0. */
  getView(dtype: Dtype): Storage {
    this.views[dtype.code] ??= new dtype.Array(this.buffer, 0, this.bytes.length / dtype.Array.BYTES_PER_ELEMENT);
    return this.views[dtype.code] as Storage;
  }

  getBigIntView(code: number): BigInt64Array | undefined {
    if (code !== abi.INT64 && code !== abi.UINT64) return undefined;
    return this.getView(code === abi.INT64 ? DTYPES.int64 : DTYPES.uint64) as BigInt64Array;
  }

  /** Stores `value` as `dtype` at `address`. A number is accepted for every dtype. */
  write(dtype: Dtype, address: number, value: Value): void {
    const index = address >> dtype.shift;
    if (dtype === DTYPES.float64) {
      this.floats[index] = value as number;
    } else if (dtype.kind === 'complex') {
      this.getView(dtype)[index] = typeof value === 'number' ? value : (value as Complex).re;
      this.getView(dtype)[index + 1] = typeof value === 'number' ? 0 : (value as Complex).im;
    } else {
      this.getView(dtype)[index] = dtype.kind === 'bigint' ? BigInt(value as number | bigint) : (value as number);
    }
  }
}

/** Calls nested deeper than this use the scalar kernels, since browsers limit the number of WASM memories. */
const MAX_STAGING_WORKSPACES = 3;
const stagingWorkspaces: (Workspace | string)[] = [];
const scalarWorkspaces: Workspace[] = [];

/** Returns a free workspace for WASM kernels. It is unshared, since copying into shared memory takes twice as long. */
export function getStagingWorkspace(): Workspace | string {
  for (let depth = 0; depth < MAX_STAGING_WORKSPACES; depth++) {
    if (depth === stagingWorkspaces.length) {
      const memory = createMemory(SCRATCH_BYTES, false);
      stagingWorkspaces.push(typeof memory === 'string' ? memory : new Workspace(memory));
    }
    const workspace = stagingWorkspaces[depth];
    if (typeof workspace === 'string' || !workspace.isBusy) return workspace;
  }
  return `the call is nested in ${MAX_STAGING_WORKSPACES} others`;
}

/** Returns a free workspace for the scalar kernels. */
export function getScalarWorkspace(): Workspace {
  for (let depth = 0; ; depth++) {
    if (depth === scalarWorkspaces.length) scalarWorkspaces.push(new Workspace(new ArrayBuffer(SCRATCH_BYTES)));
    if (!scalarWorkspaces[depth].isBusy) return scalarWorkspaces[depth];
  }
}

/** Acquires `workspace`, runs `callback`, and releases it. */
export function withWorkspace<T>(workspace: Workspace, callback: (workspace: Workspace) => T): T {
  workspace.acquire();
  try {
    return callback(workspace);
  } finally {
    workspace.release();
  }
}

/** An arena workspace of this capacity is cached for the next call. A larger one is garbage-collected. */
export const CACHED_ARENA_BYTES = 4194304;
const cachedArenaWorkspaces: { wasm?: Workspace; js?: Workspace } = {};

/**
 * Returns a free workspace with a capacity of at least `bytes` after its scratch. It is a scalar workspace if the host
 * cannot allocate another WASM memory.
 */
export function getArenaWorkspace(backend: 'wasm' | 'js', bytes: number): { workspace: Workspace; isZeroed: boolean } {
  const isCacheable = bytes <= CACHED_ARENA_BYTES;
  const totalBytes = SCRATCH_BYTES + Math.max(Math.ceil(bytes / 8) * 8, CACHED_ARENA_BYTES);
  const cached = isCacheable && !cachedArenaWorkspaces[backend]?.isBusy && cachedArenaWorkspaces[backend];
  const workspace =
    cached || new Workspace((backend === 'wasm' && tryCreateMemory(totalBytes, false)) || new ArrayBuffer(totalBytes));
  if (isCacheable) cachedArenaWorkspaces[workspace.backend] = workspace;
  return { workspace, isZeroed: !cached };
}

/** Runs `callback` with a workspace and `bytes` zeroed bytes after its scratch, for state too large for scratch. */
export function withArenaWorkspace(
  backend: 'wasm' | 'js',
  bytes: number,
  callback: (workspace: Workspace, arena: Float64Array) => void,
): void {
  const { workspace } = getArenaWorkspace(backend, bytes);
  withWorkspace(workspace, () =>
    callback(workspace, new Float64Array(workspace.buffer, SCRATCH_BYTES, bytes / 8).fill(0)),
  );
}
