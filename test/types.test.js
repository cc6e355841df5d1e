import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT, runProgram } from './support/run.js';

test('the published declarations infer what test/types expects', () => {
  expect(runProgram('npm', ['exec', '--no', '--', 'tsc', '-p', 'test/types'])).toBe('');
});

test('a wrong input is reported at that argument, in its own terms', () => {
  const directory = mkdtempSync(join(ROOT, 'build/types-'));
  const lines = ["sum(['1'])", 'sum(rows)', 'sum(rows, (row) => row.name)', "variance(alloc('complex64', 1))"];
  const program = `import { alloc, sum, variance } from 'wasmfold'; const rows = [{ name: 'a' }];\n${lines.join('\n')}`;
  writeFileSync(join(directory, 'wrong.ts'), program);
  const options = { strict: true, noEmit: true, types: [], module: ts.ModuleKind.NodeNext, skipLibCheck: true };
  const errors = ts.getPreEmitDiagnostics(ts.createProgram([join(directory, 'wrong.ts')], options));
  rmSync(directory, { recursive: true });
  const messages = errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
  expect(messages).toEqual([
    "Type 'string' is not assignable to type 'number'.",
    expect.stringMatching(
      /^Argument of type '{ name: string; }\[\]' is not assignable to parameter of type 'NumericInput'/,
    ),
    expect.stringMatching(/Type 'string' is not assignable to type 'number'.$/),
    expect.stringMatching(
      /^Argument of type 'ComplexArray<"complex64">' is not assignable to parameter of type 'RealInput'/,
    ),
  ]);
});
