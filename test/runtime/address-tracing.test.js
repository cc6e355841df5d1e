// The build step that assigns memory indices, from WebAssembly text to a running variant.
import { describe, expect, test } from 'vitest';
import { linkMemories } from '../../scripts/memories/link.js';
import * as abi from '../../src/core/abi.ts';
import { STEP_X } from '../../src/execution/window/layout.ts';
import { createVariant, SCRATCH_ONLY } from '../../src/runtime/kernels/variants.ts';

const TYPES = ['usize', 'XAddress', 'YAddress', 'OutAddress', 'Tile'];
/** Every address parameter receives this offset, at which memory `i` holds the value `10 ** i`. */
const OFFSET = 2048;
const TILE_OFFSET = 4096;

function linkKernel(body, fields = '', moduleName = 'keys') {
  const parameters = ['scratch', 'x', 'y', 'out', 'tile'].map((name) => `(param $${name} i32)`).join(' ');
  const text = `(module (memory 1) ${fields} (export "kernel" (func $kernel))
    (func $kernel ${parameters} (result i32) (local $address i32) (local $total i32) ${body}))`;
  return linkMemories(text, new Map([['kernel', TYPES]]), moduleName);
}

function instantiate(template, indices = [1, 2, 3, 4]) {
  const memories = Array.from({ length: 5 }, () => new WebAssembly.Memory({ initial: 1 }));
  const views = memories.map(({ buffer }) => new Int32Array(buffer));
  for (const [index, view] of views.entries()) view[OFFSET / 4] = 10 ** index;
  views[0].fill(OFFSET, TILE_OFFSET / 4);
  const module = new WebAssembly.Module(createVariant(template, indices));
  const { exports } = new WebAssembly.Instance(module, { '': memories });
  const name = Object.keys(exports).find((exportName) => exportName.startsWith('kernel'));
  return { name, module, exports, views, run: () => exports[name](OFFSET, OFFSET, OFFSET, OFFSET, TILE_OFFSET) };
}

const SUM_OF_LOADS = `(i32.add (i32.load (local.get $scratch))
  (i32.add (i32.load (local.get $x)) (i32.load (local.get $y))))`;

describe('a load reads the memory of its address', () => {
  test.each(
    [
      ['each parameter', SUM_OF_LOADS, 111],
      [
        'an address plus a difference',
        '(i32.load (i32.add (local.get $x) (i32.sub (local.get $y) (local.get $x))))',
        100,
      ],
      ['an aligned address', '(i32.load (i32.and (local.get $x) (i32.const -16)))', 10],
      ['an address or null', '(i32.load (select (local.get $y) (i32.const 0) (local.get $scratch)))', 100],
      ["the tile's mask", `(i32.load (i32.load offset=${4 * abi.TILE_MASK} (local.get $tile)))`, 1000],
      ["the tile's work area", `(i32.load (i32.load offset=${4 * abi.TILE_WORK_AREA} (local.get $tile)))`, 1],
      ["a window step's input", `(i32.load (i32.load offset=${STEP_X} (local.get $scratch)))`, 10],
      [
        'a variable that is reused for another operand',
        `(local.set $address (local.get $x)) (local.set $total (i32.load (local.get $address)))
       (local.set $address (local.get $y)) (i32.add (local.get $total) (i32.load (local.get $address)))`,
        110,
      ],
      [
        'a function that is called with two operands',
        '(i32.sub (call $read (local.get $y)) (call $read (local.get $x)))',
        90,
        '(func $read (param $address i32) (result i32) (i32.load (local.get $address)))',
      ],
      [
        'a global',
        '(global.set $saved (local.get $y)) (i32.load (global.get $saved))',
        100,
        '(global $saved (mut i32) (i32.const 0))',
      ],
    ].map(([name, body, expected, fields]) => ({ name, body, expected, fields })),
  )('for $name', ({ body, expected, fields }) => {
    expect(instantiate(linkKernel(body, fields)).run()).toBe(expected);
  });
});

test('roles may share a memory, and the variant for the scratch imports only one', () => {
  const template = linkKernel(SUM_OF_LOADS);
  expect(instantiate(template, [1, 1, 0, 0]).run()).toBe(21);
  expect(instantiate(template, [0, 1, 0, 0]).run()).toBe(12);
  const { run, module } = instantiate(template, SCRATCH_ONLY);
  expect([run(), WebAssembly.Module.imports(module).length]).toEqual([3, 1]);
});

test('in most modules, x has the memory index 0 and the scratch has the index 1', () => {
  const body = `(i32.sub (i32.load (local.get $scratch)) (i32.load (local.get $x)))`;
  const { run, exports } = instantiate(linkKernel(body, '', 'sum'));
  expect([run(), 'xFirst' in exports]).toEqual([10 - 1, true]);
  expect(instantiate(linkKernel(body)).exports).not.toHaveProperty('xFirst');
});

test('a variant keeps every byte value of its constants', () => {
  const lanes = Array.from({ length: 256 }, (_, byte) => byte);
  const stores = Array.from(
    { length: 16 },
    (_, i) =>
      `(v128.store offset=${16 * i} (local.get $out) (v128.const i8x16 ${lanes.slice(16 * i, 16 * i + 16).join(' ')}))`,
  );
  const { run, views } = instantiate(linkKernel(`${stores.join(' ')} (i32.const 0)`));
  run();
  expect([...new Uint8Array(views[4].buffer, OFFSET, 256)]).toEqual(lanes);
});

test('a copy has a memory for each side', () => {
  const { run, views } = instantiate(
    linkKernel('(memory.copy (local.get $out) (local.get $y) (i32.const 4)) (i32.const 0)'),
  );
  run();
  expect(views.map((view) => view[OFFSET / 4])).toEqual([1, 10, 100, 1000, 100]);
});

test('the name of an export gives the source of each role', () => {
  expect(instantiate(linkKernel(SUM_OF_LOADS)).name).toBe('kernel:12-3');
  const readMask = `(i32.load (i32.load offset=${4 * abi.TILE_MASK} (local.get $tile)))`;
  expect(instantiate(linkKernel(readMask)).name).toBe('kernel:12t3');
});

describe('the build fails', () => {
  test.each([
    ['a selection of two operands', '(i32.load (select (local.get $x) (local.get $y) (local.get $scratch)))'],
    [
      'branches that assign an operand and the scratch',
      `(if (local.get $total) (then (local.set $address (local.get $x))) (else (local.set $address (local.get $scratch))))
       (i32.load (local.get $address))`,
    ],
    [
      'a loop that changes operands after its first iteration',
      `(local.set $address (local.get $x))
       (loop $next (local.set $total (i32.load (local.get $address))) (local.set $address (local.get $y))
         (br_if $next (local.get $total)))
       (local.get $total)`,
    ],
    ['a sum of two addresses', '(i32.load (i32.add (local.get $x) (local.get $y)))'],
    ['a shifted address', '(i32.load (i32.shl (local.get $x) (i32.const 1)))'],
    ['an address that is stored', '(i32.store (local.get $scratch) (local.get $x)) (i32.const 0)'],
    [
      'a selection of two operands that is stored',
      '(i32.store (local.get $scratch) (select (local.get $x) (local.get $y) (local.get $scratch))) (i32.const 0)',
    ],
    ['an address that passes through an i64', '(i32.load (i32.wrap_i64 (i64.extend_i32_u (local.get $x))))'],
  ])('for %s', (_, body) => {
    expect(() => linkKernel(body)).toThrow(/\$kernel stores an operand's address, or mixes it with another/);
  });
});
