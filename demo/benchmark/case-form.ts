// The form's lists, each of which narrows the next.
import type { Case } from '../../bench/harness/case.js';
import { byId } from '../dom.js';
import { BROWSER_CASES } from './catalog.js';
import { formatInteger } from './format.js';
import { getDefaultLimit, LENGTHS, listLengthLimits } from './lengths.js';
import { distinct } from './lists.js';

const KEYS = ['family', 'operation', 'dtype', 'shape', 'input'] as const;

const getSelect = (id: string): HTMLSelectElement => byId<HTMLSelectElement>(id);

/** Replaces the options of `select`, and selects the first of `preferredValues` that is among them. */
function replaceOptions(select: HTMLSelectElement, options: HTMLOptionElement[], ...preferredValues: string[]): void {
  select.replaceChildren(...options);
  select.value =
    preferredValues.find((preferredValue) => options.some(({ value }) => value === preferredValue)) ?? options[0].value;
}

/** Sets the lists to `requested` and `largestLength`, or else keeps each choice that the lists before it still allow. */
export function selectCase(requested?: Case, largestLength?: number): Case {
  let cases = BROWSER_CASES;
  for (const key of KEYS) {
    const select = getSelect(key);
    const options = distinct(cases.map((benchCase) => benchCase[key])).map((name) => new Option(name));
    replaceOptions(select, options, requested?.[key] ?? select.value);
    cases = cases.filter((benchCase) => benchCase[key] === select.value);
  }
  const [chosen] = cases;
  const largest = getSelect('largest');
  const options = listLengthLimits(chosen).map((length) => new Option(formatInteger(length), String(length)));
  replaceOptions(largest, options, requested ? String(largestLength) : largest.value, String(getDefaultLimit(chosen)));
  return chosen;
}

export function initializeForm(): void {
  selectCase();
  for (const key of KEYS) getSelect(key).addEventListener('change', () => selectCase());
}

export function getSelectedLengths(): number[] {
  return LENGTHS.filter((length) => length <= Number(getSelect('largest').value));
}
