// Throughput against length, on logarithmic axes.
import uPlot from 'uplot';
import { D3, HYPARQUET, LIBRARY, LOOP, PAPA, RESIDENT, SCALAR, STAGED, THREADS } from '../../bench/harness/case.js';
import type { Measurement } from '../../bench/harness/measure.js';
import { formatCompact, formatInteger } from './format.js';
import { findScore, getThroughput, listImplementations } from './results.js';

/** Mid tones, which show on light and dark backgrounds alike. */
const COLORS: Record<string, string> = {
  [RESIDENT]: '#2f7de1',
  [LIBRARY]: '#2f7de1',
  [STAGED]: '#12a594',
  [THREADS]: '#9b5de5',
  [SCALAR]: '#b59a1d',
  [LOOP]: '#e8692c',
  [PAPA]: '#e8692c',
  [HYPARQUET]: '#e8692c',
  [D3]: '#d6489b',
  'Math.sumPrecise': '#d1344b',
};
const GRAY = '#868e9c';

/** These are solid and the other implementations dashed, so that the two groups differ by more than color. */
const SUBJECTS = [RESIDENT, STAGED, THREADS, SCALAR, LIBRARY];

function axis(label: string, size: number, format: (value: number) => string, host: HTMLElement): uPlot.Axis {
  const isDecade = (value: number): boolean => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9;
  const decades: uPlot.Axis.Filter = (_, splits) => splits.map((value) => (isDecade(value) ? value : null));
  return {
    label,
    size,
    stroke: () => getComputedStyle(host).color,
    grid: { stroke: `${GRAY}40`, width: 1, filter: decades },
    ticks: { stroke: `${GRAY}40`, width: 1, size: 5 },
    filter: decades,
    values: (_, splits) => splits.map((value) => (value === null ? '' : format(value))),
  };
}

function series(name: string): uPlot.Series {
  const stroke = COLORS[name] ?? GRAY;
  return {
    label: name,
    stroke,
    width: 2,
    dash: SUBJECTS.includes(name) ? undefined : [6 * devicePixelRatio, 4 * devicePixelRatio],
    points: { show: true, size: 5, fill: stroke },
  };
}

export class Chart {
  private plot: uPlot | undefined;

  constructor(private readonly host: HTMLElement) {
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(host);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.plot?.redraw(false, true));
  }

  /** The x axis spans all the planned lengths, so that it keeps still while results arrive. */
  show(lengths: number[], measurements: Measurement[]): void {
    this.plot?.destroy();
    this.plot = undefined;
    if (measurements.length === 0) return;
    const names = listImplementations(measurements);
    const options: uPlot.Options = {
      ...this.size(),
      scales: { x: { time: false, distr: 3, range: [lengths[0], lengths[lengths.length - 1]] }, y: { distr: 3 } },
      axes: [
        axis('Length', 30, formatCompact, this.host),
        axis('Million elements a second', 54, formatInteger, this.host),
      ],
      series: [{}, ...names.map(series)],
      cursor: { x: false, y: false, drag: { x: false, y: false }, points: { show: false } },
      legend: { live: false, markers: { dash: (_, i) => (SUBJECTS.includes(names[i - 1]) ? 'solid' : 'dashed') } },
    };
    const columns = names.map((name) => measurements.map((row) => getThroughput(findScore(row, name))));
    this.plot = new uPlot(options, [measurements.map(({ size }) => size), ...columns], this.host);
  }

  private size(): { width: number; height: number } {
    const width = this.host.clientWidth;
    return { width, height: Math.min(400, Math.max(280, width / 2)) };
  }
}
