// The cases of `npm run bench` that a browser can run, and why it cannot run the others.

import { csv } from '../../bench/cases/csv.js';
import { CASES } from '../../bench/cases/index.js';
import { parquet } from '../../bench/cases/parquet.js';
import { type Case, formatCaseName } from '../../bench/harness/case.js';

/** At the command line's sizes, the readers alone would take longer than the rest of the overview. */
const FILE_ROWS = 20_000;

export const BROWSER_CASES: Case[] = [
  ...CASES.filter(({ input }) => input !== 'arrow'),
  ...[...csv, ...parquet].map((benchCase) => ({ ...benchCase, size: FILE_ROWS })),
];

export const EXCLUSION_REASONS: string[] = [
  'The peers family runs other libraries in separate processes, which a page cannot start.',
  'The case summarizeFile reads a file from disk through Node, which a page cannot do.',
  'The cases with an Arrow vector as their input need the apache-arrow package, which this page does not load.',
];

const BY_NAME = new Map(BROWSER_CASES.map((benchCase) => [formatCaseName(benchCase), benchCase]));

export function findCase(name: string): Case {
  const found = BY_NAME.get(name);
  if (!found) throw new Error(`This page has no case called "${name}".`);
  return found;
}

export const NOT_ISOLATED_REASON = 'This page is not cross-origin isolated, so it cannot share memory with workers.';

/** Why a whole family cannot run on this page, if it cannot. */
export function getUnavailableReason(family: string, isIsolated: boolean): string | undefined {
  return family === 'threads' && !isIsolated ? NOT_ISOLATED_REASON : undefined;
}
