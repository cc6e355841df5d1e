// A template's multiply-adds are fused only where the runtime has relaxed SIMD, and no result depends on that.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

/** Prints the results of the kernels that have multiply-adds, and whether any compiled module had the instruction. */
const PROGRAM = `
  const { Module, validate } = WebAssembly;
  const containsFusedOpcode = (bytes) => Buffer.from(bytes).includes(Buffer.of(253, 135, 2));
  let isFused = false;
  WebAssembly.Module = function (bytes) {
    isFused ||= containsFusedOpcode(bytes);
    return new Module(bytes);
  };
  if (process.argv[1] === 'without') WebAssembly.validate = (bytes) => !containsFusedOpcode(bytes) && validate(bytes);
  const { dot, mean, summarize, variance } = await import('wasmfold');
  const results = [1, 1e-310, 1e150].flatMap((scale) =>
    [Float64Array, Float32Array].flatMap((Type) => {
      const x = Type.from({ length: 20011 }, (_, i) => Math.sin(i) * scale);
      const weights = Type.from(x, (_, i) => 1 + Math.cos(i));
      return ['wasm', 'js'].map((backend) => [
        mean(x, { backend }),
        mean(x, { weights, backend }),
        variance(x, { backend }),
        summarize(x, { backend }).variance,
        dot(x, weights, { backend }),
      ].join());
    }),
  );
  console.log(JSON.stringify({ isFused, results }));
`;

function runProgram(relaxedSimd) {
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', PROGRAM, relaxedSimd]));
}

test.each(['with', 'without'])('the kernels give the scalar results %s relaxed SIMD', (relaxedSimd) => {
  const { isFused, results } = runProgram(relaxedSimd);
  expect(isFused).toBe(relaxedSimd === 'with');
  expect(results).toHaveLength(12);
  for (let i = 0; i < results.length; i += 2) expect(results[i]).toBe(results[i + 1]);
});
