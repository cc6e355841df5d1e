// A whole program, run by overheads.ts in fresh processes. It prints the milliseconds to its first sum in WASM.
export {};

const start = performance.now();
const { sum } = await import('wasmfold');
sum(new Float64Array(1000));
console.log(performance.now() - start);
