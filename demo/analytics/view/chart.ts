// Wraps uPlot with the page's colors. The legend is off and labels are drawn on the canvas, so names never become
// markup.
import uPlot from 'uplot';
import { element } from '../../dom.js';
import { formatTick } from '../format.js';

export interface ChartOptions {
  xRange: [number, number];
  xAxis: uPlot.Axis;
  series: uPlot.Series[];
  /** Whether the values are counts, which have no ticks between whole numbers. */
  areCounts?: boolean;
  /** The caption for the point under the pointer, or for none. */
  caption(index: number | undefined): string;
}

const LEFT_PIXELS = 46;
export const RIGHT_PIXELS = 18;
const DARK = matchMedia('(prefers-color-scheme: dark)');

export const createColorGetter = (name: string) => (): string =>
  getComputedStyle(document.body).getPropertyValue(`--${name}`);

export const getPlotWidth = ({ width }: uPlot): number => width - LEFT_PIXELS - RIGHT_PIXELS;

export function createBarSeries(fill: string): uPlot.Series {
  return {
    fill: createColorGetter(fill),
    width: 0,
    points: { show: false },
    paths: uPlot.paths.bars?.({ size: [0.9, 60], gap: 1 }),
  };
}

export class Chart {
  readonly plot: uPlot;
  private readonly readout = element('p', { className: 'readout muted' });
  private readonly observer: ResizeObserver;
  private readonly redraw = (): void => this.plot.redraw();

  constructor(
    host: HTMLElement,
    private readonly options: ChartOptions,
  ) {
    const { xRange, xAxis, series, areCounts } = options;
    const axis: uPlot.Axis = {
      stroke: createColorGetter('muted'),
      font: '11px system-ui, sans-serif',
      ticks: { show: false },
    };
    const frame = element('div', { className: 'chart' });
    host.replaceChildren(frame, this.readout);
    const settings: uPlot.Options = {
      width: frame.clientWidth,
      height: frame.clientHeight,
      padding: [10, RIGHT_PIXELS, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        bind: { mousemove: () => null, mousedown: () => null, dblclick: () => null },
      },
      scales: {
        x: { time: false, range: xRange },
        y: { range: (_, low, high) => (low || high ? [Math.min(0, low * 1.05), Math.max(0, high * 1.05)] : [0, 1]) },
      },
      axes: [
        { ...axis, size: 24, grid: { show: false }, ...xAxis },
        {
          ...axis,
          size: LEFT_PIXELS,
          grid: { stroke: createColorGetter('line'), width: 1 },
          values: (_, ticks) => ticks.map((tick) => (areCounts && !Number.isInteger(tick) ? null : formatTick(tick))),
        },
      ],
      series: [{}, ...series],
      hooks: { setCursor: [({ cursor }) => this.updateCaption(cursor)] },
    };
    this.plot = new uPlot(settings, [[], ...series.map(() => [])], frame);
    // uPlot's own listeners ignore touches, and events whose target is a child of the plot, such as a brush's band.
    for (const type of ['pointerdown', 'pointermove'] as const)
      this.plot.over.addEventListener(type, (event) => this.moveCursor(event));
    this.observer = new ResizeObserver(() =>
      this.plot.setSize({ width: frame.clientWidth, height: frame.clientHeight }),
    );
    this.observer.observe(frame);
    DARK.addEventListener('change', this.redraw);
  }

  show(x: number[], ...series: Float64Array[]): void {
    this.plot.setData([x, ...series.map((values) => Array.from(values, (y) => (Number.isFinite(y) ? y : null)))]);
    this.updateCaption(this.plot.cursor);
  }

  destroy(): void {
    DARK.removeEventListener('change', this.redraw);
    this.observer.disconnect();
    this.plot.destroy();
  }

  private moveCursor({ clientX, clientY }: PointerEvent): void {
    const { left, top, width } = this.plot.over.getBoundingClientRect();
    this.plot.setCursor({ left: Math.min(clientX - left, width), top: clientY - top });
  }

  private updateCaption({ idx }: uPlot.Cursor): void {
    this.readout.textContent = this.options.caption(idx ?? undefined);
  }
}
