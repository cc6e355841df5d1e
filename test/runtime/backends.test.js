import { describe, expect, test } from 'vitest';
import { cumsum, explain, ops, product, reduce, sum } from 'wasmfold';
import { runNode } from '../support/process.js';
import { allocInMemory } from '../support/resident.js';

const getPath = (...call) => {
  const { backend, memory } = explain(...call);
  return `${backend} ${memory}`;
};

describe('explain', () => {
  test('reports the backend and memory', () => {
    const long = new Float64Array(10_000);
    expect(getPath(sum, allocInMemory('float64', 10_000))).toBe('wasm resident');
    expect(getPath(cumsum, allocInMemory('complex64', 10_000), { strict: false })).toBe('wasm resident');
    expect(getPath(sum, long)).toBe('wasm staged');
    expect(getPath(sum, [...long])).toBe('wasm staged');
    expect(getPath(sum, long, { backend: 'js' })).toBe('js none');
    expect(getPath(sum, [1, 2])).toBe('js none');
    expect(getPath(sum, [1, 2], { backend: 'wasm' })).toBe('wasm staged');
    expect(getPath(product, new BigInt64Array(10_000), { backend: 'wasm' })).toBe('js none');
    expect(getPath(reduce, long, 0, ops.add)).toBe('wasm staged');
    expect(getPath(reduce, long, 0, (a, b) => a + b)).toBe('js none');
  });

  test('checks its arguments as the call would', () => {
    expect(() => explain(sum, 'x')).toThrow(/^sum:/);
    expect(() => explain(Math.max, [1])).toThrow(TypeError);
  });

  test('agrees with the kernels that really run, and with where they read', async () => {
    const mismatches = await runNode(`
      let usedMemory;
      const Instance = WebAssembly.Instance;
      WebAssembly.Instance = function (module, imports) {
        const { exports } = new Instance(module, imports);
        const memory = imports[''].length > 1 ? 'resident' : 'staged';
        return { exports: Object.fromEntries(Object.entries(exports).map(([name, f]) => [name, (...args) => ((usedMemory = usedMemory === 'resident' ? usedMemory : memory), f(...args))])) };
      };
      const w = await import('wasmfold');
      const mismatches = [];
      for (const f of [w.sum, w.product, w.min, w.max, w.cumsum, w.cummax])
        for (const dtype of ['float64', 'uint8', 'int64', 'complex64'])
          for (const length of [2, 7, 8, 16, 63, 64, 255, 256, 1000, 10000])
            for (const backend of [undefined, 'js', 'wasm']) {
              const x = w.alloc(dtype, length);
              (x.data ?? x).fill(dtype === 'int64' ? 1n : 1);
              for (const input of [x, x.data ? w.complex(x.data.slice()) : x.slice()]) {
                usedMemory = 'none';
                f(input, backend && { backend });
                if (w.explain(f, input, backend && { backend }).memory !== usedMemory) mismatches.push([f.name, dtype, length, backend, usedMemory]);
              }
            }
      console.log(JSON.stringify(mismatches));`);
    expect(mismatches).toEqual([]);
  });
});

describe('without WASM, JS returns the same results and explain reports the reason', () => {
  const createScript = (setup = '') => `
    ${setup}
    const w = await import('wasmfold');
    const x = w.alloc('float64', 20000);
    x.forEach((_, i) => { x[i] = 1 + ((i * 7919) % 1000 - 500) / 30011; });
    let forced = 'ran';
    try { w.sum(x, { backend: 'wasm' }); } catch (error) { forced = error.message; }
    const results = [x, x.slice()].flatMap((input) => [w.sum(input), w.product(input), w.max(input), w.cumsum(input).at(-1)]);
    console.log(JSON.stringify({ results, forced, ...w.explain(w.sum, x) }));`;
  const createThrowingStub = (name) =>
    `WebAssembly.${name} = function () { throw new Error('rejected by the host'); };`;

  test.each([
    ['--jitless', '', { flags: ['--jitless'] }, /not available/],
    ['compiling throws', createThrowingStub('Module'), {}, /compile the kernels: rejected by the host/],
    ['creating a memory throws', createThrowingStub('Memory'), {}, /create a memory: rejected by the host/],
  ])('%s', async (_name, setup, options, reason) => {
    const [normal, fallback] = await Promise.all([runNode(createScript()), runNode(createScript(setup), options)]);
    expect([normal.backend, fallback.backend, fallback.memory]).toEqual(['wasm', 'js', 'none']);
    expect(fallback.results).toEqual(normal.results);
    expect(fallback.reason).toMatch(reason);
    expect(fallback.forced).toMatch(reason);
  });

  test.runIf(process.platform === 'linux')('ulimit -v', async () => {
    const [normal, limited] = await Promise.all([
      runNode(createScript()),
      runNode(createScript(), { limit: 4_000_000 }),
    ]);
    expect(limited.results).toEqual(normal.results);
    // Node may fit a memory under the limit by omitting guard pages.
    expect(limited.reason).toMatch(limited.backend === 'js' ? /could not create a memory/ : /in place/);
  });
});
