// Converts the state of the controls to queries, and displays their results.

import { byId } from '../../dom.js';
import { createNumberFormatter, pluralize } from '../format.js';
import { type BinRange, type DatasetDescription, type Query, type QueryReply, ROLLING_POINTS } from '../messages.js';
import { setBusy } from './busy.js';
import { fillControls, type MenuSelection, readControls } from './controls.js';
import { GroupsView } from './groups.js';
import { HistogramView } from './histogram.js';
import { LineView } from './line.js';
import { showStatistics, showTiming } from './statistics.js';

const STAT_NAMES = { mean: 'Mean', sum: 'Total', count: 'Count of' };
/** Outdated figures are marked after this long without a result. Marking them at once would flicker during a drag. */
const PENDING_DELAY_MS = 100;

/** The user's selections. A filter is keyed by its column's name and bins, or by its grouping. */
export type Choices = MenuSelection & { filters: Map<string, BinRange | null> };

export class Dashboard {
  private readonly histograms: HistogramView[];
  private readonly line: LineView;
  private groups: GroupsView;
  private brushed: number | null = null;
  private shownQuery?: Query;
  private pendingTimer?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly description: DatasetDescription,
    private readonly send: (query: Query) => void,
    choices?: Choices,
  ) {
    const { columns, rows, rowsPerPoint } = description;
    byId('dashboard').hidden = false;
    fillControls(description, choices, () => this.update());
    // Clears the previous table's statistics.
    showStatistics(undefined, columns[readControls().measure]);
    byId('histograms').replaceChildren();
    this.histograms = columns.map((column, i) => {
      const brush = (): void => {
        this.brushed = i;
        this.update();
      };
      // Starts the full pass on hover or focus, so that it is complete when the brush moves.
      const prefetch = (): void => {
        if (this.brushed !== i) brush();
      };
      return new HistogramView(
        byId('histograms'),
        column,
        choices?.filters.get(JSON.stringify(column)) ?? null,
        brush,
        prefetch,
      );
    });
    this.line = new LineView(rows, rowsPerPoint);
    byId('clear').onclick = () => {
      for (const { brush } of this.histograms) brush.set(null);
      this.groups.setFilter(null);
    };
    this.groups = this.createGroupsView();
    this.groups.setFilter(choices?.filters.get(JSON.stringify(this.groups.grouping)) ?? null);
    this.update();
  }

  getChoices(): Choices {
    const { columns, groupings, defaults: first } = this.description;
    const { filters, groupFilter, measure, grouping } = this.createQuery();
    return {
      // A default selection is not saved, so that it is recomputed after a reload.
      measure: measure === first.measure ? undefined : columns[measure].name,
      grouping: grouping === first.grouping ? undefined : groupings[grouping].name,
      filters: new Map(columns.map((column, i) => [JSON.stringify(column), filters[i]])).set(
        JSON.stringify(groupings[grouping]),
        groupFilter,
      ),
    };
  }

  receive(reply: QueryReply, isLatest: boolean): void {
    this.show(reply);
    this.cancelPendingMark();
    if (isLatest) this.groups.bars.onIdle?.();
    else this.schedulePendingMark();
    setBusy('folding', !isLatest);
  }

  destroy(): void {
    this.cancelPendingMark();
    this.groups.bars.destroy?.();
    for (const { chart } of [...this.histograms, this.line]) chart.destroy();
  }

  private show({ query, result }: QueryReply): void {
    const { columns, groupings, rows, rowsPerPoint } = this.description;
    const { name, kind, edges } = columns[query.measure];
    const createFormatter = (values: Float64Array, isMean: boolean) =>
      createNumberFormatter(isMean ? kind : 'number', edges, values);
    this.shownQuery = query;
    showTiming(result, rows);
    showStatistics(result, columns[query.measure]);
    for (const [i, view] of this.histograms.entries()) view.show(result.histograms[i]);
    if (this.groups.grouping === groupings[query.grouping])
      this.groups.bars.show(result.groups, createFormatter(result.groups, query.groupStat === 'mean'));
    this.line.show(result.line, createFormatter(result.line, query.line === 'rolling'));
    byId('groups-title').textContent = `${STAT_NAMES[query.groupStat]} ${name}`;
    byId('line-title').textContent =
      query.line === 'total'
        ? `Total ${name}, row by row`
        : `Mean ${name} of those selected in the last ${pluralize(rowsPerPoint * ROLLING_POINTS, 'row')}`;
  }

  private schedulePendingMark(): void {
    this.pendingTimer ??= setTimeout(() => {
      this.pendingTimer = undefined;
      const query = this.createQuery();
      // A prefetch changes only `brushed`, which no figure depends on.
      if (JSON.stringify({ ...this.shownQuery, brushed: query.brushed }) === JSON.stringify(query)) return;
      showStatistics(undefined, this.description.columns[query.measure]);
      byId('dashboard').classList.add('pending');
    }, PENDING_DELAY_MS);
  }

  private cancelPendingMark(): void {
    clearTimeout(this.pendingTimer);
    this.pendingTimer = undefined;
    byId('dashboard').classList.remove('pending');
  }

  private createGroupsView(): GroupsView {
    return new GroupsView(this.description.groupings[readControls().grouping], () => this.update());
  }

  private createQuery(): Query {
    const filters = this.histograms.map(({ brush }) => brush.range);
    return { ...readControls(), filters, groupFilter: this.groups.filter, brushed: this.brushed };
  }

  private update(): void {
    if (this.groups.grouping !== this.description.groupings[readControls().grouping]) {
      this.groups.bars.destroy?.();
      this.groups = this.createGroupsView();
    }
    setBusy('folding', true);
    this.schedulePendingMark();
    this.send(this.createQuery());
  }
}
