// The URL fragment names the view and the state of the switch for threads, so that links and the Back button work.
const CASE_KEY = 'case';
const THREADS_KEY = 'threads';

const readFragment = (): URLSearchParams => new URLSearchParams(location.hash.slice(1));

/** Null on the overview, and empty in the view by length before a case is chosen. */
export const readCaseFromUrl = (): string | null => readFragment().get(CASE_KEY);

/** A page that is not isolated ignores the parameter. */
export const readThreadsFromUrl = (): boolean => crossOriginIsolated && readFragment().get(THREADS_KEY) === 'on';

/** Returns the URL of the view for which `readCaseFromUrl` gives `caseName`. */
export function getViewUrl(caseName: string | null, usesThreads: boolean = readThreadsFromUrl()): string {
  const view = caseName === null ? 'all' : new URLSearchParams({ [CASE_KEY]: caseName });
  return `#${view}${usesThreads ? `&${THREADS_KEY}=on` : ''}`;
}
