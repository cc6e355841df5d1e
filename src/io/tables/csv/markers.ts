// Missing-value markers and boolean literals.

/** These mean nothing else even among text. */
const NULL = /^(n\/a|#n\/a|<na>|nan|nat|null|\\n)?$/i;
/** Among text these are values: NA is Namibia, and None may be a category. */
const NO_NUMBER = /^(na|n\.a\.|none|nil|[-–—.?…]|--|\.\.\.?)$/i;

/** For a trimmed cell among text. "Nan", "Nat" and "Null" are names. */
export function isNull(cell: string): boolean {
  if (cell.length > 4 || cell === '') return cell === '';
  const first = cell[0];
  return (
    (first === 'n' || first === 'N' || first < 'A' || first === '\\') &&
    NULL.test(cell) &&
    !/^(Na[nt]|Null)$/.test(cell)
  );
}

/** For a trimmed cell among numbers, times or booleans. */
export function isMissing(cell: string): boolean {
  return cell.length <= 4 && (NULL.test(cell) || NO_NUMBER.test(cell));
}

/** Spreadsheet errors, MySQL's zero date, punctuation, and common words for an absent measurement. */
const PLACEHOLDER =
  /^(#[\p{L}/0]+[!?]|#+|Err:\d{3}|0000-00-00( 00:00:00)?|[-–—.?*:_]+|unknown|undefined|missing|invalid|error|pending|tb[acd]|n\.?[ad]\.?|not (available|applicable))$/iu;

/** Whether a trimmed cell reports the lack of a value, and so does not make a column of numbers or times text. */
export function isPlaceholder(cell: string): boolean {
  return PLACEHOLDER.test(cell);
}

/** Returns a test for the markers of the `missing` option. An integer such as `-999` also matches `-999.0`. */
export function createMarkerTest(markers: readonly string[]): (cell: string) => boolean {
  const normalizeMarker = (text: string): string => text.trim().replace(/^(-?\d+)[.,]0{1,2}$/, '$1');
  const normalized = new Set(markers.map(normalizeMarker));
  return (cell) => normalized.has(normalizeMarker(cell));
}

/** Like `parseBoolean`, with the other spellings that a column accepts when `types` declares it boolean. */
export function parseBooleanAlias(cell: string): number {
  if (/^(true|t|yes|y|1(\.0)?)$/i.test(cell)) return 1;
  return /^(false|f|no|n|0(\.0)?)$/i.test(cell) ? 0 : NaN;
}

/** 1, 0, or NaN for any other cell. */
export function parseBoolean(cell: string): number {
  if (cell === 'true' || cell === 'True' || cell === 'TRUE') return 1;
  return cell === 'false' || cell === 'False' || cell === 'FALSE' ? 0 : NaN;
}
