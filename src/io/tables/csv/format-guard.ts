// Keeps the formats of the columns fixed for a consumer that cannot restart, and locates the cell that contradicts one.
import { type ByteSource, createFileError } from '../bytes';
import type { ColumnRequest, Dialect } from '../reader';
import { formatCount, quoteText } from '../wording';
import type { CellBatch } from './cell-batch';
import type { ColumnCounts } from './cells/counts';
import { type ColumnFormat, isSameFormat } from './cells/infer';
import { assertUnambiguous } from './cells/notes';
import type { ColumnState, ConversionPass } from './cells/pass';
import { createMarkerTest } from './markers';

/** Returns whether the cells of `column` so far were converted differently than `format` converts them. */
export function isMisread({ converter, hasNulledMarkers }: ColumnState, format: ColumnFormat | undefined): boolean {
  return !isSameFormat(converter?.format, format) || (hasNulledMarkers && format?.type === 'text');
}

function copyCounts(counts: ColumnCounts): ColumnCounts {
  return Object.assign(Object.create(Object.getPrototypeOf(counts)), counts, {
    examples: { ...counts.examples },
    exclusiveCounts: { ...counts.exclusiveCounts },
    hasFraction: { ...counts.hasFraction },
    series: { dmy: counts.series.dmy.clone(), mdy: counts.series.mdy.clone(), named: counts.series.named.clone() },
  });
}

export class FormatGuard {
  private readonly requests: readonly ColumnRequest[];
  /** By column index. It is undefined until the types are final. */
  private finalFormats: (ColumnFormat | undefined)[] | undefined;
  /** The counts of each of `requests` before the current batch. */
  private previousCounts: ColumnCounts[] = [];

  constructor(
    private readonly bytes: ByteSource,
    private readonly dialect: Dialect,
    private readonly pass: ConversionPass,
  ) {
    this.requests = pass.columns.flatMap(({ request }) => request ?? []);
  }

  /** Is called before each batch. Returns true if the types become final now, but the rows so far were misread. */
  needsRestart(): boolean {
    const { pass, requests } = this;
    if (this.finalFormats || !this.dialect.areTypesFinal?.()) return false;
    const formats = pass.inferFormats();
    if (requests.some(({ index }) => isMisread(pass.columns[index], formats[index]))) return true;
    this.acceptFormats(formats);
    return false;
  }

  /** Is called after `batch` was converted. Throws if it contradicts a final format. */
  checkBatch(batch: CellBatch): void {
    if (!this.finalFormats) return;
    const formats = this.pass.inferFormats();
    for (const [requestIndex, request] of this.requests.entries())
      if (this.isContradicted(request, formats[request.index]))
        throw this.createContradictionError(request, batch, this.previousCounts[requestIndex]);
    this.acceptFormats(formats);
  }

  private acceptFormats(formats: (ColumnFormat | undefined)[]): void {
    const { columns } = this.pass;
    for (const { index, name } of this.requests) assertUnambiguous(this.bytes, name, columns[index], formats[index]);
    this.finalFormats = formats;
    this.previousCounts = this.requests.map(({ index }) => copyCounts(columns[index].counts));
  }

  /** A column that has had no value takes any format, unless markers that were returned as null are values in it. */
  private isContradicted({ index }: ColumnRequest, format: ColumnFormat | undefined): boolean {
    const finalFormat = this.finalFormats?.[index];
    return finalFormat ? !isSameFormat(finalFormat, format) : isMisread(this.pass.columns[index], format);
  }

  /** Adds the cells of `batch` to `counts` one at a time, to find the first that changes the format. */
  private createContradictionError(request: ColumnRequest, batch: CellBatch, counts: ColumnCounts): Error {
    const { index, name } = request;
    const isMarker = createMarkerTest(this.dialect.missing ?? []);
    const columnCounts = this.pass.columns.map((column) => column.counts).with(index, counts);
    let format: ColumnFormat | undefined;
    const { cells } = batch.columns[index];
    const foundIndex = cells.findIndex((cell) => {
      if (!isMarker(cell)) counts.addCell(cell.trim());
      format = this.pass.inferFormats(columnCounts)[index];
      return counts.valueCount > 0 && this.isContradicted(request, format);
    });
    const rowIndex = Math.max(foundIndex, 0);
    const finalType = this.finalFormats?.[index]?.type ?? 'number';
    const option = format?.type !== finalType ? 'types' : finalType === 'time' ? 'dateOrder' : 'decimal';
    const cell = `line ${formatCount((batch.lines as number[])[rowIndex])} has ${quoteText(cells[rowIndex].trim())}`;
    return createFileError(
      this.bytes,
      `${cell} in column ${quoteText(name)}, which contradicts how its earlier rows were read, as type '${finalType}'. Set ${option}`,
    );
  }
}
