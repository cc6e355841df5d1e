import { inspect } from 'node:util';
import { expect } from 'vitest';
import { captureOutcome, createPaddedArray, PATHS } from './grid.js';
import { isIdentical } from './oracle.js';

export function expectSame(actual, expected, label = '') {
  if (!isIdentical(actual, expected)) expect.fail(`${label}: got ${inspect(actual)}, expected ${inspect(expected)}`);
}

/** Runs `fn` on every path, checks that all give the same bits, and returns that result or the error's name. */
export function runOnEveryPath(fn, dtype, values, options) {
  const results = PATHS.map((path) => {
    const x = createPaddedArray(dtype, values, path);
    // The mask is resident with the input on one path, and non-resident on the others.
    const where =
      options?.where && path.resident && path.offset ? { where: createPaddedArray('uint8', options.where, path) } : {};
    return captureOutcome(() => fn(x, path.backend ? { ...options, ...where, backend: path.backend } : options));
  });
  for (const [index, result] of results.entries()) {
    expectSame(result, results[0], `${fn.name} of ${values.length} ${dtype}, ${PATHS[index].name} against js`);
  }
  return results[0];
}

/** `pattern` repeated to lengths past every lane, leaf and block size. */
export function repeatPattern(pattern) {
  return [1, 2, 5, 9, 33, 1100, 4096, 9001].map((times) => Array.from({ length: times }, () => pattern).flat());
}
