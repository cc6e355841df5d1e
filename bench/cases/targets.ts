// The speeds that the library aims for.
import {
  type Case,
  D3,
  formatCaseName,
  HYPARQUET,
  LIBRARY,
  LOOP,
  NATIVE,
  NATIVE_MAP,
  PAPA,
  RESIDENT,
  STAGED,
  THREADS,
} from '../harness/case.js';
import { measure } from '../harness/measure.js';
import type { TimingOptions } from '../harness/timing.js';
import { executors, WHOLE_EXTENT } from './executors.js';

/** `implementation` should be `atLeast` times as fast as `against`. Both belong to the case, so they are timed in the same rounds. */
export interface Target {
  case: string;
  size: number;
  implementation: string;
  against: string;
  atLeast: number;
}

export const TARGETS: Target[] = [
  { case: 'sum float64', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 5 },
  { case: 'sum float64', size: 100_000, implementation: STAGED, against: LOOP, atLeast: 2 },
  { case: 'max float64', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 4 },
  { case: 'sum float32', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 3 },
  { case: 'sum uint8', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 15 },
  { case: 'product float64', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 2 },
  { case: 'sum complex128', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 3 },
  { case: 'cumsum float64', size: 100_000, implementation: RESIDENT, against: LOOP, atLeast: 1 },

  { case: 'reduce float64', size: 1_000_000, implementation: LIBRARY, against: NATIVE, atLeast: 5 },
  { case: 'reduce float64', size: 10, implementation: LIBRARY, against: NATIVE, atLeast: 0.5 },
  { case: 'accumulate float64', size: 10, implementation: LIBRARY, against: NATIVE, atLeast: 0.5 },
  { case: 'map2 float64', size: 10, implementation: LIBRARY, against: NATIVE_MAP, atLeast: 0.5 },

  { case: 'sumPrecise float64', size: 1_000_000, implementation: RESIDENT, against: D3, atLeast: 4 },
  { case: 'sumPrecise float64', size: 1_000_000, implementation: RESIDENT, against: LOOP, atLeast: 1 },
  { case: 'variance float64', size: 1_000_000, implementation: RESIDENT, against: D3, atLeast: 10 },
  { case: 'extent float64', size: 1_000_000, implementation: RESIDENT, against: D3, atLeast: 10 },
  { case: 'argmax float64', size: 1_000_000, implementation: RESIDENT, against: D3, atLeast: 10 },
  { case: 'sum float64 skipNaN', size: 1_000_000, implementation: RESIDENT, against: LOOP, atLeast: 3 },
  { case: 'sum float64 where', size: 1_000_000, implementation: RESIDENT, against: LOOP, atLeast: 3 },
  { case: 'sum float64 columns-700', size: 1_000_000, implementation: RESIDENT, against: LOOP, atLeast: 2 },
  { case: 'sum float64 rows-700', size: 1_000_000, implementation: RESIDENT, against: LOOP, atLeast: 2 },
  { case: 'grouped-mean float64 keys-24', size: 1_000_000, implementation: RESIDENT, against: LOOP, atLeast: 1 },
  ...['mean', 'max', 'std'].map((stat) => ({
    case: `rolling-${stat} float64 window-1000`,
    size: 1_000_000,
    implementation: RESIDENT,
    against: LOOP,
    atLeast: 0.5,
  })),
  { case: 'brush float32', size: 5_000_000, implementation: RESIDENT, against: LOOP, atLeast: 2 },
  ...executors.map((benchCase) => ({
    case: formatCaseName(benchCase),
    implementation: RESIDENT,
    ...(benchCase.operation === 'segments-extent'
      ? { size: 40_000_000, against: WHOLE_EXTENT, atLeast: 1 / 1.2 }
      : { size: 1_000_000, against: LOOP, atLeast: benchCase.operation === 'grouped-defined' ? 0.7 : 0.5 }),
  })),

  ...['mean', 'summarize', 'grouped-24', 'rolling'].map((name) => ({
    case: `threads.${name} float64`,
    size: 1_000_000,
    implementation: THREADS,
    against: RESIDENT,
    atLeast: 1.5,
  })),
  ...['sum', 'max', 'variance', 'sumPrecise', 'mean', 'summarize', 'grouped-24', 'rolling'].map((name) => ({
    case: `pool.${name} float64`,
    size: 32_000_000,
    implementation: THREADS,
    against: RESIDENT,
    atLeast: 1.5,
  })),

  { case: 'summarizeFile float64', size: 125_000_000, implementation: LIBRARY, against: LOOP, atLeast: 2 },
  { case: 'readTable csv', size: 500_000, implementation: LIBRARY, against: PAPA, atLeast: 0.7 },
  { case: 'readTable parquet', size: 500_000, implementation: LIBRARY, against: HYPARQUET, atLeast: 0.7 },
];

/** The figures are NaN where an implementation could not take part. */
export interface TargetResult extends Target {
  implementationNs: number;
  againstNs: number;
  achieved: number;
  met: boolean;
}

/** Measures the targets that concern the given cases. */
export async function measureTargets(cases: Case[], options: TimingOptions): Promise<TargetResult[]> {
  const outcomes: TargetResult[] = [];
  for (const target of TARGETS) {
    const benchCase = cases.find((candidate) => formatCaseName(candidate) === target.case);
    if (!benchCase) continue;
    const only = [target.implementation, target.against];
    const { scores } = await measure(benchCase, target.size, { ...options, only });
    const [implementationNs, againstNs] = only.map(
      (name) => scores.find((score) => score.implementation === name)?.nsPerElement ?? Number.NaN,
    );
    const achieved = againstNs / implementationNs;
    outcomes.push({ ...target, implementationNs, againstNs, achieved, met: achieved >= target.atLeast });
  }
  return outcomes;
}
