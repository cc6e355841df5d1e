// Constants that the window executor shares with its kernels. AssemblyScript compiles this file too.

/** The maximum number of windows in a step, which is one kernel call. */
export const WINDOWS_PER_STEP = 4096;

/**
 * Byte offsets in the work area. `BOUNDS` has the inclusive start and exclusive end of each window, as int32 indices
 * relative to the step's first element. `COUNTS` has the number of unskipped values of each window, as a float64. The
 * kernel owns the bytes from `KERNEL_AREA` on.
 */
export const BOUNDS = 0;
export const COUNTS = 33088;
export const KERNEL_AREA = 66176;

/** The byte offsets of a step's 32-bit arguments in the work area. assembly/common/window-step.ts documents them. */
export const STEP_X = 32896;
export const STEP_RESIDUES = 32900;
export const STEP_MASK = 32904;
export const STEP_OUT = 32908;
export const STEP_LENGTH = 32912;
export const STEP_WIDTH = 32916;
export const STEP_FLAGS = 32920;
export const STEP_TABLE = 32924;
export const STEP_Y_OFFSET = 32928;
/** Float64 arguments: a window with fewer values than `STEP_MIN_COUNT` has the result `STEP_FILL_VALUE`. */
export const STEP_MIN_COUNT = 32936;
export const STEP_FILL_VALUE = 32944;

/** The kernel that searches for the start of a window by time compares this many times at once. */
export const SEARCH_LENGTH = 8;

/** The flags of a step: it does not continue the previous step; its bounds differ from those of the previous step. */
export const RESETS_STATE = 1;
export const HAS_NEW_BOUNDS = 2;
