// The parts of the dashboard that are text.

import { byId, element } from '../../dom.js';
import { createNumberFormatter, formatNumber, type NumberFormatter, pluralize } from '../format.js';
import type { QueryResult, Scale } from '../messages.js';

const PENDING = '…';

const formatMilliseconds = (ms: number): string => `${ms.toFixed(ms < 100 ? 1 : 0)} ms`;

function createStatistic(name: string, value: number | bigint | undefined, format: NumberFormatter): HTMLElement {
  const text = value === undefined ? PENDING : format(value);
  const cell = element('dd', value === undefined ? { className: 'muted', ariaBusy: 'true' } : {}, text);
  // The style sheet shrinks a long number, which must never wrap.
  cell.style.setProperty('--characters', String(text.length));
  return element('div', {}, element('dt', { className: 'muted', title: name }, name), cell);
}

/** Without a `result`, the statistics are shown as pending. */
export function showStatistics(result: QueryResult | undefined, { name, kind, edges }: Scale & { name: string }): void {
  const { sum, mean, std, min, max, median, p95 } = result?.statistics ?? {};
  // The percentiles keep their digits when an outlier widens the range.
  const samples = [edges, [min ?? 0, max ?? 0], [median ?? 0, p95 ?? 0]];
  const formatValue = createNumberFormatter(kind, ...samples);
  const formatAmount = createNumberFormatter('number', ...samples);
  byId('statistics').replaceChildren(
    createStatistic('Rows selected', result?.selected, formatNumber),
    createStatistic(`Total ${name}`, sum, formatAmount),
    createStatistic('Mean', mean, formatValue),
    createStatistic('Std. deviation', std, formatAmount),
    createStatistic('Minimum', min, formatValue),
    createStatistic('Maximum', max, formatValue),
    createStatistic('Median', median, formatValue),
    createStatistic('95th percentile', p95, formatValue),
  );
}

export function showTiming({ ms, passMs, reused, path }: QueryResult, rows: number): void {
  const pass = `pass over ${pluralize(rows, 'row')}.`;
  byId('time').textContent = `Folded in ${formatMilliseconds(ms)}`;
  byId('work').textContent = reused ? `with the bins of a ${formatMilliseconds(passMs)} ${pass}` : `in a full ${pass}`;
  const threadsLabel = path.threads > 1 ? `, ${path.threads} threads` : '';
  byId('path').textContent = `${path.backend === 'js' ? 'JS' : `WASM, ${path.memory}`}${threadsLabel}: ${path.reason}`;
}

export function showNotes(notes: string[]): void {
  const list = byId('notes');
  list.replaceChildren(...notes.map((note) => element('li', {}, note)));
  list.hidden = notes.length === 0;
}
