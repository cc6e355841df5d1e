import { PATHS } from '../../bench/harness/case.js';
import { byId, element } from '../dom.js';
import { DESCRIPTIONS } from './descriptions.js';

/** Explains these implementations and no others. `byPath` adds the shorter names that head the overview's columns. */
export function showGlossary(names: string[], byPath: boolean): void {
  const entries = names.map((name) => {
    const description = DESCRIPTIONS[name] ?? 'Another way to compute the same result.';
    const alias = byPath && name in PATHS && PATHS[name] !== name ? ` Its column is headed “${PATHS[name]}”.` : '';
    return element('div', {}, element('dt', {}, name), element('dd', {}, description + alias));
  });
  byId('glossary').replaceChildren(...entries);
  byId('glossary-section').hidden = names.length === 0;
}
