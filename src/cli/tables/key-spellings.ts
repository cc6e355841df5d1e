// Detects keys of --by that are equal as numbers but are spelled differently in two files, such as 3.1 and 3.10.
import type { KeySpellings } from '../../io/tables/reader';
import { quoteText } from '../../io/tables/wording';
import { JobError } from '../job';

/** Ignores the decimal mark and thousands separators, which differ between the programs that write files. */
const getDigits = (cell: string): string => cell.replace(/\D/g, '');

export class KeySpellingIndex {
  private readonly spellingsByColumn = new Map<string, KeySpellings>();

  /** Integers are not compared, because pandas writes 7 as 7.0 in any file where the column has a null. */
  addFile(file: string, column: string, spellings: KeySpellings): void {
    const knownSpellings: KeySpellings = this.spellingsByColumn.get(column) ?? new Map();
    this.spellingsByColumn.set(column, knownSpellings);
    for (const [value, cell] of spellings) {
      if (typeof value === 'bigint' || Number.isInteger(value)) continue;
      const knownCell = knownSpellings.get(value) ?? cell;
      knownSpellings.set(value, knownCell);
      if (getDigits(knownCell) === getDigits(cell)) continue;
      const cause = `its key ${quoteText(cell)} equals ${quoteText(knownCell)} of an earlier file only as a number`;
      throw new JobError(
        `${file}: column ${quoteText(column)} is ambiguous: ${cause}. Give --type NAME=text or NAME=number`,
      );
    }
  }
}
