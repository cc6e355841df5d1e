// A table of ratios in which each row also has a bar for each figure, to the right of 1× or to its left.
import { element } from '../dom.js';
import { formatRatio } from './format.js';
import { distinct } from './lists.js';
import { MAX_FACTOR, TICKS, toScalePosition } from './scale.js';

export interface Row {
  /** By path. A row that waits for its turn has none. */
  ratios?: Record<string, number>;
  /** Shown in place of the bars. */
  remark?: string;
  marks?: HTMLElement[];
}

const percent = (position: number): string => `${50 + 50 * position}%`;

function tick(ratio: number, label = ''): HTMLElement {
  const node = element('span', { className: ratio === 1 ? 'tick even' : 'tick' }, label);
  node.style.left = percent(toScalePosition(ratio));
  return node;
}

function bar(path: string, ratio: number): HTMLElement {
  const node = element('span', { className: `bar ${path} ${ratio < 1 ? 'loss' : 'win'}` });
  node.classList.toggle('clipped', Math.max(ratio, 1 / ratio) > MAX_FACTOR);
  node.style.marginLeft = percent(Math.min(0, toScalePosition(ratio)));
  node.style.width = `${50 * Math.abs(toScalePosition(ratio))}%`;
  return node;
}

function createRatioCell(ratio: number | undefined): HTMLElement {
  if (ratio === undefined) return element('td', { className: 'figure muted' }, '–');
  const loss = ratio < 1 ? [element('span', { className: 'visually-hidden' }, ', a loss')] : [];
  return element('td', { className: ratio < 1 ? 'figure loss' : 'figure' }, formatRatio(ratio), ...loss);
}

function plot(...children: HTMLElement[]): HTMLElement {
  return element('div', { className: 'plot', ariaHidden: 'true' }, ...children);
}

export class RatioTable {
  readonly node: HTMLTableElement;
  private readonly head = element('tr', {});
  private readonly rows: HTMLTableRowElement[];

  /** The labels stay in place from one `show` to the next, so that a link among them keeps the focus. */
  constructor(
    title: string,
    private readonly corner: string,
    labels: HTMLElement[],
  ) {
    this.rows = labels.map((label) => element('tr', {}, element('th', { scope: 'row' }, label)));
    const parts = [element('thead', {}, this.head), element('tbody', {}, ...this.rows)];
    this.node = element('table', { className: 'ratios', ariaLabel: title }, ...parts);
  }

  show(rows: Row[]): void {
    const paths = distinct(rows.flatMap(({ ratios = {} }) => Object.keys(ratios)));
    const heading = (...children: (Node | string)[]): HTMLElement => element('th', { scope: 'col' }, ...children);
    this.head.replaceChildren(
      heading(this.corner),
      element('td', { className: 'track' }, plot(...TICKS.map((ratio) => tick(ratio, `${ratio}×`)))),
      ...paths.map((path) => heading(element('span', { className: `swatch ${path}` }), path)),
    );
    for (const [i, { ratios, remark, marks = [] }] of rows.entries()) {
      const [label, ...cells] = this.rows[i].cells;
      for (const stale of [...cells, ...label.querySelectorAll('sup')]) stale.remove();
      label.append(...marks);
      const bars = paths.flatMap((path) => (ratios?.[path] === undefined ? [] : bar(path, ratios[path])));
      const track = remark ?? plot(...TICKS.map((ratio) => tick(ratio)), ...bars);
      const figures = paths.map((path) => (ratios ? createRatioCell(ratios[path]) : element('td', {})));
      this.rows[i].append(element('td', { className: 'track' }, track), ...figures);
    }
  }
}
