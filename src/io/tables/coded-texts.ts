/** The dictionary code of a null. */
export const NULL_CODE = -1;

/**
 * Dictionary-encoded text: row `i` is `labels[codes[i]]`, or null for `NULL_CODE`. `labels` may have duplicates and
 * unused entries, in any order and any Unicode form. Batches should share one `labels` array, to which a reader may
 * append, because a consumer then looks up each label once.
 */
export class CodedTexts {
  readonly length: number;

  constructor(
    readonly codes: Int32Array,
    readonly labels: readonly string[],
  ) {
    this.length = codes.length;
  }

  at(row: number): string | null {
    const code = this.codes[row];
    return code === NULL_CODE ? null : this.labels[code];
  }
}

/** The text of one batch. */
export type Texts = readonly (string | null)[] | CodedTexts;

/** Returns a string or null for each row of `texts`. */
export function expandTexts(texts: Texts): readonly (string | null)[] {
  if (!(texts instanceof CodedTexts)) return texts;
  const expanded = new Array<string | null>(texts.length);
  for (let row = 0; row < expanded.length; row++) expanded[row] = texts.at(row);
  return expanded;
}

/** Writes `NULL_CODE` to `output` for each null of `texts`, and the next of `textCodes` for each other row. */
export function insertNullCodes(
  texts: readonly (string | null)[],
  textCodes: Int32Array,
  output: Int32Array,
): Int32Array {
  for (let row = 0, next = 0; row < texts.length; row++)
    output[row] = texts[row] === null ? NULL_CODE : textCodes[next++];
  return output;
}
