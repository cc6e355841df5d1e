import { element } from '../../dom.js';
import { createRangeFormatter, pluralize } from '../format.js';
import type { BinRange, Scale } from '../messages.js';
import { createBinAxis } from './axis.js';
import { Brush } from './brush.js';
import { Chart, createBarSeries } from './chart.js';

/** One column's card: its bars, its brush, and its selection in words. */
export class HistogramView {
  readonly brush: Brush;
  readonly chart: Chart;
  private readonly selection = element('p', { className: 'selection' });
  private readonly formatRange: (range: BinRange) => string;
  private counts?: Float64Array;

  constructor(
    parent: HTMLElement,
    column: Scale & { name: string },
    range: BinRange | null,
    onBrush: () => void,
    onApproach: () => void,
  ) {
    const { name, timeZone, edges } = column;
    const bins = edges.length - 1;
    const host = element('div', { className: 'plot' });
    const zone = timeZone ? [element('span', { className: 'muted' }, timeZone)] : [];
    const head = element('div', { className: 'card-head' }, element('h2', {}, name), ...zone);
    parent.append(element('section', { className: 'card' }, head, this.selection, host));
    this.formatRange = createRangeFormatter(column);
    this.chart = new Chart(host, {
      xRange: [0, bins],
      xAxis: createBinAxis(column),
      areCounts: true,
      series: [createBarSeries('ghost'), createBarSeries('accent')],
      caption: (bin) =>
        bin === undefined || !this.counts
          ? ''
          : `${this.formatRange([bin, bin + 1])}: ${pluralize(this.counts[bin], 'row')}`,
    });
    const { over } = this.chart.plot;
    over.setAttribute('aria-label', `Filter by ${name}`);
    over.addEventListener('focus', onApproach);
    host.addEventListener('pointerenter', onApproach);
    this.brush = new Brush(host, over, bins, range, () => {
      this.updateSelectionText();
      onBrush();
    });
    this.updateSelectionText();
  }

  show(counts: Float64Array): void {
    this.counts = counts;
    const [from, to] = this.brush.range ?? [0, counts.length];
    const selected = counts.map((count, bin) => (bin >= from && bin < to ? count : NaN));
    this.chart.show(
      Array.from(counts, (_, bin) => bin + 0.5),
      counts,
      selected,
    );
  }

  private updateSelectionText(): void {
    const text = this.brush.range ? this.formatRange(this.brush.range) : 'Drag to filter';
    this.selection.textContent = this.selection.title = text;
    this.selection.classList.toggle('muted', !this.brush.range);
    this.chart.plot.over.setAttribute('aria-valuetext', this.brush.range ? text : 'no filter');
  }
}
