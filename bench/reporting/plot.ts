// Ratios as dots on a log axis: a row for each kind of work.
import { createRandom } from '../harness/data.js';
import { formatRatio } from './markdown.js';
import { geometricMean } from './summary.js';

export interface PlotRow {
  label: string;
  ratios: number[];
  /** Whether the row sums up others, and so is in bold. */
  isTotal?: boolean;
  /** A line of text that sets this row and the next ones apart. */
  heading?: string;
}

export interface Plot {
  title: string;
  dotDescription: string;
  dotSize: number;
  rows: PlotRow[];
  /** The ends of the axis. A dot beyond one is drawn on it. */
  range: [low: number, high: number];
}

const WIDTH = 880;
const MARGIN = 14;
const LABEL_WIDTH = 196;
const MEAN_WIDTH = 62;
const ROW_HEIGHT = 26;
const TOP = 88;
const TICKS = [0.01, 0.1, 1, 10, 100, 1000];

// The plot brings its own background, so it stays readable where the page's theme is not the system's.
const STYLE = `svg{--background:#fff;--foreground:#1f2328;--muted:#59636e;--rule:#d8dee4;--win:#2f74d0;--loss:#d9590b;--shade:#fdf1e7}
@media(prefers-color-scheme:dark){svg{--background:#0d1117;--foreground:#f0f6fc;--muted:#9fa8b2;--rule:#30363d;--win:#539bf5;--loss:#f58a3c;--shade:#271a11}}
text{fill:var(--foreground)}path{fill:none}.background{fill:var(--background)}.shade{fill:var(--shade)}.muted{fill:var(--muted)}
.bold{font-weight:700}.end{text-anchor:end}.middle{text-anchor:middle}.title{font-size:17px}text.lost{fill:var(--loss)}
.rule{stroke:var(--rule)}.even{stroke:var(--muted)}.mean{stroke:var(--foreground);stroke-width:2.5}
.win{stroke:var(--win)}.loss{stroke:var(--loss)}.win,.loss{stroke-linecap:round;opacity:.8}`;

const escapeXml = (content: string): string => content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

const renderText = (x: number, y: number, content: string, classes = ''): string =>
  `<text x="${x}" y="${y}" class="${classes}">${escapeXml(content)}</text>`;

const renderVerticalLine = (x: number, y: number, height: number, kind: string): string =>
  `<path class="${kind}" d="M${x} ${y}v${height}"/>`;

/** A line of no length with round ends is a dot, and takes a quarter of the bytes of a circle. */
function renderDots(points: string[], kind: string, size: number): string {
  const steps = [...new Set(points)].map((point) => `M${point}h0`);
  return points.length === 0 ? '' : `<path class="${kind}" stroke-width="${size}" d="${steps.join('')}"/>`;
}

function renderRows({ rows, range: [low, high], dotSize }: Plot, tops: number[]): string[] {
  const [left, span, right] = [LABEL_WIDTH, WIDTH - LABEL_WIDTH - MEAN_WIDTH, WIDTH - MARGIN];
  const toX = (ratio: number): number =>
    Math.round(left + span * Math.min(1, Math.max(0, Math.log(ratio / low) / Math.log(high / low))));
  const ticks = TICKS.filter((tick) => tick >= low && tick <= high);
  const random = createRandom();
  const strips = rows.flatMap(({ ratios, isTotal }, row) => {
    const top = tops[row];
    const toPoint = (ratio: number): string => `${toX(ratio)} ${top + 5 + Math.round(random() * (ROW_HEIGHT - 10))}`;
    const mean = geometricMean(ratios);
    const frame = [
      `<rect class="shade" x="${left}" y="${top}" width="${toX(1) - left}" height="${ROW_HEIGHT}"/>`,
      `<path class="rule" d="M${left} ${top}h${span}m0 ${ROW_HEIGHT}h${-span}"/>`,
      ...ticks.map((tick) => renderVerticalLine(toX(tick), top, ROW_HEIGHT, tick === 1 ? 'even' : 'rule')),
    ];
    if (ratios.length === 0) return frame;
    return [
      ...frame,
      renderDots(ratios.filter((ratio) => ratio >= 1).map(toPoint), 'win', dotSize),
      renderDots(ratios.filter((ratio) => ratio < 1).map(toPoint), 'loss', dotSize),
      renderVerticalLine(toX(mean), top + 2, ROW_HEIGHT - 4, 'mean'),
      renderText(right, top + 18, formatRatio(mean), `end${isTotal ? ' bold' : ''}${mean < 1 ? ' lost' : ''}`),
    ];
  });
  const renderAxis = (y: number): string[] => ticks.map((tick) => renderText(toX(tick), y, `${tick}x`, 'middle muted'));
  return [
    renderText(right, TOP - 7, 'mean', 'end muted'),
    ...renderAxis(TOP - 7),
    ...strips,
    ...renderAxis(tops[rows.length - 1] + ROW_HEIGHT + 16),
  ];
}

function renderLegend(dot: string): string[] {
  return [
    renderDots([`${MARGIN + 4} 48`], 'win', 8),
    renderText(MARGIN + 14, 52, 'wasmfold is faster', 'muted'),
    renderDots([`${MARGIN + 154} 48`], 'loss', 8),
    renderText(MARGIN + 164, 52, 'wasmfold is slower', 'muted'),
    renderVerticalLine(MARGIN + 306, 40, 16, 'mean'),
    renderText(MARGIN + 316, 52, 'geometric mean', 'muted'),
    renderText(WIDTH - MARGIN, 52, `Each dot is ${dot}.`, 'end muted'),
  ];
}

export function renderPlot(plot: Plot): string {
  let bottom = TOP;
  const tops = plot.rows.map(({ heading }) => {
    bottom += (heading ? 2 : 1) * ROW_HEIGHT;
    return bottom - ROW_HEIGHT;
  });
  const labels = plot.rows.flatMap(({ label, heading, isTotal }, row) => [
    heading ? renderText(MARGIN, tops[row] - 6, heading, 'muted') : '',
    renderText(MARGIN, tops[row] + 18, label, isTotal ? 'bold' : ''),
  ]);
  const size = `width="${WIDTH}" height="${bottom + 28}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${WIDTH} ${bottom + 28}" role="img" font-family="Helvetica,Arial,sans-serif" font-size="13">`,
    `<title>${escapeXml(plot.title)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="background" ${size} rx="6"/>`,
    renderText(MARGIN, 28, plot.title, 'title bold'),
    ...renderLegend(plot.dotDescription),
    ...labels,
    ...renderRows(plot, tops),
    '</svg>\n',
  ]
    .filter(Boolean)
    .join('\n');
}
