// The page is in English, so its numbers are too, whatever the browser's locale. Its times are wall-clock times, written as UTC.
import { DAY } from './edges.js';
import type { BinRange, Scale, ValueKind } from './messages.js';

const createFormatter = (options: Intl.NumberFormatOptions) => new Intl.NumberFormat('en-US', options).format;

const formatDefault = createFormatter({ maximumFractionDigits: 2 });
const formatYear = createFormatter({ maximumFractionDigits: 2, useGrouping: false });
const formatCompact = createFormatter({ notation: 'compact', maximumSignificantDigits: 4 });
const formatExact = createFormatter({ maximumSignificantDigits: 15 });

const isExtreme = (value: number): boolean =>
  Number.isFinite(value) && value !== 0 && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15);

export type NumberFormatter = (value: number | bigint) => string;

/** Returns the range of the finite `values`, or Infinity if they differ by no more than rounding errors. */
function computeSpread(values: Iterable<number | bigint>): number {
  const finite = Array.from(values, Number).filter(Number.isFinite);
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  return high - low > 1e-12 * Math.max(-low, high) ? high - low : Infinity;
}

/** Returns a formatter with at least two decimals, and enough to resolve a hundredth of the range of each of `samples`. */
export function createNumberFormatter(kind: ValueKind, ...samples: Iterable<number | bigint>[]): NumberFormatter {
  const decimals = Math.max(2, 2 - Math.floor(Math.log10(Math.min(...samples.map(computeSpread)))));
  const format = createFormatter({
    maximumFractionDigits: Math.min(decimals, 20),
    maximumSignificantDigits: 3,
    roundingPriority: 'morePrecision',
    useGrouping: kind !== 'year',
  });
  return (value) => {
    if (typeof value === 'bigint') return formatDefault(value);
    if (Number.isNaN(value)) return '–';
    // An empty sum is -0, and adding 0 removes its sign.
    if (!isExtreme(value)) return format(value + 0);
    const exponent = Math.floor(Math.log10(Math.abs(value)));
    return value.toExponential(exponent < 0 ? Math.min(15, Math.max(3, decimals + exponent)) : 3);
  };
}

export const formatNumber: NumberFormatter = createNumberFormatter('number');

export const formatTick = (value: number): string => (isExtreme(value) ? value.toExponential(1) : formatCompact(value));

export const pluralize = (count: number, noun: string): string =>
  `${formatDefault(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Suffixes of an ISO time that can be omitted, longest first. */
const REDUNDANT_SUFFIXES = ['-01-01T00:00:00.000Z', '-01T00:00:00.000Z', 'T00:00:00.000Z', ':00.000Z', '.000Z', 'Z'];

/** Formats `times` as ISO 8601, omitting the trailing fields that are redundant in all of them. */
function formatTimes(times: number[]): string[] {
  const texts = times.map((time) => new Date(time).toISOString());
  const suffix = REDUNDANT_SUFFIXES.find((end) => texts.every((text) => text.endsWith(end))) ?? '';
  return texts.map((text) => text.slice(0, -suffix.length).replace('T', ' '));
}

export function formatEdges({ kind, edges }: Scale): string[] {
  if (kind === 'time') return formatTimes(edges);
  return edges.map((edge) =>
    kind === 'year' ? formatYear(edge) : isExtreme(edge) ? edge.toExponential() : formatExact(edge),
  );
}

/** Abbreviates the labels if they stay distinct. On an axis of hours, midnight is labeled with its date. */
export function formatTicks(scale: Scale): string[] {
  const { kind, edges } = scale;
  const full = formatEdges(scale);
  if (kind === 'time') return full.map((text, i) => text.split(' ').at(edges[i] % DAY === 0 ? 0 : -1) as string);
  const short = edges.map(formatTick);
  return edges.some((edge) => Math.abs(edge) >= 1e5) && new Set(short).size === edges.length ? short : full;
}

/** Returns a function that formats a bin range of `scale` as text. */
export function createRangeFormatter(scale: Scale): (range: BinRange) => string {
  const texts = formatEdges(scale);
  return ([from, to]) => `${texts[from]} to ${scale.kind === 'time' ? 'before' : 'under'} ${texts[to]}`;
}
