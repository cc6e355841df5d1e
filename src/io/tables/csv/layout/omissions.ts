// Counts the rows that are excluded from the data, by reason.
import { formatCount } from '../../wording';

export class Omissions {
  private readonly byReason = new Map<string, { count: number; firstLine: number }>();

  /** `reason` completes the sentence "Line 3 was left out:", and may end with advice. */
  add(reason: string, line: number, rowCount = 1): void {
    const { count, firstLine } = this.byReason.get(reason) ?? { count: 0, firstLine: line };
    this.byReason.set(reason, { count: count + rowCount, firstLine: Math.min(firstLine, line) });
  }

  formatNotes(): string[] {
    return [...this.byReason]
      .sort(([, a], [, b]) => a.firstLine - b.firstLine)
      .map(([reason, { count, firstLine }]) =>
        count === 1
          ? `Line ${formatCount(firstLine)} was left out: ${reason}.`
          : `${formatCount(count)} rows were left out, from line ${formatCount(firstLine)}: ${reason}.`,
      );
  }
}
