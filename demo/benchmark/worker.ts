// Runs one plan. The page ends this worker afterwards, and the library's workers end with it.
import { type Fixture, PATHS, THREADS } from '../../bench/harness/case.js';
import { measure } from '../../bench/harness/measure.js';
import { createBuiltInSum } from './built-in-sum.js';
import { findCase } from './catalog.js';
import type { Outcome, Plan, PlanStep } from './plan.js';
import { createThreadedImplementation, startIdleWorkers } from './threads.js';

/** A matrix of 700 columns cannot have 10 elements, and its time must not be plotted as if it had. */
const MAX_EXCESS = 1.5;

async function runStep({ name, size }: PlanStep, plan: Plan, isLast = false): Promise<Outcome> {
  const { time, allImplementations, usesThreads } = plan;
  const benchCase = findCase(name);
  const fixture = await benchCase.prepare(size);
  if ((fixture.elements ?? size) > MAX_EXCESS * size) {
    await fixture.close?.();
    return {};
  }
  const implementations = [...fixture.implementations];
  const hasThreads = implementations.some((implementation) => implementation.name === THREADS);
  const threaded = usesThreads && !hasThreads ? await createThreadedImplementation(implementations) : undefined;
  if (typeof threaded === 'object') implementations.push(threaded);
  if (allImplementations) implementations.push(...createBuiltInSum(benchCase, implementations));
  const only = allImplementations ? undefined : [benchCase.baseline, ...Object.keys(PATHS)];
  // Chromium can fail to release a worker that is ended just after its own workers, so the last pool ends with it.
  const prepare = (): Fixture => ({ ...fixture, implementations, close: isLast ? undefined : fixture.close });
  const measurement = await measure({ ...benchCase, prepare }, size, { time, only });
  return { measurement: typeof threaded === 'string' ? { ...measurement, singleThreadReason: threaded } : measurement };
}

const toFailure = (error: unknown): Outcome => ({ error: error instanceof Error ? error.message : String(error) });

addEventListener('message', async ({ data: plan }: MessageEvent<Plan>) => {
  if (plan.usesThreads) await startIdleWorkers();
  // In a new worker nothing is compiled yet, and one warm-up is too short for that. This outcome is thrown away.
  await runStep(plan.steps[0], plan).catch(toFailure);
  for (const step of plan.steps) postMessage(await runStep(step, plan, step === plan.steps.at(-1)).catch(toFailure));
});
