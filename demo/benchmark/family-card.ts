// One family's cases in the overview.
import { type Case, DEFAULT_SIZE, formatCaseName, LOOP, PATHS } from '../../bench/harness/case.js';
import { element } from '../dom.js';
import { FAMILIES } from './families.js';
import { Footnotes } from './footnotes.js';
import { formatInteger } from './format.js';
import { distinct, formatList } from './lists.js';
import { getNoResidentReason, getNoThreadsReason, getNoWasmReason } from './missing-reasons.js';
import type { Outcome, PageMeasurement } from './plan.js';
import { RatioTable, type Row } from './ratio-table.js';
import { listSubjectScores } from './results.js';
import { getViewUrl } from './url.js';

function createRow(measurement: PageMeasurement, notes: Footnotes): Row {
  const scores = listSubjectScores(measurement);
  const reasons = [
    getNoWasmReason([measurement]) ?? getNoResidentReason([measurement]),
    getNoThreadsReason([measurement]),
  ];
  return {
    ratios: Object.fromEntries(scores.map(({ implementation, ratio }) => [PATHS[implementation], ratio ?? NaN])),
    marks: reasons.flatMap((reason) => (reason ? notes.mark(reason) : [])),
  };
}

function createCaseLink(benchCase: Case): HTMLElement {
  const size = element(
    'span',
    { className: 'size' },
    benchCase.size === DEFAULT_SIZE ? '' : formatInteger(benchCase.size),
  );
  return element('span', {}, element('a', {}, formatCaseName(benchCase)), ' ', size);
}

export class FamilyCard {
  readonly node: HTMLElement;
  private readonly table: RatioTable;
  private readonly notes = element('ol', { type: 'a', className: 'notes muted' });

  /** With `unavailableReason`, the card shows that instead of its cases. */
  constructor(
    family: string,
    private readonly cases: Case[],
    unavailableReason: string | undefined,
  ) {
    const baselines = distinct(cases.map(({ baseline }) => baseline));
    const against = baselines.some((name) => name !== LOOP)
      ? ` Ratios are to ${formatList(baselines.map((name) => `“${name}”`))}.`
      : '';
    this.table = new RatioTable(`The cases of ${family}`, 'Case', cases.map(createCaseLink));
    this.node = element(
      'section',
      { className: 'card family', id: `family-${family}` },
      element('h2', {}, family),
      element('p', { className: 'muted' }, (FAMILIES[family]?.description ?? '') + against),
      ...(unavailableReason
        ? [element('p', { className: 'unavailable' }, `Not run. ${unavailableReason}`)]
        : [this.table.node, this.notes]),
    );
  }

  /** `current` names the case that is being measured. */
  show(outcomes: Map<string, Outcome>, current: string | undefined): void {
    const notes = new Footnotes();
    const rows = this.cases.map(formatCaseName).map((name): Row => {
      const { measurement, error } = outcomes.get(name) ?? {};
      if (measurement) return createRow(measurement, notes);
      if (error) return { remark: 'failed', marks: [notes.mark(error)] };
      return name === current ? { remark: 'measuring…' } : {};
    });
    this.table.show(rows);
    // A link keeps the state of the switch for threads.
    for (const link of this.table.node.querySelectorAll('a')) link.href = getViewUrl(link.textContent);
    this.notes.replaceChildren(...notes.items());
  }
}
