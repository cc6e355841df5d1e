// Assigns codes to UTF-8 cells by hashing their bytes, so that only a new value is decoded to a string.
import { CodedTexts } from '../coded-texts';
import { BLOCK_LENGTH, KeyTable, type LabelStore, writeByteKeys } from '../key-table';
import { decodeText } from './utf8';

/** These bound the memory of a scan, which keeps a dictionary for each text column. */
const MAX_LABEL_COUNT = 2 ** 18;
const MAX_LABEL_BYTES = 2 ** 24;
/** Once rows have added this many labels, a dictionary stops if more than `MAX_DISTINCT_RATIO` of them were new. */
const SAMPLE_LABEL_COUNT = 2 ** 14;
const MAX_DISTINCT_RATIO = 0.97;

export class TextDictionary implements LabelStore<Uint8Array> {
  private readonly labels: string[] = [];
  private readonly table: KeyTable<Uint8Array> = new KeyTable(writeByteKeys, this);
  /** The UTF-8 of the label with the code `i` is from `offsets[i]` to `offsets[i + 1]`. */
  private bytes = new Uint8Array(0);
  private readonly offsets = [0];
  /** The cells that were rows and not entries of a file's dictionary, and how many of them were new. */
  private rowCount = 0;
  private newRowCount = 0;
  private isFull = false;

  /**
   * Returns undefined once the column has too many distinct values. `isDictionary` means that `cells` are the entries of
   * a file's dictionary, which are distinct even if the rows repeat them.
   */
  encode(cells: readonly Uint8Array[], isDictionary: boolean): CodedTexts | undefined {
    const codes = new Int32Array(this.isFull ? 0 : cells.length);
    for (let start = 0; start < codes.length && !this.isFull; start += BLOCK_LENGTH) {
      const labelCount = this.labels.length;
      this.table.encodeBlock(cells, start, codes);
      if (!isDictionary) {
        this.rowCount += Math.min(BLOCK_LENGTH, codes.length - start);
        this.newRowCount += this.labels.length - labelCount;
      }
      this.isFull = this.exceedsLimit();
    }
    return this.isFull ? undefined : new CodedTexts(codes, this.labels);
  }

  addLabel(cell: Uint8Array): void {
    const start = this.offsets[this.labels.length];
    // This throws on invalid UTF-8, so it precedes every other change.
    this.labels.push(decodeText(cell));
    this.offsets.push(start + cell.length);
    if (start + cell.length > this.bytes.length) {
      const grown = new Uint8Array(2 * start + cell.length);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    this.bytes.set(cell, start);
  }

  /** The table has compared the lengths. */
  equalsLabel(cell: Uint8Array, code: number): boolean {
    const { bytes } = this;
    const start = this.offsets[code];
    const length = cell.length | 0;
    let difference = 0;
    for (let index = 0; index < length; index++) difference |= cell[index] ^ bytes[start + index];
    return difference === 0;
  }

  private exceedsLimit(): boolean {
    const { length } = this.labels;
    if (length > MAX_LABEL_COUNT || this.offsets[length] > MAX_LABEL_BYTES) return true;
    return this.newRowCount > Math.max(SAMPLE_LABEL_COUNT, MAX_DISTINCT_RATIO * this.rowCount);
  }
}
