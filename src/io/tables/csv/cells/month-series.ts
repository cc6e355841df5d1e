// Tests whether the dates of a column are a monthly series under one of their possible readings.

/** A quarterly series still counts. */
const MAX_MEAN_STEP = 3;

export class MonthSeries {
  /** Months since the year 0. It is undefined once a date was not the first day of a month. */
  private months: Set<number> | undefined = new Set();
  private minMonth = Infinity;
  private maxMonth = -Infinity;

  /** The number of months from the first to the last, inclusive. */
  get span(): number {
    return this.maxMonth - this.minMonth + 1;
  }

  /** Whether there are several months, with few gaps between them. */
  get isMonthly(): boolean {
    const count = this.months?.size ?? 0;
    return count > 1 && this.span - 1 <= MAX_MEAN_STEP * (count - 1);
  }

  /** `millis` is NaN for a cell that is invalid under this reading. */
  addTime(millis: number): void {
    if (!this.months) return;
    const date = new Date(millis);
    if (date.getUTCDate() !== 1) {
      this.months = undefined;
      return;
    }
    const month = 12 * date.getUTCFullYear() + date.getUTCMonth();
    this.months.add(month);
    this.minMonth = Math.min(this.minMonth, month);
    this.maxMonth = Math.max(this.maxMonth, month);
  }

  clone(): MonthSeries {
    return Object.assign(new MonthSeries(), this, { months: this.months && new Set(this.months) });
  }
}
