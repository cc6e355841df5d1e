// The view of one case, with all its implementations, from short inputs to long ones.
import { formatCaseName } from '../../bench/harness/case.js';
import { byId, element } from '../dom.js';
import { getSelectedLengths, initializeForm, selectCase } from './case-form.js';
import { findCase } from './catalog.js';
import { Chart } from './chart.js';
import { download } from './download.js';
import { formatInteger } from './format.js';
import { showBreakEvens, showTable } from './length-results.js';
import { listMissingReasons } from './missing-reasons.js';
import { Run } from './run.js';
import { getViewUrl, readThreadsFromUrl } from './url.js';
import type { View } from './view.js';
import { findBreakEvens } from './wins.js';

/** Milliseconds for each implementation at each length, which makes about ten seconds in all. */
const TIME = 70;

export class ByLength implements View {
  run: Run | undefined;
  readonly action = 'Run';
  private readonly chart = new Chart(byId('chart'));

  constructor(private readonly onChange: () => void) {
    initializeForm();
  }

  private get name(): string {
    return this.run?.plan.steps[0].name ?? '';
  }

  get status(): string {
    if (!this.run) return 'Ready.';
    const { plan, outcomes, measurements, errors, isRunning, isComplete } = this.run;
    const [done, total] = [outcomes.length, plan.steps.length];
    if (errors.length > 0) return 'Failed. Nothing more was timed.';
    if (isRunning) return `Measuring length ${formatInteger(plan.steps[done].size)} (${done + 1} of ${total})…`;
    if (!isComplete) return `Stopped after ${done} of ${total} lengths.`;
    const skipped = total - measurements.length;
    return skipped > 0
      ? `Finished. The shape is too large for ${skipped} of the ${total} lengths.`
      : `Finished all ${total} lengths.`;
  }

  /** Shows the case `requestedName`, or the latest one if that is empty, and runs it unless its results are here already. */
  open(requestedName: string): void {
    const name = requestedName || this.name;
    if (!name) return;
    const previousRun = name === this.name ? this.run : undefined;
    // If `findCase` throws, the results of another case must not stay under this URL.
    this.run = previousRun;
    selectCase(findCase(name), previousRun?.plan.steps.at(-1)?.size);
    history.replaceState(null, '', getViewUrl(name));
    const isCurrent = previousRun?.plan.usesThreads === readThreadsFromUrl();
    if (!isCurrent || !previousRun.isComplete) this.start();
  }

  start(): void {
    const benchCase = selectCase();
    const steps = getSelectedLengths().map((size) => ({
      family: benchCase.family,
      name: formatCaseName(benchCase),
      size,
    }));
    const run = new Run({ steps, time: TIME, allImplementations: true, usesThreads: readThreadsFromUrl() }, () => {
      // After one wrong answer, the times at other lengths are not valid.
      if (run.errors.length > 0) run.stop();
      this.onChange();
    });
    this.run = run;
    history.replaceState(null, '', getViewUrl(this.name));
    run.start();
  }

  draw(): void {
    const measurements = this.run?.measurements ?? [];
    byId('results').hidden = measurements.length === 0;
    byId('empty').hidden = measurements.length > 0;
    byId('case').textContent = this.name;
    byId('missing-reasons').replaceChildren(...listMissingReasons(measurements).map((text) => element('li', {}, text)));
    showBreakEvens(measurements);
    showTable(measurements);
    this.chart.show(this.run?.plan.steps.map(({ size }) => size) ?? [], measurements);
  }

  save(): void {
    if (this.run) download(this.name, this.run, { breakEven: findBreakEvens(this.run.measurements) });
  }
}
