// Measures one case at one size. A caller shows progress by counting these calls, and stops one with `signal`.
import { checkAgreement } from './agreement.js';
import { type Case, type CaseId, formatCaseName, type Implementation } from './case.js';
import { type TimingOptions, timeInRounds } from './timing.js';

export interface Score {
  implementation: string;
  nsPerElement: number;
  gbPerSecond: number;
  /** Times as fast as the case's baseline, or null if that did not take part. */
  ratio: number | null;
  /** Nanoseconds for each element in every round, from which to judge the noise. */
  rounds: number[];
  note?: string;
  threadCount?: number;
}

export interface Measurement extends CaseId {
  family: string;
  section?: string;
  size: number;
  baseline: string;
  scores: Score[];
}

export interface MeasureOptions extends TimingOptions {
  /** Compare and time only the implementations with these names. */
  only?: string[];
}

const MAX_ATTEMPTS = 4;

/**
 * A warm-up that was interrupted leaves batches too short for a browser's coarse clock. Their time of zero would be an
 * infinite speed, so the timing is done again, for longer.
 */
async function timeWithRetry(
  label: string,
  implementations: Implementation[],
  options: TimingOptions,
): Promise<number[][]> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const rounds = await timeInRounds(implementations, { ...options, time: options.time * 4 ** attempt });
    if (rounds.flat().every((ns) => ns > 0)) return rounds;
  }
  throw new Error(`${label}: the clock resolution is too low after ${MAX_ATTEMPTS} attempts`);
}

/**
 * Returns the rounds of each of `implementations`. One with `setUp` cannot be interleaved with the others, so they run
 * both before and after it, and a period of background load is less likely to affect all their rounds.
 */
async function timeImplementations(
  label: string,
  implementations: Implementation[],
  options: TimingOptions,
): Promise<number[][]> {
  const rounds = implementations.map((): number[] => []);
  const timeGroup = async (group: Implementation[]): Promise<void> => {
    for (const [i, times] of (await timeWithRetry(label, group, options)).entries())
      rounds[implementations.indexOf(group[i])].push(...times);
  };
  const interleaved = implementations.filter(({ setUp }) => !setUp);
  await timeGroup(interleaved);
  for (const implementation of implementations) {
    if (!implementation.setUp) continue;
    const tearDown = await implementation.setUp();
    await timeGroup([implementation]).finally(tearDown);
    await timeGroup(interleaved);
  }
  return rounds;
}

export async function measure(benchCase: Case, size: number, options: MeasureOptions): Promise<Measurement> {
  const { family, section, operation, dtype, shape, input, baseline, bytesPerElement, tolerance } = benchCase;
  const fixture = await benchCase.prepare(size);
  try {
    const implementations = fixture.implementations.filter(({ name }) => options.only?.includes(name) ?? true);
    const label = `${formatCaseName(benchCase)} of ${size}`;
    await checkAgreement(label, implementations, tolerance);
    const elements = fixture.elements ?? size;
    const rounds = (await timeImplementations(label, implementations, options)).map((times) =>
      times.map((ns) => ns / elements),
    );
    // A round's median excludes brief interruptions. The best round excludes long ones, because noise only adds time.
    const timings = implementations.map(({ name, note, threadCount }, i) => ({
      name,
      note,
      threadCount,
      rounds: rounds[i],
      ns: Math.min(...rounds[i]),
    }));
    const fastestVariants = [...Map.groupBy(timings, ({ name }) => name).values()].map(
      (variants) => variants.toSorted((a, b) => a.ns - b.ns)[0],
    );
    const baselineNs = fastestVariants.find(({ name }) => name === baseline)?.ns;
    const scores = fastestVariants.map(({ name, note, threadCount, rounds, ns }) => ({
      implementation: name,
      nsPerElement: ns,
      gbPerSecond: bytesPerElement / ns,
      ratio: baselineNs === undefined ? null : baselineNs / ns,
      rounds,
      note,
      threadCount,
    }));
    return { family, section, operation, dtype, shape, input, size, baseline, scores };
  } finally {
    await fixture.close?.();
  }
}
