// The view that the page opens on: a few cases of every family, each at one length.
import { DEFAULT_SIZE, formatCaseName } from '../../bench/harness/case.js';
import { summarizeRun } from '../../bench/reporting/summary.js';
import { byId, element } from '../dom.js';
import { BROWSER_CASES, EXCLUSION_REASONS, getUnavailableReason } from './catalog.js';
import { download } from './download.js';
import { FamilyCard } from './family-card.js';
import { formatInteger } from './format.js';
import { distinct } from './lists.js';
import { Run } from './run.js';
import { CASES_PER_FAMILY, sampleCases } from './sample.js';
import { Summary } from './summary.js';
import { readThreadsFromUrl } from './url.js';
import type { View } from './view.js';

/** Milliseconds per implementation. */
const TIME = 50;

/** Replaces `DEFAULT_SIZE` while the switch for threads is on, since that size is too short for workers. */
const THREADED_SIZE = 1_000_000;

const getReason = (family: string): string | undefined => getUnavailableReason(family, crossOriginIsolated);

const SAMPLE = sampleCases(BROWSER_CASES);
const FAMILY_NAMES = distinct(SAMPLE.map(({ family }) => family));
const RUNNABLE_CASES = SAMPLE.filter(({ family }) => !getReason(family));

export class Overview implements View {
  run: Run | undefined;
  private readonly summary = new Summary(RUNNABLE_CASES);
  private readonly cards = FAMILY_NAMES.map(
    (name) =>
      new FamilyCard(
        name,
        RUNNABLE_CASES.filter(({ family }) => family === name),
        getReason(name),
      ),
  );

  constructor(private readonly onChange: () => void) {
    byId('families').append(...this.cards.map(({ node }) => node));
    byId('cases-per-family').textContent = String(CASES_PER_FAMILY);
    byId('offered').textContent = formatInteger(BROWSER_CASES.length);
    byId('exclusions').append(...EXCLUSION_REASONS.map((text) => element('li', {}, text)));
  }

  /** Whether its run was made with the switch for threads in the other state. */
  get isOutdated(): boolean {
    return this.run?.plan.usesThreads !== readThreadsFromUrl();
  }

  get action(): string {
    if (this.run?.isComplete) return 'Run again';
    return this.run?.isRunning === false ? 'Continue' : 'Run';
  }

  get status(): string {
    const done = this.run?.outcomes.length ?? 0;
    const failures = this.run?.errors.length ?? 0;
    if (this.run?.isRunning) return `Measuring ${RUNNABLE_CASES[done].family}…`;
    if (done < RUNNABLE_CASES.length) return `Stopped after ${done} of ${RUNNABLE_CASES.length} cases.`;
    return failures > 0
      ? `Finished, but ${failures} of ${done} cases failed and are in no figure.`
      : `Finished all ${done} cases.`;
  }

  start(): void {
    const usesThreads = readThreadsFromUrl();
    const defaultSize = usesThreads ? THREADED_SIZE : DEFAULT_SIZE;
    byId('default-size').textContent = formatInteger(defaultSize);
    const steps = RUNNABLE_CASES.map((benchCase) => ({
      family: benchCase.family,
      name: formatCaseName(benchCase),
      size: benchCase.size === DEFAULT_SIZE ? defaultSize : benchCase.size,
    }));
    const plan = { steps, time: TIME, allImplementations: false, usesThreads };
    if (!this.run || this.run.isComplete || this.isOutdated) this.run = new Run(plan, this.onChange);
    this.run.start();
  }

  draw(): void {
    if (!this.run) return;
    const { plan, outcomes, measurements, isRunning } = this.run;
    const byName = new Map(outcomes.map((outcome, i) => [plan.steps[i].name, outcome]));
    for (const card of this.cards) card.show(byName, isRunning ? plan.steps[outcomes.length].name : undefined);
    this.summary.show(measurements);
  }

  save(): void {
    const leftOut = [...FAMILY_NAMES.flatMap((family) => getReason(family) ?? []), ...EXCLUSION_REASONS];
    if (this.run) download('overview', this.run, { verdict: summarizeRun(this.run.measurements), leftOut });
  }
}
