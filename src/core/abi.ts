// Constants shared by all kernels and the JS side. AssemblyScript compiles this file too, so it holds plain constants
// only. Constants that are specific to one statistic are in its state.ts.

/** The dtype codes. Dtypes from INT64 on have two components: two 32-bit words, or a real and an imaginary part. */
export const FLOAT64 = 0;
export const FLOAT32 = 1;
export const INT8 = 2;
export const UINT8 = 3;
export const INT16 = 4;
export const UINT16 = 5;
export const INT32 = 6;
export const UINT32 = 7;
export const INT64 = 8;
export const UINT64 = 9;
export const COMPLEX64 = 10;
export const COMPLEX128 = 11;
/** The code of a dtype that is decoded to float64 before any statistic's kernel sees it. */
export const NO_KERNEL = -1;

/**
 * The number of elements per block of a line, and the maximum size of a staged tile. Integer kernels size their lanes
 * for it, and results depend on it.
 */
export const BLOCK = 8192;
/** A real line of fewer elements than this is folded from left to right, with no lanes. */
export const SHORT_LINE = 16;
/** The maximum number of lines per tile. */
export const MAX_LINES = 1024;
/** A tile of at most this many columns has no padding between its rows, so several rows can be read as one. */
export const PACKED_LINES = 64;
/** A packed tile starts at a multiple of this many rows. It is also the maximum lane count of a reduction. */
export const PACKED_ROWS = 16;
export const VECTOR_BYTES = 16;
/** A kernel may read this many bytes past its input, and write them past its output in the scratch. */
export const OVERRUN_BYTES = 64;

/** The maximum number of states per buffer. States are stored as float64 slots, one row of slots per field. */
export const MAX_STATES = 2048;
/** The stride between consecutive fields of a state, in slots. */
export const FIELD = 2056;
export const MAX_FIELDS = 21;
/** A result kernel takes at least this many lines. Its second result for a line is RESULT_SLOTS after the first. */
export const MIN_RESULT_KERNEL_LINES = 4;
export const RESULT_SLOTS = 4112;

/** The work area holds a kernel's lanes in WORK_ROWS rows. This is the row stride: one float64 block plus padding. */
export const WORK_ROW_BYTES = 65856;
export const WORK_ROWS = 4;

/** Indices of a kernel's arguments, which are 32-bit words. assembly/common/tile.ts documents each. */
export const TILE_LINES = 0;
export const TILE_LENGTH = 1;
export const TILE_FIRST = 2;
export const TILE_TOTAL = 3;
export const TILE_MASK = 4;
export const TILE_STATES = 5;
export const TILE_WORK_AREA = 6;
export const TILE_SLOW_PATH_LINES = 7;
export const TILE_OUT = 8;
export const TILE_OUT_STRIDE = 9;
export const TILE_FLAGS = 10;
export const TILE_IS_COLUMNS = 11;
export const TILE_PARAMETERS = 12;
export const TILE_OPERANDS = 16;
/** Word offsets within the arguments of one operand. */
export const OPERAND_DTYPE = 0;
export const OPERAND_ADDRESS = 1;
export const OPERAND_STRIDE = 2;
export const OPERAND_WORDS = 3;

/** The roles of the operands that a kernel can access in memories other than the scratch. */
export const X_ROLE = 0;
export const Y_ROLE = 1;
export const MASK_ROLE = 2;
export const OUT_ROLE = 3;
export const ROLE_COUNT = 4;
/** The compiler assumes that no data is stored below this address of any memory. */
export const RESERVED_BYTES = 1024;

/** Ordering flags. With neither, the minimum is selected, and complex values compare lexicographically. */
export const LARGEST = 1;
export const BY_MAGNITUDE = 2;
/** Makes the kernel skip NaN itself. Flag values from 8 up are specific to each kernel. */
export const SKIP_NAN = 4;

/** Before squaring, components above 2^400 are multiplied by 2^-600, and components below 2^-400 divided by it. */
export const SQUARE_SCALING_THRESHOLD = 2.5822498780869086e120;
export const DOWNSCALE_FACTOR = 2.409919865102884e-181;

/** Sums stay below this (2^1000), so computing their rounding error cannot overflow. */
export const SUM_MAGNITUDE_LIMIT = 1.0715086071862673e301;

/** 2^32, the weight of the upper word of a 64-bit integer. */
export const UPPER_WORD = 4294967296.0;

/** Veltkamp's constant, which splits a float64 into two 26-bit halves. Each times a count below 2^26 is exact. */
export const SPLITTER = 134217729;
export const MAX_FAST_DIVISION_COUNT = 67108864;
/** For a sum whose magnitude is between these bounds, no step of `dividePair` overflows or underflows. */
export const MIN_FAST_DIVISION_SUM = 1e-250;
export const MAX_FAST_DIVISION_SUM = 1e250;
