// The measurements of sketches and of `Aggregator`. They run on one thread, in this process.
import { Aggregator, aggregate } from 'wasmfold';
import { checkAgreement } from '../harness/agreement.js';
import type { Implementation } from '../harness/case.js';
import { createRandom } from '../harness/data.js';
import { requirePeer } from '../peers/require.js';
import { type Durations, timeImplementations } from './measure.js';

interface Sketches {
  DDSketch: new (options: object) => { accept(value: number): void; getValueAtQuantile(quantile: number): number };
}

export const SKETCH_PACKAGE = '@datadog/sketches-js';
const ACCURACY = 0.01;
const BATCH_ROW_COUNT = 100;

/** Times a new sketch of `rowCount` latencies, which span five orders of magnitude, and its 99th percentile. */
async function measureSketch(rowCount: number, time: number): Promise<Durations> {
  const { DDSketch } = requirePeer<Sketches>(SKETCH_PACKAGE);
  const random = createRandom();
  const latency = new Float64Array(rowCount).map(() => 10 ** (2.5 * (random() + random())));
  const implementations: Implementation[] = [
    {
      name: 'wasmfold',
      run: () => aggregate({ latency }, { select: { p99: ['p99', 'latency', { accuracy: ACCURACY }] } }).values.p99[0],
    },
    {
      name: SKETCH_PACKAGE,
      run() {
        const sketch = new DDSketch({ relativeAccuracy: ACCURACY });
        for (let index = 0; index < latency.length; index++) sketch.accept(latency[index]);
        return sketch.getValueAtQuantile(0.99);
      },
    },
  ];
  await checkAgreement('sketch', implementations, 2 * ACCURACY);
  return timeImplementations(implementations, time);
}

/** Returns an implementation that adds batches of random keys to an aggregator that holds `groupCount` groups. */
function createAddImplementation(groupCount: number): Implementation {
  const random = createRandom();
  const createBatch = (rowCount: number, getKey: (row: number) => number) => ({
    endpoint: Array.from({ length: rowCount }, (_, row) => `/endpoint/${getKey(row)}`),
    latency: new Float64Array(rowCount).map(random),
  });
  const aggregator = new Aggregator({
    by: ['endpoint'],
    select: { requests: ['count'], mean: ['mean', 'latency'], max: ['max', 'latency'] },
  }).add(createBatch(groupCount, (row) => row));
  const batches = Array.from({ length: 1000 }, () =>
    createBatch(BATCH_ROW_COUNT, () => Math.floor(random() * groupCount)),
  );
  let callCount = 0;
  return {
    name: `${groupCount.toLocaleString('en')} groups held`,
    run: () => aggregator.add(batches[callCount++ % batches.length]),
  };
}

/** The first duration of each is the subject, and the second its baseline. */
export const STREAMING_QUESTIONS: Record<
  string,
  { title: string; measure(rowCount: number, time: number): Promise<Durations> }
> = {
  sketch: { title: 'p99 of a sketch with 1% accuracy', measure: measureSketch },
  add: {
    title: `\`Aggregator.add\` of ${BATCH_ROW_COUNT} rows`,
    measure: (_, time) => timeImplementations([100_000, 100].map(createAddImplementation), time),
  },
};
