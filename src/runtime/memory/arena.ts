// An arena holds state whose size is known only as a call runs. It starts in the call's workspace, and relocates to a
// larger workspace when full. No memory grows, since that would detach its buffer.
import { CACHED_ARENA_BYTES, getArenaWorkspace, getScalarWorkspace, SCRATCH_BYTES, type Workspace } from './workspace';

export interface ArenaRegion {
  address: number;
  bytes: number;
  /** The length of the prefix in use, if the owner sets it. Relocation does not copy or touch the remaining bytes. */
  usedBytes: number;
}

/** Thrown if the host cannot allocate a larger WASM memory. The call can restart on the scalar kernels. */
class ArenaOutOfMemoryError extends Error {}

export class Arena {
  private readonly regions: ArenaRegion[] = [];
  /** The range of unallocated addresses in `workspace`. */
  next: number;
  end: number;
  /** Whether the bytes from `next` to `end` are known to be zero. */
  private isZeroed = false;

  /**
   * The caller must have acquired `initialWorkspace`. The arena occupies its states and work area, so kernels that run
   * during the arena's lifetime may use neither.
   */
  constructor(
    private readonly initialWorkspace: Workspace,
    public workspace: Workspace = initialWorkspace,
  ) {
    this.next = 8 * initialWorkspace.firstState;
    this.end = initialWorkspace.workAreaEnd;
  }

  /** Allocates a zeroed region. This and `ensureCapacity` may change `workspace` and the address of every region. */
  allocate(bytes: number): ArenaRegion {
    const region = { address: 0, bytes: 0, usedBytes: Infinity };
    this.regions.push(region);
    this.ensureCapacity(region, bytes);
    return region;
  }

  /** Resizes `region` to at least `requestedBytes`, preserving its contents and zeroing the added bytes. */
  ensureCapacity(region: ArenaRegion, requestedBytes: number): void {
    const bytes = Math.ceil(requestedBytes / 64) * 64;
    if (this.next + bytes <= this.end) {
      this.relocate(region, bytes, this.workspace);
      return;
    }
    const { workspace, regions } = this;
    const totalBytes = regions.reduce((sum, other) => sum + (other === region ? bytes : other.bytes), 0);
    // Double the capacity, since other regions tend to grow next and untouched pages use no physical memory.
    const { workspace: largerWorkspace, isZeroed } = getArenaWorkspace(
      workspace.backend,
      totalBytes <= CACHED_ARENA_BYTES ? totalBytes : Math.max(totalBytes, Math.min(2 * totalBytes, 2 ** 31)),
    );
    if (largerWorkspace.backend !== workspace.backend) throw new ArenaOutOfMemoryError();
    this.workspace = largerWorkspace.acquire();
    this.next = SCRATCH_BYTES;
    this.end = largerWorkspace.byteLength;
    this.isZeroed = isZeroed;
    for (const other of regions) this.relocate(other, other === region ? bytes : other.bytes, workspace);
    if (workspace !== this.initialWorkspace) workspace.release();
  }

  /** Discards the contents of `region`, so that relocation does not copy them. */
  discard(region: ArenaRegion): void {
    region.bytes = 0;
  }

  close(): void {
    if (this.workspace !== this.initialWorkspace) this.workspace.release();
  }

  private relocate(region: ArenaRegion, bytes: number, from: Workspace): void {
    const { next } = this;
    const to = this.workspace.bytes;
    const copiedBytes = Math.min(region.usedBytes, region.bytes);
    if (copiedBytes > 0) to.set(from.bytes.subarray(region.address, region.address + copiedBytes), next);
    if (!this.isZeroed) to.fill(0, next + copiedBytes, next + bytes);
    region.address = next;
    region.bytes = bytes;
    this.next += bytes;
  }
}

/** Runs `callback` with an arena in `plannedWorkspace`. Reruns it on the scalar kernels if WASM memory runs out. */
export function withArena<T>(plannedWorkspace: Workspace, callback: (arena: Arena) => T): T {
  const arena = new Arena(plannedWorkspace.acquire());
  try {
    return callback(arena);
  } catch (error) {
    if (!(error instanceof ArenaOutOfMemoryError)) throw error;
  } finally {
    arena.close();
    plannedWorkspace.release();
  }
  return withArena(getScalarWorkspace(), callback);
}
