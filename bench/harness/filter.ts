// Chooses cases by the words of --filter.
import { type Case, getNamePrefix, PEERS_FAMILY, TYPED, WHOLE } from './case.js';

/** Words match whole, so that "sum" excludes cumsum. "grouped-mean" has both its halves, and "rows-3" its first. */
function listFilterWords({ family, section = family, operation, dtype, shape, input }: Case): string[] {
  return [family, section, operation, ...operation.split(/[-, ]+/), dtype, shape, getNamePrefix(shape), input];
}

/** Omits the variants that `words` do not name, so that "sum float64" is one case and not dozens. */
function selectSimplest(cases: Case[], words: string[]): Case[] {
  const preferences: ((benchCase: Case) => boolean)[] = [
    ({ operation }) => words.includes(operation),
    ({ shape }) => shape === WHOLE,
    ({ input }) => input === TYPED,
  ];
  return preferences.reduce(
    (remaining, isSimplest) => (remaining.some(isSimplest) ? remaining.filter(isSimplest) : remaining),
    cases,
  );
}

/**
 * Returns the cases that have all the words of any alternative in `filter`, such as "sum float64, scans rows". The
 * peers family starts other processes, so an alternative selects it only by name.
 */
export function selectCases(cases: Case[], filter: string, allVariants: boolean): Case[] {
  const chosen = new Set(
    filter.split(',').flatMap((alternative) => {
      const words = alternative.trim().split(/\s+/);
      const matching = cases
        .filter(({ family }) => family !== PEERS_FAMILY || words.includes(PEERS_FAMILY))
        .filter((benchCase) => words.every((word) => listFilterWords(benchCase).includes(word)));
      return allVariants ? matching : selectSimplest(matching, words);
    }),
  );
  return cases.filter((benchCase) => chosen.has(benchCase));
}
