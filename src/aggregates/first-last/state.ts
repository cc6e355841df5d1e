// AssemblyScript compiles this file too.

/** The state of a group is the first value, the last value, and a word that is 1 once the group has a value. */
export const FIRST_LAST_BYTES = 24;
