// The axis under a row of bins. Bin `i` is drawn from `i` to `i + 1`, so that months of unequal length get equal bars.
import type uPlot from 'uplot';
import { computeRoundEdges } from '../edges.js';
import { formatTicks } from '../format.js';
import type { Scale } from '../messages.js';
import { createColorGetter, getPlotWidth, RIGHT_PIXELS } from './chart.js';

const CHAR_PIXELS = 6.5;
const GAP_PIXELS = 14;

interface Tick {
  position: number;
  text: string;
}

/** Returns as many round ticks as fit without overlapping labels or overflowing the chart. */
function computeTicks({ kind, edges }: Scale, binPixels: number): Tick[] {
  const bins = edges.length - 1;
  const low = Math.max(edges[0], -Number.MAX_VALUE);
  const high = Math.min(edges[bins], Number.MAX_VALUE);
  const getPosition = (value: number): number => {
    const bin = edges.findLastIndex((edge) => edge <= value);
    return value === edges[bin] ? bin : bin + (value - edges[bin]) / (edges[bin + 1] - edges[bin]);
  };
  // A month may be a tenth longer than another, and no tick should be finer than the bins.
  const minBinWidth = Math.min(0.9 * (edges[1] - edges[0]), Number.MAX_VALUE);
  for (let maxTicks = Math.max(2, Math.ceil((bins * binPixels) / 45)); ; maxTicks--) {
    const values = computeRoundEdges(kind, low, high, maxTicks, minBinWidth).filter(
      (value) => value >= low && value <= high,
    );
    const ticks = formatTicks({ kind, edges: values }).map((text, i) => ({ text, position: getPosition(values[i]) }));
    const labelPixels = Math.max(...ticks.map(({ text }) => text.length)) * CHAR_PIXELS + GAP_PIXELS;
    const fits = ticks.every(
      ({ position }, i) => i === 0 || (position - ticks[i - 1].position) * binPixels >= labelPixels,
    );
    if (fits || maxTicks === 2)
      return ticks.filter(
        ({ text, position }) => (text.length * CHAR_PIXELS) / 2 <= (bins - position) * binPixels + RIGHT_PIXELS,
      );
  }
}

/** Returns an axis for bins that are not adjacent, on which a tick is the label of the bin above it. */
export function createLabelAxis(labels: string[]): uPlot.Axis {
  const labelPixels = labels[0].length * CHAR_PIXELS + GAP_PIXELS;
  return {
    splits(plot) {
      const step = Math.ceil((labels.length * labelPixels) / getPlotWidth(plot));
      return Array.from({ length: Math.floor(labels.length / step) }, (_, i) => i * step + (step >> 1) + 0.5);
    },
    values: (_, positions) => positions.map((position) => labels[Math.floor(position)]),
  };
}

export function createBinAxis(scale: Scale): uPlot.Axis {
  let cached = { width: NaN, ticks: [] as Tick[] };
  return {
    splits(plot) {
      const width = getPlotWidth(plot);
      if (cached.width !== width) cached = { width, ticks: computeTicks(scale, width / (scale.edges.length - 1)) };
      return cached.ticks.map(({ position }) => position);
    },
    values: () => cached.ticks.map(({ text }) => text),
    ticks: { show: true, size: 4, width: 1, stroke: createColorGetter('muted') },
    gap: 3,
  };
}
