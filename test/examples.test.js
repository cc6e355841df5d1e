import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { tableFromIPC } from 'apache-arrow';
import { asyncBufferFromFile, parquetRead } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { beforeAll, expect, test } from 'vitest';
import { argmax, explain, resident, sum } from 'wasmfold';
import { runTypeScript } from './support/run.js';

const flights = tableFromIPC(readFileSync(new URL('../data/flights-200k.arrow', import.meta.resolve('vega-datasets'))));
const column = (name) => [...flights.getChild(name)];
const total = (values) => values.reduce((a, b) => a + b);

let lines;
beforeAll(() => {
  lines = runTypeScript('examples/flights.ts').split('\n');
}, 120_000);

/** The value and the path that the example prints after a label. */
function printed(label) {
  const line = lines.find((text) => text.startsWith(label));
  // The number of threads depends on the machine.
  return line
    ?.replace(/, \d+ threads$/, '')
    .split(/ {2,}/)
    .slice(1);
}

test('the flights example prints the known figures, each with its path', () => {
  expect(printed('total distance')).toEqual(['145847125 miles', 'wasm, resident']);
  expect(printed('shortest delay')).toEqual(['-86 minutes', 'wasm, staged']);
  expect(printed('longest delay')).toEqual(['1444 minutes', 'wasm, staged']);
});

test('its running total ends at the total distance', () => {
  const [a, b, c] = column('distance');
  expect(printed('running total')).toEqual([`${a}, ${a + b}, ${a + b + c}, ..., 145847125`, 'wasm, resident']);
});

test('its complex sum is that of a plain loop', () => {
  const angles = column('time').map((hour) => (hour * Math.PI) / 12);
  const [value, path] = printed('complex sum');
  const [, re, sign, im] = value.match(/^(\S+) ([+-]) (\S+)i/);
  expect(Number(re)).toBeCloseTo(total(angles.map(Math.cos)), 0);
  expect(Number(sign + im)).toBeCloseTo(total(angles.map(Math.sin)), 0);
  expect(path).toBe('wasm, resident');
});

test('its reduce takes the kernel for ops.add, and JS for a function of its own', () => {
  const delays = column('delay');
  expect(printed('net delay')).toEqual([`${total(delays)} minutes`, 'wasm, staged']);
  expect(printed('over an hour late')).toEqual([`${delays.filter((delay) => delay > 60).length} flights`, 'js']);
});

test('it prints a table of WASM against JS', () => {
  expect(lines).toContainEqual(expect.stringMatching(/WASM resident.*WASM staged.*JS scalar.*loop.*native reduce/));
  expect(lines).toContainEqual(expect.stringMatching(/^sum float64( +\| +[\d.]+ +[\d.]+ +[\d.]+x){5}$/));
});

test('that table has rows and columns too', () => {
  for (const shape of ['rows', 'columns']) {
    const row = new RegExp(`^\\w+ \\w+ ${shape}-\\d+( +\\| +[\\d.]+ +[\\d.]+ +[\\d.]+x){4} +\\| +-$`);
    expect(lines.filter((line) => row.test(line))).toHaveLength(2);
  }
});

test('its folds along each axis of the matrix are those of plain loops', () => {
  const rows = Array.from({ length: 24 }, () => [0, 0, 0, 0]);
  const times = column('time');
  for (const [i, miles] of column('distance').entries())
    rows[Math.floor(times[i])][[500, 1000, 1500, Infinity].findIndex((limit) => miles < limit)]++;
  const columns = rows[0].map((_, band) => rows.map((row) => row[band]));
  const perHour = rows.map(total);
  const peaks = columns.map((counts) => `${counts.indexOf(Math.max(...counts))}h`);
  const matrix = { data: resident(Int32Array.from(rows.flat())), shape: [24, 4], strides: [4, 1] };
  const path = (fold, axis) => {
    const { backend, memory } = explain(fold, matrix, { axis });
    return backend === 'js' ? backend : `${backend}, ${memory}`;
  };
  expect(total(perHour)).toBe(flights.numRows);
  expect(printed('sum of each column')).toEqual([`${columns.map(total).join(', ')} flights`, path(sum, 0)]);
  expect(printed('sum of each row')).toEqual([
    `${perHour.slice(0, 4).join(', ')}, ..., ${perHour[23]} flights`,
    path(sum, 1),
  ]);
  expect(printed('peak of each column')).toEqual([`at ${peaks.join(', ')}`, path(argmax, 0)]);
});

test('its mean delays by hour are those of a plain loop', () => {
  const [delays, times] = [column('delay'), column('time')];
  for (let hour = 0; hour < 24; hour++) {
    const inHour = delays.filter((_, i) => Math.floor(times[i]) === hour);
    const cell = `${String(hour).padStart(2, '0')}h ${(total(inHour) / inHour.length).toFixed(1).padStart(5)}`;
    expect(lines.join('\n')).toContain(cell);
  }
});

test('it ends with a query over 3,000,000 flights, whose values are those of a plain loop', async () => {
  const path = fileURLToPath(new URL('../data/flights-3m.parquet', import.meta.resolve('vega-datasets')));
  const columns = { origin: [], delay: [], distance: [] };
  await parquetRead({
    file: await asyncBufferFromFile(path),
    compressors,
    columns: Object.keys(columns),
    onChunk({ columnName, columnData, rowStart }) {
      columns[columnName].length = 3_000_000;
      for (const [index, value] of columnData.entries())
        columns[columnName][rowStart + index] = typeof value === 'bigint' ? Number(value) : value;
    },
  });
  const rowsByOrigin = new Map(['ATL', 'DFW', 'JFK', 'LAX', 'ORD'].map((origin) => [origin, []]));
  columns.origin.forEach((origin, row) => {
    if (columns.distance[row] >= 1000) rowsByOrigin.get(origin)?.push(row);
  });
  const expected = [...rowsByOrigin].map(([origin, rows]) => {
    const delays = rows.map((row) => columns.delay[row]).sort((a, b) => a - b);
    const rank = 0.99 * (rows.length - 1);
    const [lower, upper] = delays.slice(Math.floor(rank));
    const values = [
      rows.length,
      delays.filter((delay) => delay > 15).length,
      total(delays) / rows.length,
      lower + (rank % 1) * (upper - lower),
      total(rows.map((row) => columns.distance[row])),
    ];
    return [origin, ...values.map((value) => String(Number(value.toFixed(2))))];
  });
  expect(lines.at(-9)).toMatch(/^A query over 3000000 flights/);
  expect(lines.slice(-7, -2).map((line) => line.split(/ +/))).toEqual(expected);
}, 60_000);
