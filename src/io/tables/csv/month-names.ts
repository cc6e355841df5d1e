// The names of the months in English, German and French.

const ENGLISH = 'january february march april may june july august september october november december';
const GERMAN = 'januar februar märz april mai juni juli august september oktober november dezember';
const FRENCH = 'janvier février mars avril mai juin juillet août septembre octobre novembre décembre';
const MIN_PREFIX_LENGTH = 3;

/** Returns the month, from 1, of each prefix of the names, with and without accents. */
function listPrefixes(names: string): [prefix: string, month: number][] {
  return names
    .split(' ')
    .flatMap((name, index) =>
      [name, name.normalize('NFD').replace(/\p{M}/gu, '')].flatMap((spelling) =>
        Array.from({ length: spelling.length - MIN_PREFIX_LENGTH + 1 }, (_, extraLength): [string, number] => [
          spelling.slice(0, MIN_PREFIX_LENGTH + extraLength),
          index + 1,
        ]),
      ),
    );
}

const ENGLISH_MONTHS = new Map(listPrefixes(ENGLISH));
const MONTHS = new Map([
  ...ENGLISH_MONTHS,
  ...listPrefixes(GERMAN),
  ...listPrefixes(FRENCH),
  // The Austrian name of January, and two other spellings of März.
  ...listPrefixes('jänner'),
  ['mrz', 3],
  ['maerz', 3],
  // This is a prefix of both juin and juillet.
  ['jui', 0],
]);

/** Returns the month, from 1, of a name or its abbreviation, or 0. */
export const parseMonthName = (name: string): number => MONTHS.get(name.toLowerCase().normalize()) ?? 0;

export const isEnglishMonthName = (name: string): boolean => ENGLISH_MONTHS.has(name.toLowerCase());
