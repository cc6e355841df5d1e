// AssemblyScript compiles this file too.

/** The state of a group is two 64-bit integers, which count the units of a coarse and a fine fixed-point bin. */
export const SUM_BYTES = 16;

// A record starts with that state, and holds other states of the group in the same cache line. The offsets are in bytes.
export const RECORD_COUNT = 16;
export const COUNTED_RECORD_BYTES = 32;
/** The maximum and the negated minimum of the values that the bins represent, none of which is NaN or -0. */
export const RECORD_FLOAT_EXTREMES = 32;
/** The state in extreme/group-state.ts, for the spilled values. */
export const RECORD_ORDER_KEYS = 48;
export const FULL_RECORD_BYTES = 64;

/** The offset and the size of the second set of records that the kernel uses for a few groups, after its constants. */
export const REPLICAS = 128;
export const MAX_REPLICA_BYTES = 2048;
/** The size of the scratch in which the kernel keeps both. */
export const CONSTANT_BYTES = REPLICAS + MAX_REPLICA_BYTES;
/** The offset in that scratch of the address at which the kernel lists the next code of an empty state, or of 0. */
export const NEW_CODES_CURSOR = 112;
