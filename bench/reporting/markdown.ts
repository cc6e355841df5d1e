// Formats the generated sections of a Markdown page.

/** Two significant digits. A `ratio` below 1 is never rounded up to 1. */
export function formatRatio(ratio: number): string {
  if (ratio >= 9.95) return `${ratio.toFixed(0)}x`;
  return `${ratio < 1 && ratio >= 0.99 ? '0.99' : ratio.toPrecision(2)}x`;
}

/** A loss is bold. A missing `ratio`, such as the mean of no values, is empty. */
export function formatRatioCell(ratio: number | undefined): string {
  if (!ratio) return '';
  return ratio < 1 ? `**${formatRatio(ratio)}**` : formatRatio(ratio);
}

/** Breaks the one-line `text` at spaces, into lines of at most 120 characters. */
export const wrapParagraph = (text: string): string => text.replace(/(.{1,120})(?: |$)/g, '$1\n').trimEnd();

/** Pads the cells, so that the source of the page is readable too. The first of `rows` is the heading. */
export function formatTable(rows: string[][]): string {
  const [heading = [], ...body] = rows;
  const widths = heading.map((_, i) => Math.max(3, ...rows.map((cells) => cells[i].length)));
  const formatRow = (cells: string[]): string => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [heading, widths.map((width) => '-'.repeat(width)), ...body].map(formatRow).join('\n');
}

/** Replaces the text of `page` between `<!-- name -->` and `<!-- /name -->`, for each name in `sections`. */
export function replaceSections(page: string, sections: Record<string, string>): string {
  return Object.entries(sections).reduce((text, [name, content]) => {
    const [open, close] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
    const [start, end] = [text.indexOf(open), text.indexOf(close)];
    if (start < 0 || end < start) throw new Error(`"${page.split('\n')[0]}" has no section from ${open} to ${close}`);
    return `${text.slice(0, start)}${open}\n\n${content}\n\n${text.slice(end)}`;
  }, page);
}
