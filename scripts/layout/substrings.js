// Finds the substrings that gzip could replace with back-references between texts.

/** The shortest repeat that gzip replaces with a back-reference. */
const SUBSTRING_LENGTH = 4;

/**
 * Returns the ascending indices of the texts that contain it, for each substring that is in 2 to `maxTextCount` texts.
 * @param {string[]} texts
 * @param {number} maxTextCount
 * @returns {number[][]}
 */
export function findSharedSubstrings(texts, maxTextCount) {
  /** @type {Map<string, number[]>} */
  const substrings = new Map();
  texts.forEach((text, textIndex) => {
    for (let end = SUBSTRING_LENGTH; end <= text.length; end++) {
      const textIndices = substrings.getOrInsert(text.slice(end - SUBSTRING_LENGTH, end), []);
      if (textIndices.at(-1) !== textIndex) textIndices.push(textIndex);
    }
  });
  return [...substrings.values()].filter(({ length }) => length > 1 && length <= maxTextCount);
}

/**
 * Returns, for each text, the elements of `substrings` that it contains.
 * @template {{ textIndices: number[] }} Substring
 * @param {string[]} texts
 * @param {Substring[]} substrings
 * @returns {Substring[][]}
 */
export function groupByText(texts, substrings) {
  /** @type {Substring[][]} */
  const groups = texts.map(() => []);
  for (const substring of substrings) for (const index of substring.textIndices) groups[index].push(substring);
  return groups;
}
