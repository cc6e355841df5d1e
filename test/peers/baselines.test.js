import { expect, test } from 'vitest';
import { scripts } from '../../package.json';
import { runProgram } from '../support/run.js';

test('loading stdlib into the benchmark detaches no buffer, which would slow the plain loops', () => {
  const command = scripts.bench.split(' && node ').at(-1).split(' ');
  const flags = ['--filter', 'reduce float64', '--sizes', '1000', '--time', '1'];
  const output = runProgram(process.execPath, ['--trace-protector-invalidation', ...command, ...flags]);
  expect(output).toContain('stdlib reduce');
  // The loader's own thread may report one, but it does so before the first line.
  expect(output.slice(output.indexOf(' cores'))).not.toContain('ArrayBufferDetaching');
});
