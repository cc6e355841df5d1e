// Opens a table. The displayed table is kept until the next has loaded, so an invalid file loses no state.

import { byId, element } from '../dom.js';
import { Connection } from './connection.js';
import { pluralize } from './format.js';
import type { DatasetDescription, Failure, FileSource, Overrides } from './messages.js';
import { setBusy } from './view/busy.js';
import { Dashboard } from './view/dashboard.js';
import { hideOverrides, showOverrides } from './view/overrides.js';
import { showNotes } from './view/statistics.js';

export interface LoadRequest extends FileSource {
  title: string;
  /** Given only for the flights. */
  subtitle?: string;
  /** Set once the file has been read, which may be before it is rejected. */
  columnNames?: string[];
}

let pending: Connection | undefined;
let shown:
  | { opening: LoadRequest; description: DatasetDescription; connection: Connection; dashboard: Dashboard }
  | undefined;

function offerOverrides(request: LoadRequest): void {
  const { title, overrides = {}, columnNames = Object.keys(overrides.types ?? {}) } = request;
  showOverrides(title, overrides, columnNames, (changed) => reopenTable(request, changed));
}

function reopenTable(request: LoadRequest, overrides: Overrides): void {
  openTable({ ...request, overrides, columnNames: undefined });
}

/** Cancels a pending load, and resets the controls to match the displayed table. */
export function resetControls(): void {
  pending?.close();
  pending = undefined;
  const isFlights = shown?.opening.subtitle !== undefined;
  byId('loading').hidden = true;
  byId('problem').hidden = true;
  byId('flights').hidden = isFlights;
  byId('flights').textContent = shown ? 'Back to the flights' : 'Load the flights';
  byId('repeat-label').hidden = !isFlights;
  byId<HTMLInputElement>('repeat').checked = shown?.opening.rows !== undefined;
  if (shown?.description.canOverride) offerOverrides(shown.opening);
  else hideOverrides();
  showNotes(shown?.description.notes ?? []);
  setBusy('reading', false);
}

export function showError(message: string, choices: HTMLElement[] = []): void {
  resetControls();
  byId('problem').hidden = false;
  byId('problem-text').textContent = message;
  byId('choices').replaceChildren(...choices);
  byId('problem').scrollIntoView({ block: 'nearest' });
  choices[0]?.focus();
}

function showReadFailure(request: LoadRequest, { message, answers = [], canOverride }: Failure): void {
  const choices = answers.map(({ label, overrides }) =>
    element('button', { onclick: () => reopenTable(request, { ...request.overrides, ...overrides }) }, label),
  );
  showError(`Could not read ${request.title}. ${message}`, choices);
  if (!canOverride) return;
  offerOverrides(request);
  // The notes refer to the override controls, but belong to the previous load.
  showNotes([]);
}

function showTable(request: LoadRequest, description: DatasetDescription, connection: Connection): void {
  // Reloading the same file with other options keeps the user's choices.
  const choices = shown?.opening.file === request.file ? shown.dashboard.getChoices() : undefined;
  shown?.connection.close();
  shown?.dashboard.destroy();
  byId('title').textContent = request.title;
  byId('source').textContent = request.subtitle ?? `${pluralize(description.rows, 'row')}, read in your browser.`;
  const dashboard = new Dashboard(description, (request) => connection.send(request), choices);
  if (shown && !choices) scrollTo(0, 0);
  shown = { opening: request, description, connection, dashboard };
}

export function openTable(request: LoadRequest): void {
  const progress = byId<HTMLProgressElement>('progress');
  pending?.close();
  setBusy('reading', true);
  progress.removeAttribute('value');
  byId('problem').hidden = true;
  byId('loading').hidden = false;
  byId('loading-name').textContent = `Reading ${request.title}`;

  const connection: Connection = new Connection(request, {
    onProgress(fraction) {
      progress.value = fraction;
    },
    onColumns(names) {
      request.columnNames = names;
    },
    onLoad(description) {
      pending = undefined;
      showTable(request, description, connection);
      resetControls();
    },
    onResult: (result, isLatest) => shown?.dashboard.receive(result, isLatest),
    onFailure(failure) {
      if (connection === pending) return showReadFailure(request, failure);
      showError(`Could not fold ${request.title}. ${failure.message}`);
      setBusy('folding', false);
    },
  });
  pending = connection;
}
