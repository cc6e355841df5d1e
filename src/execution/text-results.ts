/** Converts a code of a text input to its string. */
export type DecodeText = (code: number) => string;

/** Decodes the results of a statistic that has `returnsElement`. NaN, the result of no elements, becomes null. */
export function decodeTextResults(codes: Float64Array, decodeText: DecodeText): (string | null)[] {
  const strings = new Array<string | null>(codes.length);
  for (let i = 0; i < codes.length; i++) strings[i] = Number.isNaN(codes[i]) ? null : decodeText(codes[i]);
  return strings;
}
