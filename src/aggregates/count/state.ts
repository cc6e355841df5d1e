// AssemblyScript compiles this file too.

/** The state of a group is a 64-bit integer. */
export const COUNT_BYTES = 8;
