// Constants that the window kernels of the sum share with JS. AssemblyScript compiles this file too.

/** The maximum number of values that may be added to the fixed-point bins, and that may be removed from them. */
export const MAX_BIN_VALUES = 2040;
