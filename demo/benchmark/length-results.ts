// One case's results as text: the lengths that are won, the table and its notes.
import { THREADS } from '../../bench/harness/case.js';
import type { Measurement } from '../../bench/harness/measure.js';
import { byId, element } from '../dom.js';
import { Footnotes } from './footnotes.js';
import { formatInteger, formatNumber } from './format.js';
import { formatList } from './lists.js';
import type { PageMeasurement } from './plan.js';
import { findScore, getThroughput, listImplementations } from './results.js';
import { type BreakEven, findBreakEvens, formatRange } from './wins.js';

function tile(breakEven: BreakEven, measurements: Measurement[]): HTMLElement {
  const { implementation, ranges, shortestLength, speedup, speedupLength } = breakEven;
  const [main, ...others] = ranges;
  const isolatedLosses = ranges.flatMap(({ except }) => except).sort((a, b) => a - b);
  const details = [
    others.length > 0 ? `It also wins ${formatList(others.map(formatRange))}.` : '',
    isolatedLosses.length > 0
      ? `It fell behind at ${formatList(isolatedLosses.map(formatInteger))}, which may be noise.`
      : '',
    implementation === THREADS && shortestLength > measurements[0].size
      ? `Below ${formatInteger(shortestLength)} no worker ran.`
      : '',
  ];
  return element(
    'div',
    {},
    element('dt', {}, implementation),
    element(
      'dd',
      { className: main ? 'headline' : 'headline loss' },
      main ? `Wins ${formatRange(main)}` : 'Wins at no length',
    ),
    element(
      'dd',
      {},
      `${formatNumber(speedup)}× as fast at ${formatInteger(speedupLength)}. ${details.filter(Boolean).join(' ')}`.trim(),
    ),
  );
}

export function showBreakEvens(measurements: Measurement[]): void {
  byId('baseline').textContent = measurements[0]?.baseline ?? '';
  byId('break-even').replaceChildren(...findBreakEvens(measurements).map((found) => tile(found, measurements)));
}

export function showTable(measurements: PageMeasurement[]): void {
  const names = listImplementations(measurements);
  const notes = new Footnotes();
  const rows = measurements.map((row) => {
    const best = Math.max(...row.scores.map((score) => getThroughput(score) ?? 0));
    const cells = names.map((name) => {
      const score = findScore(row, name);
      const value = getThroughput(score);
      const isUntimed = name === THREADS && row.singleThreadReason;
      const note = isUntimed ? `no worker ran, because ${row.singleThreadReason}` : score?.note;
      const marks = note ? [notes.mark(`${name}: ${note}`)] : [];
      return element(
        'td',
        { className: value === best ? 'best' : '' },
        value === null ? '–' : formatNumber(value),
        ...marks,
      );
    });
    return element('tr', {}, element('th', { scope: 'row' }, formatInteger(row.size)), ...cells);
  });

  const head = element('tr', {}, ...['Length', ...names].map((name) => element('th', { scope: 'col' }, name)));
  byId('table').replaceChildren(element('thead', {}, head), element('tbody', {}, ...rows));
  byId('notes').replaceChildren(...notes.items());
}
