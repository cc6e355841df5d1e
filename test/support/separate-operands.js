// Runs in every runtime, so it imports nothing.

/** Runs calls whose operands are separate resident arrays. Returns the text of each result, and the path of one call. */
export function foldSeparateOperands(w) {
  const length = 20_000;
  const createArray = (dtype, getValue) => {
    const array = w.alloc(dtype, length);
    for (let i = 0; i < length; i++) array[i] = getValue(i);
    return array;
  };
  const x = createArray('float64', (i) => ((i * 7919) % 1009) / 7);
  const y = createArray('float64', (i) => ((i * 104_729) % 997) / 3);
  const where = createArray('uint8', (i) => i % 3);
  const keys = createArray('int32', (i) => i % 11);
  const out = w.alloc('float64', length);
  const options = { backend: 'wasm' };
  const results = [
    w.dot(x, y, { where, ...options }),
    w.covariance(x, y, options),
    w.sum(w.lazy(x).mul(y), options),
    w.grouped(x, 'variance', keys, { where, ...options }).values,
    w.sum(w.cumsum(x, { out, ...options })),
    w.sum(w.rolling(x, 'mean', 9, { out, minCount: 1, ...options })),
  ];
  return { results: results.map(String), memory: w.explain(w.dot, x, y).memory };
}

/** Makes the runtime report that it has no multi-memory, and reject a module that imports two memories. */
export function disableMultiMemory() {
  WebAssembly.validate = () => false;
  WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
    construct(Instance, [module, imports]) {
      if (WebAssembly.Module.imports(module).length > 1) throw new WebAssembly.LinkError('multiple memories');
      return new Instance(module, imports);
    },
  });
}

/** Makes every memory after the first `limit` fail. */
export function limitMemories(limit) {
  let count = 0;
  WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
    construct(Memory, args) {
      if (++count > limit) throw new RangeError('could not allocate memory');
      return new Memory(...args);
    },
  });
}
