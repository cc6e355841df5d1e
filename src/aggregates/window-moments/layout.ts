// Constants that the window kernel of co-moments and higher moments shares with JS. AssemblyScript compiles this file too.

/** The statistics of the kernel. */
export const COVARIANCE = 0;
export const CORRELATION = 1;
export const SKEWNESS = 2;
export const KURTOSIS = 3;

/** The size of a record, which holds the fields of a state that the kernel's merge reads. */
export const RECORD_BYTES = 80;
/** The size of the largest state. */
export const MAX_STATE_BYTES = 128;
