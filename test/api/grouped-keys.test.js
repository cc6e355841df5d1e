import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { cumsum, grouped, lazy } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { runNode } from '../support/process.js';
import { allocInMemory } from '../support/resident.js';

const BACKENDS = ['wasm', 'js'];
const createOnes = (length) => new Float64Array(length).fill(1);

describe('weights', () => {
  const callWith = (stats) => grouped([1, 5], stats, [0, 0], { weights: [3, 1] });

  test.each(['p50', 'median', 'sum'])('with %s in a list are a TypeError that names it', (stat) => {
    expect(() => callWith(['mean', stat])).toThrow(TypeError);
    expect(() => callWith([stat, 'std'])).toThrow(`but got '${stat}'`);
  });

  test('may be combined with the statistics that do not depend on them, but not with those alone', () => {
    const { values } = callWith(['mean', 'count', 'min', 'max', 'first', 'last']);
    expect(Object.values(values).map(([value]) => value)).toEqual([2, 2, 1, 5, 1, 5]);
    expect(() => callWith(['count', 'max'])).toThrow(TypeError);
  });
});

describe('Temporal keys', () => {
  const ASCENDING_TEXTS = {
    Instant: ['-000001-01-01T00:00Z', '1969-12-31T23:59Z', '2024-01-01T00:00Z', '2024-01-01T00:00:00.000000001Z'],
    ZonedDateTime: ['2024-01-01T08:00[Asia/Tokyo]', '2024-01-01T00:00[UTC]', '2023-12-31T20:00[America/New_York]'],
    PlainDate: [
      '-010000-01-01',
      '-000002-01-01',
      '0001-01-01',
      '2024-02-29[u-ca=hebrew]',
      '2024-03-01',
      '+010000-01-01',
    ],
    PlainDateTime: ['2024-01-01T00:00', '2024-01-01T00:00:00.05', '2024-01-01T00:00:00.5', '2024-01-01T10:00'],
    PlainTime: ['00:00', '09:00', '09:00:00.000000001', '10:00'],
    PlainYearMonth: ['-000001-12', '2023-12', '2024-02', '+010000-01'],
    PlainMonthDay: ['01-31', '02-29', '10-01'],
    Duration: ['-P1Y', '-PT1S', 'PT0S', 'PT9M', 'PT1H', 'P2D', 'P1W', 'P1M', 'P11M', 'P1Y'],
  };

  test.each(Object.entries(ASCENDING_TEXTS))('of type %s group by value and sort in time order', (type, texts) => {
    const keys = [...texts.toReversed(), ...texts].map((text) => Temporal[type].from(text));
    const x = createOnes(keys.length);
    const result = grouped(x, 'sum', keys, { sort: true });
    expect(result.keys.map((key) => keys.indexOf(key))).toEqual(texts.map((_, i) => texts.length - 1 - i));
    expect([...result.values]).toEqual(texts.map(() => 2));
    expect(grouped(x, 'sum', { keys, x }).keys).toHaveLength(texts.length);
    expect([...cumsum(x, { keys })]).toEqual(keys.map((_, i) => (i < texts.length ? 1 : 2)));
  });

  test('are equal when equals says so', () => {
    const zones = ['Asia/Calcutta', 'Asia/Kolkata', 'Asia/Colombo', '+05:30', 'UTC', 'Etc/UTC'];
    const keys = zones.flatMap((zone) =>
      ['iso8601', 'gregory'].map((calendar) => new Temporal.ZonedDateTime(0n, zone, calendar)),
    );
    const expected = keys.map((key, i) => keys.slice(0, i + 1).filter((other) => other.equals(key)).length);
    expect([...cumsum(createOnes(keys.length), { keys })]).toEqual(expected);
  });

  test('that are durations are equal when their lengths are', () => {
    const keys = ['PT1H', 'PT60M', 'P1Y', 'P12M', 'P1M', 'P30D'].map((text) => Temporal.Duration.from(text));
    expect([...grouped(createOnes(6), 'sum', keys).values]).toEqual([2, 2, 1, 1]);
  });

  test('differ from other types and from their text', () => {
    const date = Temporal.PlainDate.from('2024-01-01');
    const keys = [null, '2024-01-01', 'Temporal.PlainDate 2024-01-01', date, date.toPlainDateTime(), new Date(0), 0];
    const sorted = grouped(createOnes(keys.length), 'sum', keys, { sort: true }).keys;
    expect(sorted.map((key) => keys.indexOf(key))).toEqual([6, 5, 4, 3, 1, 2, 0]);
  });

  test('need no global Temporal', async () => {
    const values = await runNode(`
      const { PlainDate } = Temporal;
      delete globalThis.Temporal;
      const { grouped } = await import('wasmfold');
      const keys = [PlainDate.from('2024-01-01'), 'a', PlainDate.from('2024-01-01'), new Date(0)];
      console.log(JSON.stringify([...grouped([1, 2, 4, 8], 'sum', keys, { sort: true }).values]));`);
    expect(values).toEqual([8, 5, 2]);
  });
});

test('a record may have columns named data and shape', () => {
  const data = ['a', 'a', 'b', 'a'];
  for (const shape of [['square', 'round', 'round', 'round'], Uint8Array.of(4, 3, 3, 3)]) {
    const { keys, values } = grouped([1, 2, 4, 8], 'sum', { data, shape });
    expect(keys[2]).toEqual({ data: 'b', shape: shape[2] });
    expect([...values]).toEqual([1, 10, 4]);
  }
  expect(grouped([1, 2], 'sum', { data: ['a', 'b'], shape: [2, 1] }).keys).toEqual(['a', 'b']);
});

describe('a code outside groups', () => {
  test.each(BACKENDS)('is skipped in a row that where rejects, on the %s backend', async (backend) => {
    const converters = [
      (codes) => codes,
      (codes) => arrow.vectorFromArray(codes, new arrow.Int32()),
      (codes) => arrow.vectorFromArray(codes, new arrow.Int8()),
    ];
    const rowArbitrary = fc.tuple(
      fc.constantFrom(0, 1, 2, null, -1, -4, 3, 100),
      fc.constantFrom(0, 1, null, 2),
      fc.boolean(),
    );
    await fc.assert(
      fc.property(
        fc.array(rowArbitrary, { maxLength: 100, size: 'max' }),
        fc.constantFrom(...converters),
        (rows, convert) => {
          const isValid = (code, codeCount) => code === null || (code >= 0 && code < codeCount);
          const where = Uint8Array.from(
            rows,
            ([row, column, isKept]) => isKept && isValid(row, 3) && isValid(column, 2),
          );
          const expected = new Float64Array(6);
          for (const [i, [row, column]] of rows.entries())
            if (where[i] && row !== null && column !== null) expected[2 * row + column] += i;
          const x = Float64Array.from(rows.keys());
          const columns = [0, 1].map((columnIndex) => convert(rows.map((row) => row[columnIndex])));
          expect(grouped(x, 'sum', columns, { groups: [3, 2], where, backend }).values).toEqual(expected);
        },
      ),
      { seed: 22, numRuns: 200 },
    );
  });

  test.each(BACKENDS)('is still an error in a row that where keeps, on the %s backend', (backend) => {
    const options = { groups: 2, where: Uint8Array.of(0, 1, 1), backend };
    expect(() => grouped([1, 2, 4], 'sum', [7, 1, 9], options)).toThrow(/the key at index 2 is 9/);
    expect(grouped([1, 2], 'sum', [NaN, 0.5], { groups: 0, where: new Uint8Array(2), backend }).keys).toEqual([]);
  });

  test('is skipped under an expression, on a pool too, and the codes are unchanged', async () => {
    const pool = await createPool({ workers: 2 });
    onTestFinished(() => pool.close());
    const codes = allocInMemory('int32', 1_500_000);
    for (let i = 0; i < codes.length; i++) codes[i] = (i % 3) - 1;
    const options = { groups: 2, where: lazy(codes).gt(-1) };
    const expected = Float64Array.of(500_000, 500_000);
    expect(grouped(codes, 'count', codes, options).values).toEqual(expected);
    expect(grouped(codes, 'count', lazy(codes).mul(1), options).values).toEqual(expected);
    expect((await pool.grouped(codes, 'count', codes, options)).values).toEqual(expected);
    expect(codes.every((code, i) => code === (i % 3) - 1)).toBe(true);
  });

  test('of a dictionary is an error even if it is the code that stands for null', () => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
    const dictionary = arrow.vectorFromArray(['a', 'b'], new arrow.Utf8());
    const data = {
      type,
      dictionary,
      length: 3,
      data: Int32Array.of(0, 0, 2),
      nullBitmap: Uint8Array.of(0b101),
      nullCount: 1,
    };
    expect(() => grouped([1, 2, 4], 'sum', arrow.makeVector(arrow.makeData(data)))).toThrow(/has 2 entries/);
  });
});

describe('keys whose hashes collide', () => {
  function expectDistinctGroups(keys, options) {
    const doubled = keys.constructor.from([...keys, ...keys]);
    const result = grouped(Float64Array.from(doubled.keys()), 'sum', doubled, options);
    expect(result.keys).toHaveLength(keys.length);
    expect(result.keys.findIndex((key, i) => key !== keys[i] || result.values[i] !== 2 * i + keys.length)).toBe(-1);
  }

  /** The keys that `run` stores in any Map. */
  function recordMapKeys(run) {
    const { set } = Map.prototype;
    const keys = [];
    Map.prototype.set = function (key, value) {
      keys.push(key);
      return set.call(this, key, value);
    };
    try {
      run();
    } finally {
      Map.prototype.set = set;
    }
    return keys;
  }

  test('in a Map, as bigints with equal low 64 bits do, are never stored in one', () => {
    const keys = Array.from({ length: 20_000 }, (_, i) => BigInt(i - 10_000) << 64n);
    const stored = recordMapKeys(() => expectDistinctGroups(keys));
    expect(stored.filter((key) => typeof key === 'bigint')).toEqual([0n]);
    expect(grouped([1, 2, 4], 'sum', [2n ** 70n, 'a', -(2n ** 70n)], { sort: true }).values).toEqual(
      Float64Array.of(4, 1, 2),
    );
  });

  test('in a Map, as long strings of equal length do, are never stored in one', () => {
    const padding = 'x'.repeat(17_000);
    const keys = Array.from({ length: 100 }, (_, i) => [padding + i, i + padding, (1n << 90_000n) + BigInt(i)]).flat();
    const stored = recordMapKeys(() => expectDistinctGroups(keys));
    expect(stored.filter((key) => typeof key === 'string' && key.length > 16_383)).toHaveLength(0);
  });

  const COLLIDING_KEYS = {
    // Multiples of a Fibonacci number are adjacent under multiplication by the golden ratio. The shift cancels the
    // kernel's.
    wasm: (i) => (i * 1134903170n) ^ ((i * 1134903170n) >> 32n),
    js: (i) => (i << 32n) | BigInt(Math.imul(Number(i), 0x85ebca6b) >>> 0),
  };

  test.each(BACKENDS)('in the table of the %s backend make it switch to a random seed, once', (backend) => {
    const keys = BigInt64Array.from({ length: 50_000 }, (_, i) => COLLIDING_KEYS[backend](BigInt(i)));
    const random = vi.spyOn(Math, 'random');
    onTestFinished(() => random.mockRestore());
    expectDistinctGroups(keys, { backend });
    expect(random).toHaveBeenCalledTimes(1);
  });
});
