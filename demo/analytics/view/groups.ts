// The bars of one grouping: a list in which each has its label and value, or a timeline if there are too many periods.
import { byId, element } from '../../dom.js';
import type { NumberFormatter } from '../format.js';
import type { BinRange, GroupingInfo } from '../messages.js';
import { createBinAxis, createLabelAxis } from './axis.js';
import { Brush } from './brush.js';
import { Chart, createBarSeries } from './chart.js';

/** 31 days, and one group for rows with no date. */
const MAX_LISTED_GROUPS = 32;

interface Bars {
  show(values: Float64Array, format: NumberFormatter): void;
  showFilter(filter: BinRange | null): void;
  /** Runs when no query is pending, for work that is too slow for every step. */
  onIdle?(): void;
  destroy?(): void;
}

type FilterListener = (filter: BinRange | null) => void;

function createBarList(host: HTMLElement, labels: string[], onFilter: FilterListener): Bars {
  const rows = labels.map((label, i) => {
    const bar = element('span', { className: 'bar' });
    const value = element('span', { className: 'value' });
    const name = element('span', { className: 'label', title: label }, label);
    const button = element('button', { type: 'button' }, name, element('span', { className: 'track' }, bar), value);
    button.onclick = () => onFilter(button.ariaPressed === 'true' ? null : [i, i + 1]);
    return { bar, value, button };
  });
  const list = element('ul', { className: 'bars' }, ...rows.map(({ button }) => element('li', {}, button)));
  list.style.setProperty('--bars', String(rows.length));
  list.onkeydown = ({ key }) => {
    if (key === 'Escape') onFilter(null);
  };
  host.append(list);
  return {
    showFilter(filter) {
      for (const [i, { button }] of rows.entries()) button.ariaPressed = String(i === filter?.[0]);
    },
    show(values, format) {
      // Halves the values, so that the difference between the maximum and the minimum cannot overflow.
      const halves = values.map((value) => (Number.isFinite(value) ? value / 2 : 0));
      const low = Math.min(0, ...halves);
      const span = Math.max(0, ...halves) - low || 1;
      for (const [i, { bar, value }] of rows.entries()) {
        bar.style.marginLeft = `${100 * ((Math.min(0, halves[i]) - low) / span)}%`;
        bar.style.width = `${100 * (Math.abs(halves[i]) / span)}%`;
        value.textContent = format(values[i]);
      }
    },
  };
}

function createTimeline(
  host: HTMLElement,
  { name, labels, periods }: Required<GroupingInfo>,
  onFilter: FilterListener,
): Bars {
  const bins = periods.edges.length - 1;
  const list = element('ul', { className: 'visually-hidden' });
  let shown: [values: Float64Array, format: NumberFormatter] | undefined;
  const line = (i: number): string => (shown && i < labels.length ? `${labels[i]}: ${shown[1](shown[0][i])}` : '');
  const chart = new Chart(host, {
    xRange: [0, bins],
    xAxis: periods.omitsEmpty ? createLabelAxis(labels.slice(0, bins)) : createBinAxis(periods),
    series: [createBarSeries('second')],
    // Rows with no date have no position on the axis, so the default caption reports them.
    caption: (group) => (group === undefined && Number.isNaN(shown?.[0][bins]) ? '' : line(group ?? bins)),
  });
  host.append(list);
  const { over } = chart.plot;
  over.ariaLabel = `Select groups of ${name}`;
  const brush: Brush = new Brush(host, over, bins, null, () => onFilter(brush.range), 1);
  return {
    showFilter(filter) {
      brush.set(filter);
      over.ariaValueText = filter ? formatFilter(labels, filter) : 'no filter';
    },
    show(values, format) {
      shown = [values, format];
      chart.show(
        Array.from({ length: bins }, (_, i) => i + 0.5),
        values.subarray(0, bins),
      );
    },
    onIdle: () => list.replaceChildren(...labels.map((_, i) => element('li', {}, line(i)))),
    destroy: () => chart.destroy(),
  };
}

const formatFilter = (labels: string[], [from, to]: BinRange): string =>
  to - from > 1 ? `${labels[from]} to ${labels[to - 1]}` : labels[from];

/** The bars of a grouping, and the filter that the user sets by selecting some of them. */
export class GroupsView {
  filter: BinRange | null = null;
  readonly bars: Bars;
  private readonly selection = element('p', { className: 'selection' });

  constructor(
    readonly grouping: GroupingInfo,
    private readonly onChange: () => void,
  ) {
    const { labels, periods } = grouping;
    const host = element('div', { className: 'plot' });
    const zone = periods ? [element('p', { className: 'zone muted' }, `Time zone: ${periods.timeZone}`)] : [];
    byId('groups').replaceChildren(this.selection, host, ...zone);
    const onFilter: FilterListener = (filter) => this.setFilter(filter);
    this.bars =
      periods && labels.length > MAX_LISTED_GROUPS
        ? createTimeline(host, { ...grouping, periods }, onFilter)
        : createBarList(host, labels, onFilter);
    this.showFilter();
  }

  setFilter(filter: BinRange | null): void {
    if (String(filter) === String(this.filter)) return;
    this.filter = filter;
    this.showFilter();
    this.onChange();
  }

  private showFilter(): void {
    const { filter, selection, grouping } = this;
    this.bars.showFilter(filter);
    selection.textContent = selection.title = filter
      ? `Only ${formatFilter(grouping.labels, filter)}. Click it again to undo.`
      : 'Click a group to filter';
    selection.classList.toggle('muted', !filter);
  }
}
