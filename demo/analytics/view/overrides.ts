// The controls that override what the reader infers of a CSV file.
import type { ColumnType } from 'wasmfold/table';
import { byId, element } from '../../dom.js';
import type { Overrides } from '../messages.js';

const TYPE_LABELS: Record<ColumnType | '', string> = {
  '': 'Guess',
  number: 'Number',
  bigint: 'Exact integer',
  time: 'Date or time',
  boolean: 'True or false',
  text: 'Text',
};
/** The menus whose ids and values are those of an option. An empty value leaves the option unset. */
const MENU_OPTIONS = ['delimiter', 'decimal', 'dateOrder', 'totals'] as const;

const getMenu = (id: string): HTMLSelectElement => byId(id);
const getTypeMenus = (): HTMLSelectElement[] => [...byId('types').querySelectorAll('select')];

function createTypeControl(name: string, index: number): HTMLElement {
  const id = `type-${index}`;
  const options = Object.entries(TYPE_LABELS).map(([value, label]) => element('option', { value }, label));
  return element(
    'div',
    { className: 'setting' },
    element('label', { htmlFor: id }, name),
    element('select', { id, name, ariaLabel: `Type of ${name}` }, ...options),
  );
}

function showTypes(columnNames: string[], types: Overrides['types'] = {}): void {
  // Menus that stay in the document keep the keyboard focus.
  if (JSON.stringify(getTypeMenus().map(({ name }) => name)) !== JSON.stringify(columnNames))
    byId('types').replaceChildren(...columnNames.map(createTypeControl));
  for (const menu of getTypeMenus()) menu.value = Object.hasOwn(types, menu.name) ? types[menu.name] : '';
  byId('types-panel').hidden = columnNames.length === 0;
}

function readTypes(): Overrides['types'] {
  const menus = getTypeMenus().filter(({ value }) => value);
  return Object.fromEntries(menus.map(({ name, value }) => [name, value as ColumnType]));
}

export function hideOverrides(): void {
  byId('overrides').hidden = true;
}

export function showOverrides(
  title: string,
  current: Overrides,
  columnNames: string[],
  onChange: (overrides: Overrides) => void,
): void {
  const [header, quote] = ['header', 'quote'].map(getMenu);
  const [line, footer] = ['header-line', 'skipFooter'].map((id) => byId<HTMLInputElement>(id));
  const panel = byId('overrides');
  panel.hidden = false;
  byId('overrides-title').textContent = `How to read ${title}`;
  header.value = current.header === undefined ? '' : current.header ? 'line' : 'none';
  line.value = String(current.header || 1);
  line.hidden = !current.header;
  footer.value = String(current.skipFooter ?? '');
  quote.value = String(current.quote ?? true);
  for (const option of MENU_OPTIONS) getMenu(option).value = current[option] ?? '';
  showTypes(columnNames, current.types);
  panel.onchange = ({ target }) => {
    line.hidden = header.value !== 'line';
    if ((!line.hidden && !line.reportValidity()) || !footer.reportValidity()) return;
    // `types` is keyed by column name, and the reader rejects a name that the file no longer has.
    const canRenameColumns = [header, line, quote, getMenu('delimiter')].some((control) => control === target);
    onChange({
      ...Object.fromEntries(MENU_OPTIONS.map((option) => [option, getMenu(option).value || undefined])),
      header: line.hidden ? (header.value === 'none' ? false : undefined) : line.valueAsNumber,
      skipFooter: footer.value ? footer.valueAsNumber : undefined,
      quote: quote.value === 'true',
      types: canRenameColumns ? undefined : readTypes(),
    });
  };
}
