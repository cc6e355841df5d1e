// The top of the overview: the geometric means, of all cases and of each family.
import { type Case, LOOP } from '../../bench/harness/case.js';
import type { Measurement } from '../../bench/harness/measure.js';
import { type GroupSummary, summarizeRun } from '../../bench/reporting/summary.js';
import { byId, element } from '../dom.js';
import { formatRatio } from './format.js';
import { distinct } from './lists.js';
import { RatioTable } from './ratio-table.js';

function tile(title: string, headline: string, detail: string, isLoss = false): HTMLElement {
  const figure = element('dd', { className: isLoss ? 'headline loss' : 'headline' }, headline);
  return element('div', {}, element('dt', {}, title), figure, element('dd', {}, detail));
}

function createMeanTile(title: string, mean: number | undefined): HTMLElement {
  return tile(title, mean === undefined ? '–' : formatRatio(mean), 'the loop’s speed', mean !== undefined && mean < 1);
}

function showTiles(measurements: Measurement[]): void {
  const { overall, losses } = summarizeRun(measurements.filter(({ baseline }) => baseline === LOOP));
  const { comparisons = 0, meanByPath = {} }: Partial<GroupSummary> = overall ?? {};
  const [worst] = losses;
  byId('means').replaceChildren(
    createMeanTile('Resident arrays', meanByPath.resident),
    createMeanTile('Non-resident arrays', meanByPath['non-resident']),
    ...(meanByPath.threads ? [createMeanTile('Threads, where a worker ran', meanByPath.threads)] : []),
    tile(
      'Comparisons won',
      overall ? `${comparisons - losses.length} of ${comparisons}` : '–',
      'one for each case and path',
    ),
    tile(
      'Worst loss',
      worst ? formatRatio(worst.ratio) : '–',
      worst ? `${worst.case}, ${worst.path}` : 'none',
      !!worst,
    ),
  );
}

export class Summary {
  private readonly families: string[];
  private readonly table: RatioTable;

  constructor(cases: Case[]) {
    this.families = distinct(cases.map(({ family }) => family));
    const labels = this.families.map((name) => {
      const hasOtherBaseline = cases.some(({ family, baseline }) => family === name && baseline !== LOOP);
      return element('span', {}, name, ' ', element('span', { className: 'size' }, hasOtherBaseline ? 'no loop' : ''));
    });
    this.table = new RatioTable('The geometric mean of each family', 'Family', labels);
    byId('by-family').append(this.table.node);
  }

  show(measurements: Measurement[]): void {
    showTiles(measurements);
    const summaries = summarizeRun(measurements).families;
    this.table.show(
      this.families.map((family) => ({ ratios: summaries.find(({ name }) => name === family)?.meanByPath })),
    );
  }
}
