// Short flat arrays take the fast paths. A 2-d ndarray of the same values always takes the general path.
import { Float32, Float64, Int16, vectorFromArray } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { AXIS_NAMES, PAIRED, SCANS } from '../support/axes.js';
import { chooseRandom, createPaddedArray, createRandom, DTYPES, generateMask, isComplex } from '../support/grid.js';
import { generateLine } from '../support/lines.js';
import { expectSame } from '../support/paths.js';
import { runNode } from '../support/process.js';
import { allocInMemory } from '../support/resident.js';

const NAMES = [...AXIS_NAMES, 'summarize', 'histogram'];
/** Every length up to the largest scalar fast path threshold, then lengths around the other thresholds. */
const LENGTHS = [...Array.from({ length: 260 }, (_, i) => i + 1), 513, 1023, 1024, 1025, 1030, 3001, 8192, 8193];

const toNdarray = (x) => w.reshape(x, [1, -1]);

function getResultOrError(call) {
  try {
    return call();
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
}

function expectSameAsGeneralPath(name, inputs, options, label) {
  const rest = options === undefined ? [] : [options];
  const actual = getResultOrError(() => w[name](...inputs, ...rest));
  expectSame(
    actual,
    getResultOrError(() => w[name](...inputs.map(toNdarray), ...rest)),
    label,
  );
  return actual;
}

function createRandomOptions(random, name, dtype, length) {
  if (name !== 'histogram' && random() < 0.5) return undefined;
  const choices = {
    backend: chooseRandom(random, ['auto', 'wasm', 'js']),
    ...(!/summarize|histogram/.test(name) && { skipNaN: true }),
    ...(!SCANS.includes(name) && {
      where: createPaddedArray('uint8', generateMask(length, length), { resident: random() < 0.5 }),
    }),
    ...(/variance|std/.test(name) && { ddof: 0 }),
    ...(/m(in|ax)$/.test(name) && isComplex(dtype) && { by: 'magnitude' }),
    ...(name === 'dot' && { conjugate: true }),
    ...(name === 'histogram' && { range: [-1, 2] }),
  };
  const options = Object.fromEntries(Object.entries(choices).filter(() => random() < 0.4));
  return name === 'histogram' ? { ...options, bins: 7 } : options;
}

test.each(NAMES)('%s of a short array has the bits and the errors of the general path', (name) => {
  const random = createRandom(NAMES.indexOf(name));
  const createInput = (dtype, length) => {
    const values = generateLine(random, dtype, length, 0.3);
    if (dtype === 'float64' && random() < 0.3) return random() < 0.2 ? values.with(length >> 1, null) : values;
    return createPaddedArray(dtype, values, { resident: random() < 0.4, offset: length % 3 });
  };
  for (const length of LENGTHS) {
    for (const dtype of ['float64', 'float32', chooseRandom(random, DTYPES), chooseRandom(random, DTYPES)]) {
      const dtypes = PAIRED.includes(name) ? [dtype, random() < 0.7 ? dtype : chooseRandom(random, DTYPES)] : [dtype];
      const options = createRandomOptions(random, name, dtype, length);
      const inputs = dtypes.map((inputDtype) => createInput(inputDtype, length));
      expectSameAsGeneralPath(name, inputs, options, `${length} ${dtypes} with ${Object.keys(options ?? {})}`);
    }
  }
});

test.each([
  ['cumsum', [], { strict: false }],
  ['cumprod', [], { strict: false }],
  ['ewma', [], { alpha: 0.3 }],
  ['ewma', [], { alpha: 0.3, skipNaN: true }],
  ['cumsum', [], { strict: false, skipNaN: true }],
  ['cumprod', [], { strict: false, skipNaN: true }],
  ['ewma', [], { span: 9, initial: 2 }],
  ['cumsum', [], { initial: -0 }],
  ['cumprod', [], { strict: false, initial: 3 }],
  ['cummax', [], { initial: 0.5 }],
  ['between', [-0.5, 2], {}],
])('%s with %j and %j of a short array has the bits and the errors of the general path', (name, bounds, options) => {
  const random = createRandom(name.length);
  for (const length of [7, 8, 37, 100, 1024, 1025, 8192]) {
    for (const dtype of DTYPES) {
      const x = createPaddedArray(dtype, generateLine(random, dtype, length, 0.3), { resident: random() < 0.5 });
      const run = (input, out) => getResultOrError(() => w[name](input, ...bounds, { ...options, out }));
      const expected = run(toNdarray(x));
      expectSame(run(x), expected, `${length} ${dtype}`);
      if (typeof expected === 'string') continue;
      const outDtype = expected.dtype ?? expected.constructor.name.replace(/^Big|Array$/g, '').toLowerCase();
      for (const out of [w.alloc(outDtype, length), allocInMemory(outDtype, length)]) {
        expect(run(x, out)).toBe(out);
        expectSame(out, expected, `${length} ${dtype} into out`);
      }
    }
  }
});

describe.each([
  ...AXIS_NAMES.filter((name) => !PAIRED.includes(name)).map((name) => [name, undefined]),
  ['cumsum', { strict: false }],
  ['cummax', { skipNaN: true }],
  ['ewma', { alpha: 0.3 }],
  ['ewma', { alpha: 0.3, skipNaN: true }],
  ['summarize', undefined],
  ['between', undefined, [-0.5, 2]],
  ['between', undefined, [-Infinity, 3n]],
])('%s with %j', (name, options, bounds = []) => {
  const random = createRandom(name.length);
  const expectSameAsScalarBackend = (x, label) =>
    expectSame(
      getResultOrError(() => w[name](x, ...bounds, options)),
      getResultOrError(() => w[name](x, ...bounds, { ...options, backend: 'js' })),
      label,
    );

  test('of a short strided vector has the bits and the errors of the scalar backend', () => {
    for (const dtype of DTYPES) {
      const data = createPaddedArray(dtype, generateLine(random, dtype, 120, 0.3), {});
      for (const [length, stride, offset] of [
        [120, 1, 0],
        [120, -1, 119],
        [40, 3, 2],
        [40, 3, 3],
        [9, 0, 5],
        [9, -2, 15],
        [9.5, 1, 0],
        [9, 1.5, 0],
        [9, 1, 0.5],
      ])
        expectSameAsScalarBackend({ data, shape: [length], strides: [stride], offset }, `${dtype} ${length} ${stride}`);
    }
  });

  test('of a short Arrow vector has the bits of the scalar backend', () => {
    for (const [dtype, type] of [
      ['float64', new Float64()],
      ['float32', new Float32()],
      ['int16', new Int16()],
    ])
      for (const nullFraction of [0, 0.1, 0.9, 1])
        for (const length of [8, 13, 64, 100]) {
          const values = generateLine(random, dtype, length, 0.3);
          const withNulls = values.map((value, i) =>
            random() < nullFraction && (i > 0 || length === 13) ? null : value,
          );
          const vector = vectorFromArray(withNulls, type);
          for (const x of [vector, vector.slice(0, -1), vector.slice(1)])
            expectSameAsScalarBackend(x, `${dtype} ${length} ${nullFraction}`);
        }
  });
});

test.each([
  ['ewma', { alpha: 0.3 }],
  ['cumsum', { strict: false }],
  ['cumprod', { strict: false }],
])('%s with %j of a short array skips a NaN at any index', (name, options) => {
  for (const Type of [Float64Array, Float32Array])
    for (let index = 0; index < 21; index++) {
      const x = Type.from({ length: 21 }, (_, i) => (i === index ? NaN : Math.sin(i + 1)));
      const expected = w[name](x, { ...options, skipNaN: true, backend: 'js' });
      expectSame(w[name](x, { ...options, skipNaN: true }), expected, `${Type.name} ${index}`);
    }
});

describe.each(['sum', 'sumPrecise', 'mean', 'product', 'variance', 'min', 'argmax', 'extent'])(
  '%s of short rows',
  (name) => {
    const getValue = (row) => row.value;

    test('has the bits and the errors of an iterator over the rows, and calls the accessor once for each', () => {
      const random = createRandom(name.length);
      for (const length of [0, 1, 7, 7, 100, 100, 300, 1024, 1025]) {
        const rows = generateLine(random, 'float64', length, 0.3).map((value) => ({ value }));
        const replacements = length === 0 ? [] : [null, undefined, '1', 1n];
        const variants = replacements.flatMap((value) => [rows.with(0, { value }), rows.with(-1, { value })]);
        for (const input of [rows, ...variants]) {
          const expected = getResultOrError(() => w[name](input.values(), getValue));
          expectSame(
            getResultOrError(() => w[name](input, getValue)),
            expected,
            `${length}`,
          );
        }
        const indices = [];
        getResultOrError(() =>
          w[name](rows, (row, index, source) => indices.push(source === rows && index) && row.value),
        );
        expect(indices).toEqual([...rows.keys()]);
      }
    });

    test('is explained as the same call on numbers, without a call of the accessor', () => {
      const rejectCall = () => expect.unreachable();
      for (const length of [20, 1000]) {
        const values = Array.from({ length }, (_, i) => i + 0.5);
        expect(w.explain(w[name], values, rejectCall).backend).toBe(w.explain(w[name], values).backend);
      }
    });

    test('allows an accessor that folds rows of the same length', () => {
      const rows = [3, 1, 4, 1, 5].map((value) => ({ value }));
      w[name](rows, getValue);
      const actual = w[name](rows, (outer) => w.sum(rows, (inner) => inner.value * outer.value));
      expect(actual).toEqual(w[name]([42, 14, 56, 14, 70]));
    });
  },
);

test('a short scan rejects a strided vector whose data the getter of an option shrinks', () => {
  const buffer = new ArrayBuffer(800, { maxByteLength: 800 });
  const x = { data: new Float64Array(buffer), shape: [50], strides: [2] };
  const options = {
    get alpha() {
      buffer.resize(80);
      return 0.5;
    },
  };
  expect(() => w.ewma(x, options)).toThrow(/outside its 10 elements/);
});

test('a short scan rejects a shifted out in another SharedArrayBuffer object of the same memory', () => {
  const buffer = new SharedArrayBuffer(808);
  const out = new Float64Array(structuredClone(buffer), 8, 100);
  for (const options of [{ out }, { out, strict: false }])
    expect(() => w.cumsum(new Float64Array(buffer, 0, 100), options)).toThrow(/overlaps/);
});

describe.each([3, 20, 100, 1024])('on %i values', (length) => {
  const x = Float64Array.from({ length }, (_, i) => Math.sin(i));
  const getInputs = (name, input) => (PAIRED.includes(name) ? [input, input] : [input]);

  test('invalid options and elements get the errors of the general path', () => {
    const BAD_OPTIONS = [
      { skipNaN: 1 },
      { where: new Uint8Array(length + 1) },
      { where: new Int8Array(length) },
      { backend: 'gpu' },
      { typo: true },
      { by: 'magnitude' },
      { ddof: -1 },
      { conjugate: 'yes' },
      { out: new Int8Array(length) },
      { out: new Float64Array(length + 1) },
      [],
    ];
    for (const name of AXIS_NAMES) {
      for (const options of BAD_OPTIONS)
        expect(expectSameAsGeneralPath(name, getInputs(name, x), options, name)).toMatch(
          new RegExp(`Error: ${name}: `),
        );
      for (const element of ['1', true, 1n]) {
        const inputs = getInputs(name, [...x].with(-1, element));
        expect(expectSameAsGeneralPath(name, inputs, undefined, name)).toContain(`index ${length - 1}`);
      }
    }
  });

  test('a scan writes to out or in place, and rejects an out that is shifted', () => {
    for (const name of SCANS) {
      const expected = w[name](toNdarray(x));
      const paddedArray = new Float64Array(length + 2).fill(7);
      const out = paddedArray.subarray(1, -1);
      expect(w[name](x, { out })).toBe(out);
      expectSame(paddedArray, Float64Array.of(7, ...expected, 7));
      out.set(x);
      expectSame(w[name](out, { out }), expected);
      expect(() => w[name](out, { out: paddedArray.subarray(2) })).toThrow(/overlaps/);
    }
  });

  test("a list's getter may call the library", () => {
    const list = [...x];
    Object.defineProperty(list, length - 1, { get: () => (w.norm(new Float64Array(200)) === 0 ? x.at(-1) : NaN) });
    for (const name of ['mean', 'max', 'variance', 'dot'])
      expectSame(w[name](...getInputs(name, list)), w[name](...getInputs(name, x)), name);
  });

  test('dot validates its second input', () => {
    for (const y of [
      undefined,
      null,
      1,
      new Int16Array(length + 1),
      [...x, 1],
      w.complex(new Float64Array(2 * length)),
    ])
      expect(() => w.dot(x, y)).toThrow(/^dot: /);
    expectSame(w.dot(x, Float16Array.from(x)), w.dot(x, Float64Array.from(Float16Array.from(x))));
  });

  test('explain writes nothing', () => {
    const out = new Float64Array(length);
    for (const name of SCANS) w.explain(w[name], x, { out });
    expect(out).toEqual(new Float64Array(length));
  });
});

test('explain names the backend that a short call then uses', async () => {
  const mismatches = await runNode(`
    let calls = 0;
    const counted = ([name, kernel]) => [name, (...args) => (calls++, kernel(...args))];
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct: (Instance, args) => ({ exports: Object.fromEntries(Object.entries(new Instance(...args).exports).map(counted)) }),
    });
    const w = await import('wasmfold');
    const mismatches = [];
    for (const name of ${JSON.stringify(AXIS_NAMES)})
      for (const length of [1, 7, 8, 47, 48, 127, 128, 255, 256, 1024, 1025])
        for (const x of [new Float64Array(length), new Int16Array(length), new BigInt64Array(length), new Array(length), w.alloc('float32', length)])
          for (const options of [undefined, { skipNaN: true }, { backend: 'wasm' }, { backend: 'js' }]) {
            x.fill(x instanceof BigInt64Array ? 1n : 1);
            const args = ${JSON.stringify(PAIRED)}.includes(name) ? [x, x, options] : [x, options];
            const { backend } = w.explain(w[name], ...args);
            calls = 0;
            w[name](...args);
            if (calls > 0 !== (backend === 'wasm')) mismatches.push([name, length, x.constructor.name, options, backend]);
          }
    console.log(JSON.stringify(mismatches));`);
  expect(mismatches).toEqual([]);
});

describe.each([3, 20, 1030])('on %i values, as at every length,', (length) => {
  test('an option applies even if it is not enumerable', () => {
    const x = new Float64Array(length).fill(1).fill(NaN, 0, 1);
    const withHiddenSkipNaN = (options) => Object.defineProperty(options, 'skipNaN', { value: true });
    expect(w.sum(x, withHiddenSkipNaN({}))).toBe(length - 1);
    expect(w.cumsum(x, withHiddenSkipNaN({ out: x })).at(-1)).toBe(length - 1);
  });

  test("a Map callback's key is not parsed as options", () => {
    const x = new Float64Array(length).fill(NaN, 1, 2);
    expect([w.sum(x, { skipNaN: true }, new Map()), w.cumsum(x, { skipNaN: true }, new Map()).at(-1)]).toEqual([
      NaN,
      NaN,
    ]);
  });

  test('complex data that has shrunk to an odd length is rejected', () => {
    const buffer = new ArrayBuffer(16 * length + 16, { maxByteLength: 16 * length + 16 });
    const z = w.complex(new Float64Array(buffer));
    buffer.resize(16 * length + 8);
    expect(() => w.sum(z)).toThrow(/even length/);
  });

  test("an array's own methods are not called", () => {
    expect(w.sum(Object.setPrototypeOf(new Array(length).fill(1), null), {})).toBe(length);
  });
});
