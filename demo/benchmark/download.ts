import { element } from '../dom.js';
import type { Run } from './run.js';

/** Saves a run in the form of `npm run bench -- --json`, with a view's own findings added. */
export function download(name: string, run: Run, findings: object): void {
  const report = {
    date: new Date().toISOString(),
    machine: { runtime: navigator.userAgent, cores: navigator.hardwareConcurrency, isolated: crossOriginIsolated },
    time: run.plan.time,
    threads: run.plan.usesThreads,
    complete: run.isComplete && run.errors.length === 0,
    ...findings,
    measurements: run.measurements,
    failures: run.errors,
  };
  const href = URL.createObjectURL(new Blob([`${JSON.stringify(report, null, 2)}\n`], { type: 'application/json' }));
  element('a', { href, download: `wasmfold-${name.replaceAll(' ', '-')}.json` }).click();
  // Some browsers read the blob only after they have asked where to save it.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
