// The dashboard's menus and switches.
import { byId } from '../../dom.js';
import type { DatasetDescription, Query } from '../messages.js';

const getSelect = (id: string): HTMLSelectElement => byId(id);

/** The selected names. Indices would be invalid after a reload that yields other columns. */
export interface MenuSelection {
  measure?: string;
  grouping?: string;
}

function fillMenu(
  id: string,
  options: HTMLOptionElement[],
  selectedName: string | undefined,
  defaultIndex: number,
): void {
  getSelect(id).replaceChildren(...options);
  getSelect(id).value = options.find(({ textContent }) => textContent === selectedName)?.value ?? String(defaultIndex);
}

export function fillControls(
  { columns, groupings, defaults: first }: DatasetDescription,
  selection: MenuSelection | undefined,
  onChange: () => void,
): void {
  const option = ({ name }: { name: string }, i: number): HTMLOptionElement => new Option(name, String(i));
  const measures = columns.map(option).filter((_, i) => columns[i].kind !== 'time');
  fillMenu('measure', measures, selection?.measure, first.measure);
  fillMenu('group-by', groupings.map(option), selection?.grouping, first.grouping);
  for (const control of document.querySelectorAll<HTMLElement>('#dashboard select, [name=backend]')) {
    control.onchange = onChange;
  }
}

export function readControls(): Omit<Query, 'filters' | 'groupFilter' | 'brushed'> {
  return {
    measure: Number(getSelect('measure').value),
    grouping: Number(getSelect('group-by').value),
    groupStat: getSelect('group-stat').value as Query['groupStat'],
    line: getSelect('line-kind').value as Query['line'],
    backend: document.querySelector('[name=backend][value=js]:checked') ? 'js' : 'auto',
  };
}
