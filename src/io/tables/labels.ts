import { CodedTexts, insertNullCodes, NULL_CODE, type Texts } from './coded-texts';
import { BLOCK_LENGTH, KeyTable, type LabelStore, writeStringKeys } from './key-table';
import { copyString } from './wording';

/** Latin-1 text is always in NFC. */
const NON_LATIN1 = /[\u0100-\uffff]/;

const normalizeText = (text: string): string => (NON_LATIN1.test(text) ? text.normalize() : text);

/** Translates `codes` from `start`, and returns the first row whose code has no translation, or else `codes.length`. */
function translateKnownCodes(codes: Int32Array, start: number, translation: Int32Array, output: Int32Array): number {
  const { length } = codes;
  for (let row = start; row < length; row++) {
    const code = codes[row];
    // `nullMask` is `NULL_CODE` for a null and otherwise 0, which avoids an unpredictable branch.
    const nullMask = code >> 31;
    const translated = translation[code & ~nullMask];
    if ((translated | nullMask) === 0) return row;
    output[row] = (translated - 1) | nullMask;
  }
  return length;
}

/** Returns the distinct `codes` from `start` that have no translation, in order, and sets their translation to -1. */
function collectNewCodes(codes: Int32Array, start: number, translation: Int32Array): number[] {
  const newCodes: number[] = [];
  for (let row = start; row < codes.length; row++) {
    const code = codes[row];
    if (code === NULL_CODE || translation[code] !== 0) continue;
    translation[code] = -1;
    newCodes.push(code);
  }
  return newCodes;
}

/** Gives each distinct text of a column, in Unicode NFC, a code in order of first appearance. */
export class Labels implements LabelStore<string> {
  readonly texts: string[] = [];
  /** The total length of `texts`. */
  chars = 0;
  private readonly table: KeyTable<string> = new KeyTable(writeStringKeys, this);
  /** For the labels of each `CodedTexts`: the code of each label plus 1, or 0 until a row uses it. */
  private readonly translations = new WeakMap<readonly string[], Int32Array>();

  /** `createLimitError` creates the error for more than `maxCount` labels. */
  constructor(
    private readonly maxCount: number,
    private readonly createLimitError: () => Error,
  ) {}

  /** Writes the code of each row to `codes`, and returns `codes`. A null has `NULL_CODE`. */
  encode(values: Texts, codes: Int32Array = new Int32Array(values.length)): Int32Array {
    if (values instanceof CodedTexts) return this.translateCodes(values, codes);
    return insertNullCodes(values, this.encodeTexts(values.filter((text) => text !== null)), codes);
  }

  addLabel(text: string): void {
    if (this.texts.length === this.maxCount) throw this.createLimitError();
    this.chars += text.length;
    this.texts.push(copyString(text));
  }

  equalsLabel(text: string, code: number): boolean {
    return this.texts[code] === text;
  }

  private translateCodes({ codes, labels }: CodedTexts, output: Int32Array): Int32Array {
    const translation = this.getTranslation(labels);
    const firstNewRow = translateKnownCodes(codes, 0, translation, output);
    if (firstNewRow === codes.length) return output;
    const newCodes = collectNewCodes(codes, firstNewRow, translation);
    const translated = this.encodeTexts(newCodes.map((code) => labels[code]));
    for (let index = 0; index < newCodes.length; index++) translation[newCodes[index]] = translated[index] + 1;
    translateKnownCodes(codes, firstNewRow, translation, output);
    return output;
  }

  private getTranslation(labels: readonly string[]): Int32Array {
    const cached = this.translations.get(labels);
    if (cached && cached.length >= labels.length) return cached;
    const translation = new Int32Array(Math.max(labels.length, 2 * (cached?.length ?? 0), 1));
    if (cached) translation.set(cached);
    this.translations.set(labels, translation);
    return translation;
  }

  private encodeTexts(texts: readonly string[]): Int32Array {
    const normalized = texts.map(normalizeText);
    const codes = new Int32Array(texts.length);
    for (let start = 0; start < codes.length; start += BLOCK_LENGTH) this.table.encodeBlock(normalized, start, codes);
    return codes;
  }
}
