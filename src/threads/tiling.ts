// Partitions a call into units of work. A span is always a power-of-two number of blocks, and so a subtree of the fixed
// merge tree: the partition cannot change the bits of the result.
import { BLOCK, MAX_LINES } from '../core/abi';
import { EFFICIENT_SPAN_BLOCKS, MAX_SPAN_BLOCKS, MIN_SPAN_BLOCKS, SPANS_PER_THREAD } from '../core/thresholds';
import type { LineRange } from '../execution/lines';

const CACHE_LINE_FLOATS = 8;

/** Each unit covers `panel` lines and `span` elements of each. An input with no axis is one line. */
export interface Tiling {
  readonly lines: number;
  readonly length: number;
  readonly panel: number;
  readonly span: number;
}

function chooseSpanLength(elements: number, minBlocks: number): number {
  const blocks = Math.min(Math.max(elements / BLOCK, minBlocks), MAX_SPAN_BLOCKS);
  return BLOCK << (31 - Math.clz32(blocks));
}

/**
 * `minPanelSize` is for work that is faster on adjacent lines. If `isOrdered` is set, a line is not split. Each thread gets
 * as few as `minSpansPerThread` units, if more would be shorter than `EFFICIENT_SPAN_BLOCKS`.
 */
export function createTiling(
  lines: number,
  length: number,
  threadCount: number,
  minPanelSize: number,
  isOrdered: boolean,
  minSpansPerThread = SPANS_PER_THREAD,
): Tiling {
  const threadElements = (lines * length) / threadCount;
  const efficientElements = Math.min(threadElements / minSpansPerThread, EFFICIENT_SPAN_BLOCKS * BLOCK);
  const elements = chooseSpanLength(Math.max(threadElements / SPANS_PER_THREAD, efficientElements), MIN_SPAN_BLOCKS);
  const panel = Math.min(Math.max(Math.floor(elements / length), minPanelSize), lines);
  return { lines, length, panel, span: isOrdered ? length : chooseSpanLength(elements / panel, 1) };
}

/**
 * Returns the size of equal panels of at least `minColumns` adjacent columns. A wide panel is read fastest, so their
 * number is the least multiple of `threadCount` at which each fits a tile.
 */
export function getColumnPanelSize(columnCount: number, minColumns: number, threadCount: number): number {
  const maxPanelCount = Math.max(Math.floor(columnCount / minColumns), 1);
  const panelCount = Math.min(threadCount * Math.ceil(columnCount / threadCount / MAX_LINES), maxPanelCount);
  return CACHE_LINE_FLOATS * Math.ceil(columnCount / panelCount / CACHE_LINE_FLOATS);
}

export function getSpansPerLine({ length, span }: Tiling): number {
  return Math.ceil(length / span);
}

export function getUnitCount(tiling: Tiling): number {
  return Math.ceil(tiling.lines / tiling.panel) * getSpansPerLine(tiling);
}

export function getUnitRange(tiling: Tiling, unit: number): LineRange {
  const spans = getSpansPerLine(tiling);
  const firstLine = Math.floor(unit / spans) * tiling.panel;
  const from = (unit % spans) * tiling.span;
  return {
    firstLine,
    endLine: Math.min(firstLine + tiling.panel, tiling.lines),
    from,
    to: Math.min(from + tiling.span, tiling.length),
  };
}
