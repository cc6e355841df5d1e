export const distinct = <T>(values: T[]): T[] => [...new Set(values)];

/** Joins words as in "a, b and c". */
export const formatList = (words: string[]): string => new Intl.ListFormat('en-GB').format(words);
