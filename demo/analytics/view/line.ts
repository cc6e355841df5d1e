import { byId } from '../../dom.js';
import { formatNumber, formatTick, type NumberFormatter } from '../format.js';
import { Chart, createColorGetter } from './chart.js';

/** A line along the rows, in the file's order. */
export class LineView {
  readonly chart: Chart;
  private readonly ends: number[];
  private values?: Float64Array;
  private formatValue = formatNumber;

  constructor(rows: number, rowsPerPoint: number) {
    this.ends = Array.from({ length: Math.ceil(rows / rowsPerPoint) }, (_, i) =>
      Math.min(rows, (i + 1) * rowsPerPoint),
    );
    this.chart = new Chart(byId('line'), {
      xRange: [0, rows],
      xAxis: { values: (_, ticks) => ticks.map((row) => (Number.isInteger(row) ? formatTick(row) : '')) },
      series: [{ stroke: createColorGetter('second'), width: 2 }],
      caption: (point = this.findLastValidPoint()) =>
        this.values ? `At row ${formatNumber(this.ends[point])}: ${this.formatValue(this.values[point])}` : '',
    });
  }

  show(values: Float64Array, formatValue: NumberFormatter): void {
    this.formatValue = formatValue;
    this.values = values;
    this.chart.show(this.ends, values);
  }

  private findLastValidPoint(): number {
    const point = this.values?.findLastIndex((value) => !Number.isNaN(value)) ?? -1;
    return point < 0 ? this.ends.length - 1 : point;
  }
}
