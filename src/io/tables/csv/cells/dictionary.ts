// Dictionary-encodes the text of one column. A `Map` takes several times as long to look up a newly created string.
import { CodedTexts, insertNullCodes, type Texts } from '../../coded-texts';
import { BLOCK_LENGTH, KeyTable, type LabelStore, writeStringKeys } from '../../key-table';
import { copyString } from '../../wording';

/** A table with fewer rows is read before the dictionary would save time. */
const MIN_ROW_COUNT = 10_000;
const MAX_LABEL_COUNT = 2 ** 18;
/** The number of rows from which the number of distinct values is estimated. */
const MIN_SAMPLE_SIZE = 4096;
/** The approximate memory of a label, apart from its characters. */
const LABEL_OVERHEAD_BYTES = 64;

export class StringDictionary implements LabelStore<string> {
  private readonly labels: string[] = [];
  /** Undefined once the column has too many distinct values. */
  private table: KeyTable<string> | undefined = new KeyTable(writeStringKeys, this);
  private charCount = 0;
  private rowCount = 0;
  private lookupCount = 0;

  /** `isKey` is set if every value has to be looked up anyway, so that a sample with few repeats is no reason to stop. */
  constructor(
    private readonly maxBytes: number,
    private readonly isKey = false,
  ) {}

  /** Returns `texts` itself for the first rows, and once the column has too many distinct values. */
  encodeTexts(texts: readonly (string | null)[], nullCount: number): Texts {
    this.rowCount += texts.length;
    if (!this.table || this.rowCount < MIN_ROW_COUNT) return texts;
    const cells = nullCount > 0 ? texts.filter((text) => text !== null) : (texts as string[]);
    const coded = this.encodeCells(cells) as CodedTexts;
    if (nullCount === 0) return coded;
    return new CodedTexts(insertNullCodes(texts, coded.codes, new Int32Array(texts.length)), this.labels);
  }

  /** Returns undefined once the column has too many distinct values. */
  encodeCells(cells: readonly string[]): CodedTexts | undefined {
    const { table, labels } = this;
    if (!table) return undefined;
    const codes = new Int32Array(cells.length);
    for (let start = 0; start < cells.length; start += BLOCK_LENGTH) table.encodeBlock(cells, start, codes);
    this.lookupCount += cells.length;
    if (this.isTooLarge()) this.table = undefined;
    return new CodedTexts(codes, labels);
  }

  addLabel(cell: string): void {
    this.labels.push(copyString(cell));
    this.charCount += cell.length;
  }

  equalsLabel(cell: string, code: number): boolean {
    return this.labels[code] === cell;
  }

  /** A sample of n values from N equally likely ones has about n² / 2N repeats, as long as n is much less than N. */
  private isTooLarge(): boolean {
    const { length } = this.labels;
    if (length > MAX_LABEL_COUNT || length * LABEL_OVERHEAD_BYTES + 4 * this.charCount > this.maxBytes) return true;
    return !this.isKey && length >= MIN_SAMPLE_SIZE && length ** 2 > 2 * MAX_LABEL_COUNT * (this.lookupCount - length);
  }
}
