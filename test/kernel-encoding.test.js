import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as BINARIES from '../build/minified-kernels.ts';
import { TOKENS } from '../build/tokens.ts';
import { splitStreams } from '../scripts/encoding/locals.js';
import { encodeStreams } from '../scripts/encoding/text.js';
import { linkMemories } from '../scripts/memories/link.js';
import { decodeTemplate } from '../src/runtime/kernels/encoding.ts';
import { createVariant, SCRATCH_ONLY } from '../src/runtime/kernels/variants.ts';
import { ROOT } from './support/run.js';

test.each(Object.keys(BINARIES))('%s decodes to a valid module with the data flow of its template', (exportName) => {
  const moduleName = exportName.replace('_BINARY', '').replaceAll('_', '-').toLowerCase();
  const template = readFileSync(join(ROOT, `build/wasm/${moduleName}.template`));
  const decoded = Uint8Array.from(decodeTemplate(BINARIES[exportName], TOKENS));
  expect(WebAssembly.validate(createVariant(decoded, [1, 2, 3, 4]))).toBe(true);
  expect(JSON.stringify(splitStreams(decoded))).toBe(JSON.stringify(splitStreams(template)));
});

const LOCAL_NAMES = ['$a', '$b', '$c', '$d', '$e'];
const local = fc.constantFrom(...LOCAL_NAMES);
const value = fc
  .tuple(local, local, fc.nat(50))
  .map(([left, right, addend]) => `(i32.add (i32.mul (local.get ${left}) (local.get ${right})) (i32.const ${addend}))`);
const condition = local.map((name) => `(i32.and (local.get ${name}) (i32.const 1))`);
const TAKE_ITERATION = '(i32.gt_s (local.tee $budget (i32.sub (local.get $budget) (i32.const 1))) (i32.const 0))';

const { statements } = fc.letrec((tie) => ({
  statements: fc.array(tie('statement'), { minLength: 1, maxLength: 4 }).map((list) => list.join(' ')),
  statement: fc.oneof(
    { maxDepth: 3 },
    fc.tuple(local, value).map(([name, expression]) => `(local.set ${name} ${expression})`),
    fc
      .tuple(condition, tie('statements'), tie('statements'))
      .map(([flag, first, second]) => `(if ${flag} (then ${first}) (else ${second}))`),
    fc.tuple(condition, tie('statements')).map(([flag, body]) => `(if ${flag} (then ${body}))`),
    fc
      .tuple(tie('statements'), condition, tie('statements'))
      .map(([first, flag, second]) => `(block $exit ${first} (br_if $exit ${flag}) ${second})`),
    fc
      .tuple(tie('statements'), condition, tie('statements'))
      .map(([first, flag, second]) => `(block $o (block $i ${first} (br_table $i $o ${flag})) ${second})`),
    tie('statements').map((body) => `(loop $again ${body} (br_if $again ${TAKE_ITERATION}))`),
  ),
}));

/** Returns the results of a function with `body` for several arguments, before and after encoding. */
function runBeforeAndAfter(body) {
  const checksum = LOCAL_NAMES.reduce(
    (sum, name) => `(i32.add (i32.mul ${sum} (i32.const 31)) (local.get ${name}))`,
    '(i32.const 0)',
  );
  const text = `(module (export "run" (func $run))
    (func $run (param $a i32) (param $budget i32) (result i32)
      (local $b i32) (local $c i32) (local $d i32) (local $e i32) ${body} ${checksum}))`;
  const template = linkMemories(text, new Map([['run', ['i32', 'i32']]]), 'example');
  const encoded = encodeStreams(splitStreams(template), TOKENS).join('');
  return [template, decodeTemplate(encoded, TOKENS)].map((bytes) => {
    const module = new WebAssembly.Module(createVariant(bytes, SCRATCH_ONLY));
    const { exports } = new WebAssembly.Instance(module, { '': [new WebAssembly.Memory({ initial: 1 })] });
    return [0, 1, 2, 3, 7, 12].map((argument) => exports['run:----'](argument, argument));
  });
}

test('renumbering the locals keeps the result of any control flow', async () => {
  const property = fc.property(statements, (body) => {
    const [expected, actual] = runBeforeAndAfter(body);
    expect(actual).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([38, 39, 40, 127, 128, 300])('a function with %i live ranges keeps its result', (rangeCount) => {
  const statement = '(local.set $b (i32.add (i32.mul (local.get $b) (local.get $b)) (local.get $a)))';
  const [expected, actual] = runBeforeAndAfter(statement.repeat(rangeCount - 4));
  expect(actual).toEqual(expected);
});
