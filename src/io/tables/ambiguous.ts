import type { DecimalMark } from './types';
import { formatCount, quoteText } from './wording';

/**
 * Thrown if every number in a column of a CSV file is valid with either decimal mark. Read the file again with the
 * option `decimal`.
 *
 * @example
 * const error = await readTable(new Blob(['id\tmass\n1\t1,234\n'])).catch((error) => error);
 * error instanceof AmbiguousNumbersError && error.readings; // => { '.': 1234, ',': 1.234 }
 */
export class AmbiguousNumbersError extends Error {
  override readonly name: string = 'AmbiguousNumbersError';

  constructor(
    source: string,
    /** The column's name. */
    readonly column: string,
    /** One of its cells. */
    readonly example: string,
    /** That cell's value under each decimal mark. */
    readonly readings: Readonly<Record<DecimalMark, number>>,
  ) {
    super(
      `${source}: column ${quoteText(column)} is ambiguous: ${quoteText(example)} is ${readings['.']} with a decimal point, and ${readings[',']} with a decimal comma. Set decimal to '.' or ','`,
    );
  }
}

/** One value of the option that resolves an `AmbiguousLayoutError`. */
export interface LayoutChoice {
  readonly value: number | false | 'drop' | 'keep';
  /** When this value is the right one, as a clause such as "it is a total". */
  readonly meaning: string;
}

/**
 * Thrown if a line of a CSV file may be either data or part of the layout, such as a header, a total or a footer. Read
 * the file again with `option` set to the value of one of the `choices`.
 *
 * @example
 * const file = new Blob(['shop,amount\na,120.5\nb,310\nc,47.25\nRazem,477.75\n']);
 * const error = await readTable(file).catch((error) => error);
 * error instanceof AmbiguousLayoutError && [error.line, error.option]; // => [5, 'totals']
 * (await readTable(file, { [error.option]: error.choices[0].value })).rows; // => 3
 */
export class AmbiguousLayoutError extends Error {
  override readonly name: string = 'AmbiguousLayoutError';

  constructor(
    source: string,
    /** The line of the file, from 1. */
    readonly line: number,
    /** Why the line is ambiguous, as a clause such as "it may be the header". */
    readonly reason: string,
    /** The option of `readTable` that resolves the ambiguity. */
    readonly option: 'header' | 'totals' | 'skipFooter' | 'quote',
    /** The candidate values of `option`. There are two, except for `quote`, where the alternative is a damaged file. */
    readonly choices: readonly LayoutChoice[],
  ) {
    const advice = choices.map(
      ({ value, meaning }) => `to ${typeof value === 'string' ? `'${value}'` : value} if ${meaning}`,
    );
    super(`${source}: line ${formatCount(line)} is ambiguous: ${reason}. Set ${option} ${advice.join(', or ')}`);
  }
}
