// Folds 200,000 real US flights and shows the path of each fold, benchmarks WASM against JS, and queries 3,000,000 flights.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { type Float32, type Int16, tableFromIPC, type Vector } from 'apache-arrow';
import {
  aggregate,
  alloc,
  argmax,
  col,
  count,
  cumsum,
  explain,
  forEach,
  grouped,
  map,
  max,
  min,
  ops,
  reduce,
  reshape,
  resident,
  sum,
} from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { enableThreads } from 'wasmfold/threads';

function printResult(label: string, value: string, { backend, memory, threads }: ReturnType<typeof explain>): void {
  const path = [backend, memory !== 'none' && memory, threads > 1 && `${threads} threads`].filter(Boolean).join(', ');
  console.log(`${label.padEnd(22)}${value.padEnd(50)}${path}`);
}

// From here on, a plain call uses every core if its input is resident and large enough.
const threadsHandle = await enableThreads();

// The package exports only its script, so the data is found from there.
const dataDirectory = new URL('../data/', import.meta.resolve('vega-datasets'));
const flights = tableFromIPC(readFileSync(new URL('flights-200k.arrow', dataDirectory)));

// Arrow columns are folded as they are, staged through WASM memory a block at a time.
const [delay, time] = ['delay', 'time'].map((name) => flights.getChild(name) as Vector<Int16 | Float32>);
// resident() copies a column into WASM memory once, and every fold after that reads it in place.
const distance = resident(flights.getChild('distance') as Vector<Int16>);

console.log(`${flights.numRows} flights from vega-datasets (threads enabled: ${threadsHandle.threads})\n`);
printResult('total distance', `${sum(distance)} miles`, explain(sum, distance));
printResult('shortest delay', `${min(delay)} minutes`, explain(min, delay));
printResult('longest delay', `${max(delay)} minutes`, explain(max, delay));

const cumulativeDistance = alloc('float64', distance.length);
cumsum(distance, { out: cumulativeDistance });
printResult(
  'running total',
  `${cumulativeDistance.slice(0, 3).join(', ')}, ..., ${cumulativeDistance.at(-1)}`,
  explain(cumsum, distance, { out: cumulativeDistance }),
);

// Times of day wrap around at midnight, so their mean is the direction of a sum of points on a unit circle.
const RADIANS_PER_HOUR = Math.PI / 12;
const unitVectors = alloc('complex128', time.length);
forEach(time, (hours, i) => {
  const angle = (hours ?? 0) * RADIANS_PER_HOUR;
  unitVectors.set({ re: Math.cos(angle), im: Math.sin(angle) }, i);
});
const { re, im } = sum(unitVectors);
const meanHour = (Math.atan2(im, re) / RADIANS_PER_HOUR + 24) % 24;
const direction = `${re.toFixed(1)} ${im < 0 ? '-' : '+'} ${Math.abs(im).toFixed(1)}i`;
printResult('complex sum', `${direction} (mean time of day ${meanHour.toFixed(1)} h)`, explain(sum, unitVectors));

// reduce() sends the built-in operations to the kernels, and runs any other function in JS.
printResult('net delay', `${reduce(delay, 0, ops.add)} minutes`, explain(reduce, delay, 0, ops.add));
const isLate = (minutes: number | null): boolean => minutes !== null && minutes > 60;
printResult('over an hour late', `${count(delay, isLate)} flights`, explain(count, delay, isLate));

const hours = map(time, (hoursOfDay) => hoursOfDay && Math.floor(hoursOfDay));
const byHour = grouped(delay, 'mean', hours, { groups: 24 }).values;
console.log();
printResult('mean delay by hour', 'in minutes', explain(grouped, delay, 'mean', hours, { groups: 24 }));
for (const first of [0, 6, 12, 18]) {
  const labels = Array.from(
    byHour.subarray(first, first + 6),
    (minutes, i) => `${String(first + i).padStart(2, '0')}h ${minutes.toFixed(1).padStart(5)}`,
  );
  console.log(`  ${labels.join('   ')}`);
}

// A matrix of flights: a row for each hour of the day, and a column for each band of distance.
const BANDS = ['under 500', '500 to 999', '1000 to 1499', '1500 up'];
const counts = alloc('int32', 24 * BANDS.length);
forEach(hours, (hour, i) => {
  const band = Math.min(Math.floor(distance[i] / 500), BANDS.length - 1);
  if (hour !== null) counts[hour * BANDS.length + band]++;
});
const traffic = reshape(counts, [24, BANDS.length]);
const perBand = sum(traffic, { axis: 0 }).data;
const perHour = sum(traffic, { axis: 1 }).data;
console.log(`\nflights as a matrix of 24 hours x ${BANDS.length} bands of distance (${BANDS.join(', ')} miles)`);
printResult('sum of each column', `${perBand.join(', ')} flights`, explain(sum, traffic, { axis: 0 }));
printResult(
  'sum of each row',
  `${perHour.slice(0, 4).join(', ')}, ..., ${perHour.at(-1)} flights`,
  explain(sum, traffic, { axis: 1 }),
);
printResult(
  'peak of each column',
  `at ${argmax(traffic, { axis: 0 }).data.join('h, ')}h`,
  explain(argmax, traffic, { axis: 0 }),
);

// The benchmark runs in a separate process. Loading Arrow under tsx detaches a buffer, after which V8 checks every typed
// array access for that: the plain loops would run at half their speed, which would bias the comparison toward WASM.
console.log(`
WASM against JS on random data, in nanoseconds for each element, with ratios to the hand-written loop (more: npm run bench).
A resident array is read in WASM memory, a staged one is copied there, and the scalar kernel runs where WASM cannot.
rows-3 folds each row of a matrix that is 3 wide, and columns-3 each column.`);
const bench = fileURLToPath(new URL('../bench/run.ts', import.meta.url));
const benchmarkCases = [
  'sum float64, sum uint8, sum complex128, max float64, cumsum float64',
  'sum float64 rows-3, max float32 rows-100, mean uint8 columns-3, std float64 columns-700',
].join(', ');
const flags = ['--filter', benchmarkCases, '--sizes', `${flights.numRows}`, '--time', '50', '--compact'];
execFileSync(process.execPath, [...process.execArgv, bench, ...flags], { stdio: 'inherit' });

// A query computes all its measures in one pass. The columns of a table are resident, so the threads share them.
const readStart = performance.now();
const table = await readTable(new URL('flights-3m.parquet', dataDirectory), {
  columns: ['origin', 'delay', 'distance'],
});
const queryStart = performance.now();
const { keys, values } = aggregate(table, {
  by: ['origin'],
  where: col('distance')
    .ge(1000)
    .and(col('origin').isIn(['ATL', 'DFW', 'JFK', 'LAX', 'ORD'])),
  select: {
    flights: ['count'],
    'over 15 min late': ['count', { where: col('delay').gt(15) }],
    'mean delay': ['mean', 'delay'],
    'p99 delay': ['p99', 'delay'],
    miles: ['sum', 'distance'],
  },
  sort: true,
});
const [readMs, queryMs] = [queryStart - readStart, performance.now() - queryStart].map(Math.round);
await threadsHandle.close();

console.log(
  `\nA query over ${table.rows} flights: those of 1000 miles or more from five airports, with delays in minutes`,
);
const printRow = (label: string, cells: (string | number)[]): void =>
  console.log(label.padEnd(6) + cells.map((cell) => String(cell).padStart(18)).join(''));
printRow('origin', Object.keys(values));
for (const [group, origin] of keys.origin.entries()) {
  printRow(
    String(origin),
    Object.values(values).map((column) => Number(column[group].toFixed(2))),
  );
}
console.log(`Reading the Parquet file took ${readMs} ms, and the query took ${queryMs} ms.`);
