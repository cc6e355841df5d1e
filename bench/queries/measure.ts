// Checks and times one question on every engine.
import { findDifference } from '../harness/agreement.js';
import type { Implementation } from '../harness/case.js';
import { timeInRounds } from '../harness/timing.js';
import type { EngineClient } from './engine-client.js';

/** Milliseconds per call, by implementation. Null is a timeout. */
export type Durations = Record<string, number | null>;

const TOLERANCE = 1e-9;
const ROUND_COUNT = 5;
/** A call that takes more milliseconds than this is repeated only once, so that every engine is timed warm. */
const MAX_REPEATED_DURATION = 1000;

/** Returns the duration of each of `implementations` in its best round. `time` is in milliseconds. */
export async function timeImplementations(implementations: Implementation[], time: number): Promise<Durations> {
  const rounds = await timeInRounds(implementations, { time, roundCount: ROUND_COUNT });
  return Object.fromEntries(implementations.map(({ name }, index) => [name, Math.min(...rounds[index]) / 1e6]));
}

/** Throws unless all of `engines` give the answer of the first. `timeout` applies to the others, in milliseconds. */
export async function measureQuestion(
  id: string,
  engines: EngineClient[],
  { time, timeout }: { time: number; timeout: number },
): Promise<Durations> {
  const durations: Durations = {};
  const repeated: Implementation[] = [];
  let expected: number[] | undefined;
  for (const engine of engines) {
    const { name } = engine;
    if (!(await engine.request('prepare', id))) continue;
    try {
      durations[name] = await engine.request('time', 1, expected && timeout);
    } catch (error) {
      if ((error as Error).name !== 'TimeoutError') throw error;
      durations[name] = null;
      continue;
    }
    const checksums = await engine.request('checksum');
    expected ??= checksums;
    const difference = findDifference(checksums, expected, TOLERANCE);
    if (difference) throw new Error(`${name} disagrees with ${engines[0].name} at checksums${difference}`);
    if (durations[name] > MAX_REPEATED_DURATION)
      durations[name] = Math.min(durations[name], await engine.request('time', 1));
    if (durations[name] > MAX_REPEATED_DURATION) continue;
    const timeRemoteBatch = (callCount: number): Promise<number> => engine.request('time', callCount);
    repeated.push({ name, run: () => timeRemoteBatch(1), timeRemoteBatch, async: true });
  }
  return { ...durations, ...(await timeImplementations(repeated, time)) };
}
