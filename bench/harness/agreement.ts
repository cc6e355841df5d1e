// Compares answers before anything is timed, so that no wrong result is reported as fast.
import type { Implementation } from './case.js';

function isClose(a: number, b: number, tolerance: number): boolean {
  const difference = Math.abs(a - b);
  return Number.isFinite(difference) && difference <= tolerance * Math.max(1, Math.abs(a), Math.abs(b));
}

const isObject = (value: unknown): value is Record<string | number, unknown> =>
  typeof value === 'object' && value !== null;
const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || ArrayBuffer.isView(value);

/** Returns the first difference between `a` and `b`, as in "[3].re: 1 against 2", or undefined if they agree. */
export function findDifference(a: unknown, b: unknown, tolerance: number): string | undefined {
  if (Object.is(a, b)) return undefined;
  if (typeof a === 'number' && typeof b === 'number' && isClose(a, b, tolerance)) return undefined;
  if (a instanceof Map && b instanceof Map) return findDifference([...a], [...b], tolerance);
  if (isList(a) && isList(b)) {
    if (a.length !== b.length) return `.length: ${a.length} against ${b.length}`;
    for (let i = 0; i < a.length; i++) {
      const difference = findDifference(a[i], b[i], tolerance);
      if (difference) return `[${i}]${difference}`;
    }
    return undefined;
  }
  if (!isObject(a) || !isObject(b)) return `: ${String(a)} against ${String(b)}`;
  for (const key of Object.keys({ ...a, ...b })) {
    const difference = findDifference(a[key], b[key], tolerance);
    if (difference) return `.${key}${difference}`;
  }
  return undefined;
}

async function computeAnswer({ run, answer }: Implementation): Promise<unknown> {
  const result = await run();
  return answer ? answer(result) : result;
}

/** Runs each implementation once, and throws unless all give the answer of the first. */
export async function checkAgreement(
  label: string,
  implementations: Implementation[],
  tolerance: number,
): Promise<void> {
  const [first, ...others] = implementations.filter(({ skipsAnswerCheck }) => !skipsAnswerCheck);
  const expected = await computeAnswer(first);
  for (const other of others) {
    const difference = findDifference(await computeAnswer(other), expected, other.tolerance ?? tolerance);
    if (difference) throw new Error(`${label}: ${other.name} disagrees with ${first.name} at answer${difference}`);
  }
}
