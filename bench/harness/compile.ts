// Compiles the plain loops that the library is measured against.
// Nothing in the process may detach an ArrayBuffer (by a transfer, or by growing an unshared WASM memory): V8 then
// checks every access, and the loops take twice as long. `node --trace-protector-invalidation` shows it. The hook that
// tsx puts on `require` does it, so the npm scripts load `tsx/esm` alone.
let functionCount = 0;

/**
 * Compiles a function that shares no type feedback with any other. Closures of one function literal do share it, so
 * a baseline written once would slow down with every dtype it received, and inflate the ratios. The text is numbered
 * because V8 caches compiled source by its text.
 */
export function compileFunction(parameters: string, body: string): (...args: unknown[]) => unknown {
  return new Function(`return function copy${functionCount++}(${parameters}) { 'use strict'; ${body} }`)();
}

/**
 * Compiles a function whose data are constants of its closure, so that V8 builds their addresses and lengths into the
 * code. That is the best case for JS, ahead of the same loop over an argument.
 */
export function compileClosure(constants: Record<string, unknown>, body: string): () => unknown {
  const createClosure = compileFunction(
    'constants',
    `const { ${Object.keys(constants)} } = constants; return () => { ${body} };`,
  );
  return createClosure(constants) as () => unknown;
}
