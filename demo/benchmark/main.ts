// Moves between the two views, and works the controls that they share.
import 'uplot/dist/uPlot.min.css';
import '../style.css';
import './benchmark.css';
import './overview.css';
import { byId } from '../dom.js';
import { ByLength } from './by-length.js';
import { NOT_ISOLATED_REASON } from './catalog.js';
import { showGlossary } from './glossary.js';
import { Overview } from './overview.js';
import { listImplementations } from './results.js';
import { getViewUrl, readCaseFromUrl, readThreadsFromUrl } from './url.js';
import type { View } from './view.js';

const runButton = byId<HTMLButtonElement>('run');
const stopButton = byId<HTMLButtonElement>('stop');
const downloadButton = byId<HTMLButtonElement>('download');
const threadsSwitch = byId<HTMLInputElement>('threads');

const overview = new Overview(draw);
const byLength = new ByLength(draw);
let view: View = overview;

/** Whether the overview should run when it is next shown. One that the visitor has stopped stays stopped. */
let shouldStartOverview = true;

function setRunning(running: boolean): void {
  const [from, to] = running ? [runButton, stopButton] : [stopButton, runButton];
  to.disabled = false;
  // A button that is disabled while it has the focus would lose the keyboard focus.
  if (document.activeElement === from) to.focus({ preventScroll: true });
  from.disabled = true;
}

/** A screen reader reads a live region out whenever it is written, even with the same text. */
function announce(id: string, text: string): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function draw(): void {
  const { run } = view;
  const measurements = run?.measurements ?? [];
  setRunning(run?.isRunning ?? false);
  threadsSwitch.checked = readThreadsFromUrl();
  byId<HTMLAnchorElement>('to-overview').href = getViewUrl(null);
  byId<HTMLAnchorElement>('to-by-length').href = getViewUrl('');
  runButton.textContent = view.action;
  downloadButton.disabled = measurements.length === 0;
  byId<HTMLProgressElement>('progress').value = run ? run.outcomes.length / run.plan.steps.length : 0;
  announce('status', view.status);
  announce('error', run?.errors.join('\n') ?? '');
  showGlossary(listImplementations(measurements), view === overview);
  view.draw();
}

/** Two runs at once would distort each other's timings, so leaving a view stops its run. */
function applyUrl(): void {
  const name = readCaseFromUrl();
  const next = name === null ? overview : byLength;
  shouldStartOverview ||= overview.run?.isRunning === true;
  view.run?.stop();
  view = next;
  for (const id of ['by-length', 'choices']) byId(id).hidden = view !== byLength;
  byId('overview').hidden = view !== overview;
  byId('to-overview').ariaCurrent = view === overview ? 'true' : null;
  byId('to-by-length').ariaCurrent = view === byLength ? 'true' : null;
  if (view === overview && (shouldStartOverview || overview.isOutdated)) {
    shouldStartOverview = false;
    overview.start();
  }
  try {
    if (name !== null) byLength.open(name);
    draw();
  } catch (error) {
    draw();
    announce('error', (error as Error).message);
  }
}

threadsSwitch.disabled = !crossOriginIsolated;
byId('threads-reason').textContent = crossOriginIsolated ? '' : NOT_ISOLATED_REASON;
threadsSwitch.addEventListener('change', () => {
  // `applyUrl` would reset the lists to the case of the last run, and `pushState` does not call it.
  history.pushState(null, '', getViewUrl(readCaseFromUrl(), threadsSwitch.checked));
  view.run?.stop();
  if (view.run) view.start();
  draw();
});
byId('environment').textContent = [
  crossOriginIsolated
    ? `This page is cross-origin isolated, so threads can use ${navigator.hardwareConcurrency} cores.`
    : 'This page is not cross-origin isolated, so every call runs on one thread.',
  `This browser ${'sumPrecise' in Math ? 'has Math.sumPrecise, which joins the float sums' : 'has no Math.sumPrecise'}.`,
].join(' ');
byId('settings').addEventListener('submit', (event) => {
  event.preventDefault();
  if (!view.run?.isRunning) view.start();
});
stopButton.addEventListener('click', () => view.run?.stop());
downloadButton.addEventListener('click', () => view.save());
addEventListener('hashchange', () => {
  applyUrl();
  if (!readCaseFromUrl()) return;
  // The link that was followed is now hidden, and may have been far down the page.
  byId('to-by-length').focus({ preventScroll: true });
  scrollTo(0, 0);
});
applyUrl();
