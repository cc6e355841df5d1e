// Converts the answer of any library to one format: a flat list of numbers.

export interface AnswerLayout {
  /** For groups: the answer is the keys followed by this many columns of values, in any row order. */
  valueColumnCount?: number;
  /** The number of leading results that are not compared, because their windows are not yet full. */
  partialWindowCount?: number;
}

function append(numbers: number[], result: unknown): void {
  if (typeof result === 'string') numbers.push(Number(/\d+$/.exec(result)?.[0]));
  else if (typeof result !== 'object' || result === null) numbers.push(Number(result ?? NaN));
  else if ('data' in result) append(numbers, result.data);
  else for (const item of result as Iterable<unknown>) append(numbers, item);
}

/** Reads nested lists and the `data` of arrays in order. A null is NaN, and a string is the integer at its end. */
export function flatten(result: unknown): Float64Array {
  const numbers: number[] = [];
  append(numbers, result);
  return Float64Array.from(numbers);
}

/** Puts groups in the order of their keys, and drops the windows that are not yet full. */
export function normalizeAnswer(
  answer: Float64Array,
  { valueColumnCount, partialWindowCount }: AnswerLayout,
): Float64Array {
  if (!valueColumnCount) return answer.subarray(partialWindowCount);
  const groups = Math.floor(answer.length / (valueColumnCount + 1));
  const order = Array.from({ length: groups }, (_, row) => row).sort((a, b) => answer[a] - answer[b]);
  return answer.map((_, i) => answer[i - (i % groups) + order[i % groups]]);
}
