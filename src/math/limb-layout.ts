// The float64 slot layout of a multi-limb accumulator. AssemblyScript compiles this file too.

/**
 * Each limb is an integer-valued float with 2^32 times the weight of the previous one. The limbs cover the range of any
 * product of two floats.
 */
export const LIMBS = 136;
/** The index of the limb with weight 2^-1074. Only products use lower limbs. */
export const UNIT_LIMB = 34;
/** The two slots after the limbs hold the indices of the first and the last limb in use. All other limbs are 0. */
export const FIRST_USED = 136;
export const LAST_USED = 137;
export const LIMB_SLOTS = 138;
