// Generates the table of docs/shapes.md from the registry of statistics and the exports of the library.
import { AGGREGATES, getAggregate } from '../../src/aggregates/registry.js';
import * as library from '../../src/index.js';

type LibraryFunction = (...args: unknown[]) => unknown;

const PERCENTILE_NAME = 'p75';
const COLUMNS = ['name', 'function', 'axis', 'inputs', 'text', 'weights', 'scan'];
const EXPORTS = library as unknown as Record<string, LibraryFunction | undefined>;
const SCAN_NAMES: Record<string, string> = { product: 'cumprod' };

/** Whether `call` succeeds. The library rejects an unsupported option with a TypeError. */
function isSupported(call: () => unknown): boolean {
  try {
    call();
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

const formatBoolean = (value: boolean | undefined): string => (value ? 'yes' : '');
const formatExport = (name: string): string => (name in EXPORTS ? `\`${name}\`` : '');

function createRow(name: string): string[] {
  const { reducer, acceptsText } = getAggregate('docs', name);
  const x = [[1, 2]];
  const isPaired = reducer.operandCount === 2;
  const isPercentile = name === PERCENTILE_NAME;
  // The export `count` is a generic fold that takes a predicate, so it is not the statistic of that name.
  const functionName = isPercentile ? 'quantile' : name === 'count' ? '' : name;
  const args = isPercentile ? [x, 0.75] : isPaired ? [x, x] : [x];
  const supportsOption = (options: object): boolean => {
    const fold = EXPORTS[functionName];
    return fold !== undefined && isSupported(() => fold(...args, options));
  };
  return [
    `\`'${name}'\``,
    formatExport(functionName),
    formatBoolean(supportsOption({ axis: 0 })),
    String(reducer.operandCount),
    formatBoolean(acceptsText),
    formatBoolean(supportsOption({ weights: x })),
    formatExport(SCAN_NAMES[name] ?? `cum${name}`),
  ];
}

/** Returns `page` with the current table between its `statistics` markers. */
export function insertStatisticsTable(page: string): string {
  const names = [...Object.keys(AGGREGATES), 'median', PERCENTILE_NAME];
  const rows = [COLUMNS, COLUMNS.map(() => '---'), ...names.map(createRow)];
  const table = rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
  const markedRange = /(?<=<!-- statistics -->).*(?=<!-- \/statistics -->)/s;
  if (!markedRange.test(page)) throw new Error('docs/shapes.md has no <!-- statistics --> markers');
  return page.replace(markedRange, () => `\n\n${table}\n\n`);
}
