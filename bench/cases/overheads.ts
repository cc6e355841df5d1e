// Measures the fixed cost of a call, in a process that has used every dtype and operation.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import * as w from 'wasmfold';
import { formatCaseName, type Implementation, LOOP } from '../harness/case.js';
import { DTYPES, type Dtype, factors, isComplex, uniform } from '../harness/data.js';
import type { LibraryFunction } from '../harness/library.js';
import { timeInRounds } from '../harness/timing.js';
import { reductions } from './reductions.js';

const ANY_DTYPE: LibraryFunction[] = [w.sum, w.product, w.min, w.max, w.mean, w.cumsum, w.cumprod, w.cummin, w.cummax];
const REAL_ONLY: LibraryFunction[] = [w.sumPrecise, w.variance, w.std, w.extent, w.argmin, w.argmax, w.summarize];
const LENGTHS = [3, 10, 60, 70, 250, 1000, 100000];
const ALLOWED_SLOWDOWN = 1.15;

function createInput(dtype: Dtype, length: number): never {
  const data = factors(dtype, length);
  return (isComplex(dtype) ? w.complex(data as Float64Array) : data) as never;
}

const calls = DTYPES.flatMap((dtype) =>
  (isComplex(dtype) ? ANY_DTYPE : [...ANY_DTYPE, ...REAL_ONLY]).map((fold) => ({ dtype, fold })),
);

async function timeBestRounds(implementations: Implementation[], time: number, roundCount?: number): Promise<number[]> {
  return (await timeInRounds(implementations, { time, roundCount })).map((rounds) => Math.min(...rounds));
}

function measureStartup(): string[] {
  const program = fileURLToPath(new URL('startup.js', import.meta.url));
  const times = Array.from({ length: 21 }, () => Number(execFileSync(process.execPath, [program])));
  return ['import and a first sum in WASM', `${times.sort((a, b) => a - b)[10].toFixed(1)} ms`];
}

async function measureShortSum(length: number): Promise<string[]> {
  const [sumCase] = reductions.filter((benchCase) => formatCaseName(benchCase) === 'sum float64');
  const x = uniform('float64', length);
  const loops = (await sumCase.prepare(length)).implementations.filter(({ name }) => name === LOOP);
  const [subject, loop] = await timeBestRounds([{ name: 'sum', run: () => w.sum(x) }, ...loops], 500);
  return [`sum of ${length} non-resident values`, `${subject.toFixed(0)} ns, against the loop's ${loop.toFixed(0)} ns`];
}

/** Both inputs fit in the CPU cache, where the second memory index of a kernel costs most. */
async function measureSecondMemory(): Promise<string[]> {
  const length = 16_384;
  const pair = w.allocTogether({ x: 'float64', y: 'float64' }, length);
  const [x, y] = [pair.x, pair.y].map((array) => w.resident(array.fill(0.5)));
  const implementations = [() => w.dot(x, y), () => w.dot(pair.x, pair.y)].map((run) => ({ name: 'dot', run }));
  const [separate, together] = await timeBestRounds(implementations, 500);
  return [`dot of ${length} resident values in two memories`, `${(separate / together).toFixed(2)}x the time in one`];
}

/** Times each case briefly, and again for longer if it seems slow, because noise causes false positives. */
async function measureAutoBackend(): Promise<string[]> {
  const slow: string[] = [];
  for (const { dtype, fold } of calls) {
    for (const length of LENGTHS) {
      const x = createInput(dtype, length);
      const implementations = [undefined, { backend: 'js' }, { backend: 'wasm' }].map((options) => ({
        name: '',
        run: () => fold(x, options as never),
      }));
      let slowdown = Infinity;
      for (const time of [2, 20, 100]) {
        if (slowdown <= ALLOWED_SLOWDOWN) break;
        const [auto, ...forced] = await timeBestRounds(implementations, time, time > 2 ? undefined : 2);
        slowdown = auto / Math.min(...forced);
      }
      if (slowdown > ALLOWED_SLOWDOWN)
        slow.push(`  ${fold.name} of ${length} ${dtype}: ${slowdown.toFixed(2)}x the time`);
    }
  }
  for (const line of slow) console.log(line);
  return [
    `'auto' is over 15% slower than the better backend`,
    `${slow.length} of ${calls.length * LENGTHS.length} cases`,
  ];
}

export async function measureOverheads(): Promise<string[][]> {
  for (const { dtype, fold } of calls) {
    for (const x of [10, 1000].map((length) => createInput(dtype, length)))
      for (let i = 0; i < 100; i++) fold(x, undefined as never);
  }
  return [
    ['measurement', 'result'],
    measureStartup(),
    await measureShortSum(10),
    await measureShortSum(1000),
    await measureSecondMemory(),
    await measureAutoBackend(),
  ];
}
