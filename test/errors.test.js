import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import * as tableEntry from 'wasmfold/table';
import { ROOT } from './support/run.js';

describe.each(['module', 'commonjs'])('an uncaught error in a %s program', (inputType) => {
  test.each([
    ['wasmfold', "sum([1, '2'])", 'index 1 is the string "2"'],
    ['wasmfold', "map2([1], [2], () => 'a', { as: 'int8' })", 'cannot cast'],
    ['wasmfold/threads', 'createPool({ workers: -1 })', 'workers must be'],
    ['wasmfold/table', 'readTable([1])', 'readTable: '],
    ['wasmfold/node', "readNpy('package.json')", 'looks like text'],
  ])('from %s, %s, prints under 2 KB through a pipe', (entry, call, message) => {
    const input = `(${inputType === 'module' ? 'await import' : 'require'}('${entry}')).${call}`;
    const options = { cwd: ROOT, input, encoding: 'utf8' };
    const { status, stderr } = spawnSync(process.execPath, [`--input-type=${inputType}`], options);
    expect(status).toBe(1);
    expect(stderr).toContain(message);
    // The length of the directory's path is no property of the package.
    expect(stderr.replaceAll(ROOT, '').length).toBeLessThan(2000);
  });
});

describe('names', () => {
  test('of exported functions and classes survive the minifier', () => {
    for (const [name, value] of Object.entries({ ...w, ...tableEntry }))
      if (typeof value === 'function') expect(value.name).toBe(name);
  });

  test("of the library's objects are readable in messages", async () => {
    const table = await tableEntry.readTable(new Blob(['shop,amount\nnorth,1\nsouth,2\n']));
    const MinifiedClass = class j {};
    for (const [value, description] of [
      [table.column('shop'), 'a TableColumn'],
      [w.lazy([1]), 'a Lazy'],
      [new w.Summary(), 'a Summary'],
      [w.complex(new Float64Array(2)), 'a ComplexArray'],
      [new MinifiedClass(), 'an object'],
    ])
      expect(() => w.sum([1], { skipNaN: value })).toThrow(`but got ${description}`);
  });
});

describe('advice', () => {
  const CALLS = {
    sum: (x) => w.sum(x),
    dot: (x) => w.dot([1, 1], x),
    weights: (x) => w.mean([1, 2], { weights: x }),
    grouped: (x) => w.grouped(x, 'sum', ['a', 'a']),
    rolling: (x) => w.rolling(x, 'sum', 2),
    between: (x) => w.between(x, 0, 3),
    lazy: (x) => w.sum(w.lazy(x)),
    resident: (x) => w.resident(x),
  };

  test.each([
    [[{ price: 2 }, { price: 4 }], 'Array.from(rows, (row) => row.price)', (x) => Array.from(x, (row) => row.price)],
    [[2, '4'], 'Number(value)', (x) => x.map(Number)],
    [[2, 4n], 'Number(value)', (x) => x.map(Number)],
    [[2, new Date(4)], 'Number(value)', (x) => x.map(Number)],
    [{ a: 2, b: 4 }, 'Object.values(record)', Object.values],
  ])('for input %# works in every function', (input, advice, applyAdvice) => {
    for (const [name, call] of Object.entries(CALLS)) {
      expect(() => call(input), name).toThrow(advice);
      expect(call(applyAdvice(input)), name).toEqual(call([2, 4]));
    }
  });

  test('for a list that starts with a bigint is to convert to bigint', () => {
    expect(() => w.sum([2n, 4])).toThrow('BigInt(value)');
    expect(w.sum([2n, 4].map(BigInt))).toBe(6n);
  });

  test('for a table is to pass a column', async () => {
    const table = await tableEntry.readTable(new Blob(['amount\n2\n4\n']));
    expect(() => w.sum(table)).toThrow('table.column(name)');
    expect(w.sum(table.column('amount'))).toBe(6);
  });

  test('for the result of an accessor is not to pass an accessor', () => {
    expect(() => w.sum([{}], (row) => row)).toThrow(/from the accessor.*Return a number/);
  });

  test('names axis only where the function takes it', () => {
    expect(() => w.sum([[1]], 0)).toThrow('{ axis: 0 }');
    expect(w.sum([[1]], { axis: 0 }).data).toEqual(Float64Array.of(1));
    expect(() => w.summarize([[1]], 0)).toThrow(/got 0\. To fold several numbers/);
  });
});
