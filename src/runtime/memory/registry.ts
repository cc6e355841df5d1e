// Finds the WASM memory of a resident array.

/** A memory and its size, since the getter of a shared buffer's `byteLength` is slow. */
type SizedMemory = readonly [memory: WebAssembly.Memory, bytes: number];

/** The memory of each resident buffer, or undefined if the buffer is outside WASM. */
type MemoryRegistry = WeakMap<ArrayBufferLike, SizedMemory | undefined>;

let cachedRegistry: MemoryRegistry | undefined;

/** Returns the registry shared by all copies of the library in a realm, such as the ESM and CJS builds. */
export function getMemoryRegistry(): MemoryRegistry {
  if (!cachedRegistry) {
    const key = Symbol.for('wasmfold.memories');
    const created: MemoryRegistry = new WeakMap();
    // This fails if another copy defined `key` first, or if the global object is frozen. The value is a function
    // because Jest strips the properties of global objects after a test.
    Reflect.defineProperty(globalThis, key, { value: () => created });
    cachedRegistry = (Reflect.get(globalThis, key) as (() => MemoryRegistry) | undefined)?.() ?? created;
  }
  return cachedRegistry;
}

export function registerBuffer(buffer: ArrayBufferLike, memory: WebAssembly.Memory | undefined): void {
  getMemoryRegistry().set(buffer, memory && [memory, buffer.byteLength]);
}

export function findMemory(buffer: ArrayBufferLike): SizedMemory | undefined {
  return getMemoryRegistry().get(buffer);
}
