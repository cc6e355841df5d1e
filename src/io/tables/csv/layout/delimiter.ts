// Infers the delimiter from the start of a file.
import type { Dialect } from '../../reader';
import { isMissing } from '../markers';
import { isNumber } from '../numbers';
import { type Row, splitSample } from '../split';
import { countFilled, findModalWidth, isValue, trimCells } from './sample';

/** A tie goes to the earlier entry, since a comma is the most likely to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ','];
/** The ASCII unit separator, which does not occur in text and so leaves each line in one cell. */
const NO_DELIMITER = '\x1f';

/** Lines such as 1,5 below a name that contains no delimiter are decimals, not pairs. */
function isNumberColumn(lines: string[]): boolean {
  const first = lines.findIndex(isNumber);
  if (first < 1 || DELIMITERS.some((delimiter) => lines[first - 1].includes(delimiter))) return false;
  return 2 * lines.slice(first).filter((line) => isNumber(line) || isMissing(line)).length > lines.length - first;
}

/** Whether the delimiter that produced `rows` only occurs inside some cells of a single text column. */
function isTextColumn(rows: Row[]): boolean {
  const first = rows.findIndex((row) => row.length > 1);
  const body = rows.slice(first);
  return first > 0 && (body.length === 1 || body.some((row) => row.length === 1)) && !body.flat().some(isValue);
}

export function inferDelimiter(text: string, { header, quote }: Dialect): string {
  const split = (delimiter: string, source = text): Row[] =>
    splitSample(source, delimiter, quote).rows.filter(countFilled).map(trimCells);
  const measure = (delimiter: string): number => findModalWidth(split(delimiter)).share;
  const unwrapped = quote === false ? text : text.replace(/"[^"]*"/g, (cell) => cell.replaceAll('\n', ' '));
  const lines = split(NO_DELIMITER, unwrapped).map(([line]) => line);
  if (isNumberColumn(lines)) return NO_DELIMITER;
  const [best, second] = DELIMITERS.filter((delimiter) => !header || split(delimiter)[0]?.length > 1)
    .map((delimiter) => ({ delimiter, share: measure(delimiter) }))
    .filter(({ share }) => share > 0)
    .sort((a, b) => b.share - a.share);
  if (!best) {
    // A space is the delimiter only if all rows have the same width and most cells are numbers.
    const rows = split(' ').filter(([first]) => first !== '#');
    const cells = rows.slice(1).flat();
    const isNumeric = cells.filter(isNumber).length >= Math.max(cells.length / 2, 1) && !lines.slice(1).every(isNumber);
    return isNumeric && findModalWidth(rows).share === 1 && !cells.includes('') ? ' ' : NO_DELIMITER;
  }
  // If rows differ in length, decimal commas can split them more evenly than the delimiter does.
  const hasDecimalCommas = best.delimiter === ',' && !/\D,|,\D/.test(text);
  const { delimiter } = hasDecimalCommas && second && lines[0].includes(second.delimiter) ? second : best;
  if (isTextColumn(split(delimiter))) return NO_DELIMITER;
  // A quotation mark opens a cell only directly after the delimiter, so a space before it must be part of the delimiter.
  const padded = `${delimiter} `;
  const isPadded = text.includes(`${padded}"`) && !text.includes(`"${delimiter}"`) && measure(padded) >= best.share;
  return isPadded ? padded : delimiter;
}
