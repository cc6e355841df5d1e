// AssemblyScript compiles this file too.

/**
 * The state of a group is the maximum order key, and the maximum of the inverted keys. An order key is a 64-bit word that
 * increases with its value.
 */
export const EXTREMES_BYTES = 16;
