/** Texts as one string, so that the garbage collector does not trace an object for each, and a clone is fast. */
export class PackedTexts {
  readonly length: number;

  constructor(
    readonly joined: string,
    /** -1 for a null. */
    readonly lengths: Int32Array,
  ) {
    this.length = lengths.length;
  }

  /** Returns undefined if the total length of `texts` exceeds `maxChars`. */
  static of(texts: readonly (string | null)[], maxChars: number): PackedTexts | undefined {
    const lengths = new Int32Array(texts.length);
    let chars = 0;
    for (let row = 0; row < texts.length; row++) {
      lengths[row] = texts[row]?.length ?? -1;
      chars += Math.max(lengths[row], 0);
    }
    return chars <= maxChars ? new PackedTexts(texts.join(''), lengths) : undefined;
  }

  get chars(): number {
    return this.joined.length;
  }

  unpack(): (string | null)[] {
    let end = 0;
    return Array.from(this.lengths, (length) => {
      if (length < 0) return null;
      end += length;
      return this.joined.slice(end - length, end);
    });
  }
}
