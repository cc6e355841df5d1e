// The size thresholds that select between code paths. None of them can change a result.

/** Below this many elements, the scalar fast path in JS takes less time than the overhead of a kernel call. */
export const SCALAR_FAST_PATH_LENGTH = 256;
/** The same threshold for a statistic with a direct fast path, if its JS loop only compares each element. */
export const CHEAP_SCALAR_LOOP_LENGTH = 160;
/** The same threshold for a statistic with a direct fast path and a slower JS loop. */
export const COSTLY_SCALAR_LOOP_LENGTH = 48;
/** Up to this size, the fast paths copy a resident array, which is faster than selecting an instance that reads it. */
export const MAX_COPIED_VIEW_BYTES = 1024;
/** Up to this many elements, the fast paths copy a flat array to a fixed input buffer. */
export const INPUT_BUFFER_LENGTH = 1024;
/** Below this many elements, the scalar kernels are as fast as WASM and need no compilation. */
export const SCALAR_KERNEL_LENGTH = 8;

/** From this length on, probing how an Array is stored takes a small fraction of the time that reading it does. */
export const MIN_PROBED_ARRAY_LENGTH = 2048;
/** Up to this many elements, a loop copies faster than `subarray` and `set`. */
export const LOOP_COPY_LENGTH = 32;
/**
 * Rows of at least this many contiguous elements are copied individually. Shorter rows may be copied in bulk, including
 * the gaps between them.
 */
export const LONG_ROW = 256;
/** Up to this many strided elements, a JS loop takes less time than planning a gather in a kernel. */
export const LOOP_GATHER_LENGTH = 256;
/** Strided elements are copied in bulk, including the gaps, if that takes at most this many bytes per element. */
export const MAX_SPAN_BYTES = 32;
/** From this many bytes on, a copy that involves shared memory is worth aligning with its source. */
export const ALIGNED_COPY_BYTES = 1024;
/** From this many bytes on, Node's native copy is worth its call overhead. */
export const NATIVE_COPY_BYTES = 4096;

/** A generated scan loop keeps up to this many columns in locals, and completely unrolls up to this many elements. */
export const MAX_UNROLLED_SCAN_LENGTH = 8;
/** In shorter lines, new extrema are too frequent for the branch in a JS loop of `cummin` or `cummax`. */
export const MIN_IN_PLACE_EXTREME_LENGTH = 64;
/** A scan down the columns of at least this many elements prefetches each tile. */
export const MIN_PREFETCHED_SCAN_ELEMENTS = 524288;
/** For a scan other than an extremum, shorter runs are widened and then scanned two at a time. */
export const MIN_UNWIDENED_RUN_LENGTH = 16;

/** The number of resident blocks in one kernel call, a power of two. The JS between calls slows a scan of memory. */
export const BLOCKS_PER_CALL = 8;

/** The maximum index in an unrolled loop. V8 omits overflow checks on additions to an index that is masked with it. */
export const UNROLLED_INDEX_MASK = 0x1fffffff;

/** From this many lines on, a kernel computes the results, and they are copied to the output buffer in bulk. */
export const MIN_BULK_OUTPUT_LINES = 32;

/** An exact sum is independent of order, so it processes lines in pairs up to this length, where that is faster. */
export const SHORT_EXACT_LINE = 48;
/** Up to this length, the rounded sums and means of a tile's lines share one exactness test. */
export const MAX_ROUNDED_LINE_LENGTH = 256;
/**
 * The result kernel of an extremum widens its elements, so it takes longer lines of a wider dtype: SHORT_LINE elements,
 * plus this many for each byte of an element.
 */
export const EXTREMUM_RESULT_LENGTH_PER_BYTE = 3;
/** In longer lines, new complex extrema are so rare that a branch is faster than the result kernel. */
export const MAX_COMPLEX_EXTREMUM_RESULT_LENGTH = 80;
/** Evenly spaced lines with at least this many elements in total get a dedicated tile. Smaller sets share a tile. */
export const MIN_TILE_ELEMENTS = 2048;
/** Lines that share a tile are copied as columns only if at least this many are evenly spaced, or they are very short. */
export const MIN_COLUMN_GROUP_LINES = 9;
/** A segment of at least this many elements gets a kernel call of its own. Shorter ones are copied to share calls. */
export const MIN_IN_PLACE_SEGMENT_LENGTH = 256;
/** Segments are copied to share kernel calls only if at least this many have each length, on average. */
export const MIN_SEGMENTS_PER_LENGTH = 3;
/** Slow-path columns that are separated by at most this many elements are recomputed in one range. */
export const REFOLD_GAP = 256;

/** A window's state is allocated in scratch memory up to this size, and otherwise in a dedicated memory. */
export const MAX_SCRATCH_WINDOW_BYTES = 524288;
/** An expression over flat inputs is evaluated in strips of this many elements, so temporaries stay in the cache. */
export const STRIP = 2048;

/** Below this input size, a single thread takes about as long as a round trip to the workers. */
export const THREADED_BYTES = 12000000;
/** Threads claim spans of blocks: enough spans to balance the load, each short enough to cancel promptly. */
export const SPANS_PER_THREAD = 16;
/** Saving and merging the state of a span takes a few microseconds, so a short reduction has fewer and longer spans. */
export const MIN_REDUCTION_SPANS_PER_THREAD = 3;
export const EFFICIENT_SPAN_BLOCKS = 32;
export const MIN_SPAN_BLOCKS = 4;
export const MAX_SPAN_BLOCKS = 128;
/** The elements per span of a parallel scan. A worker reads each span twice, the second time from the CPU cache. */
export const CARRY_CHAIN_SPAN = 65536;
/** Each worker builds and sends its own state. Their total size is limited to this plus one byte per input element. */
export const MAX_WORKER_STATE_BYTES = 4194304;

/**
 * A file chunk fits the last-level cache. It is a power-of-two number of blocks, and therefore a subtree of the merge
 * tree.
 */
export const FILE_CHUNK_BYTES = 4194304;
/** One thread folds this much of a file in about the time that a worker takes to start. */
export const FILE_BYTES_PER_THREAD = 268435456;
/** Smaller reads from a file go to non-resident memory, because they would not amortize a new WASM memory. */
export const RESIDENT_FILE_BYTES = 1048576;

/** A walk over fewer elements than this always uses the shared loop. */
export const MIN_COMPILED_WALK_LENGTH = 32;
/** A callback becomes eligible for a compiled loop after it has processed this many elements. */
export const LOOP_COMPILE_THRESHOLD = 8192;
/** V8 optimizes a compiled loop after about this many elements. Only then does the loop save time. */
export const LOOP_WARMUP_ELEMENTS = 400000;
/**
 * The costs of a cache lookup and of a compilation, in budget units. Each takes a tenth of the time that the shared
 * loop needs for that many elements.
 */
export const LOOKUP_COST = 300;
export const LOOP_COMPILE_COST = 4000000;
/** The maximum budget deficit at which a callback is compiled after LOOP_WARMUP_ELEMENTS in the shared loop. */
export const MAX_LOOP_BUDGET_DEFICIT = 8000000;
/** The budget units added per element of an optimized compiled loop. An element of the shared loop adds 1. */
export const WARM_LOOP_BUDGET_FACTOR = 8;
/** The elements per call of a loop. Repeated short calls make V8 optimize the whole function early. */
export const SHARED_LOOP_CHUNK_LENGTH = 1024;
export const COMPILED_LOOP_CHUNK_LENGTH = 8192;
/** The maximum source length of a callback that gets a compiled loop, and of one that gets an unrolled loop. */
export const MAX_INLINED_SOURCE_LENGTH = 4096;
export const MAX_UNROLLED_SOURCE_LENGTH = 160;

/**
 * Integer keys index slots directly if their range is below DENSE_KEY_RANGE, or if there are at least
 * ELEMENTS_PER_DENSE_SLOT elements per value in the range.
 */
export const DENSE_KEY_RANGE = 65536;
export const ELEMENTS_PER_DENSE_SLOT = 8;
/** Below this range two elements per value suffice. Hashing is several times as slow, but needs no memory for unused values. */
export const MAX_SPARSE_RANGE = 1048576;
/**
 * A grouped sum adds a pair of fixed-point bins once this many values of a block have spilled from the existing bins.
 */
export const SPILL_THRESHOLD = 256;
export const MAX_BIN_PAIRS = 3;

/** Quickselect switches to insertion sort for a range of at most this many values. */
export const MAX_INSERTION_SORT_LENGTH = 8;
/** Lines of up to this many elements are sorted by a kernel, which is faster than selecting a quantile. */
export const MAX_SORTED_LINE_LENGTH = 64;
/** A rolling quantile of up to this many elements keeps its window sorted, which is faster than ranking spans. */
export const MAX_SORTED_WINDOW_LENGTH = 56;
/** Each quantile of a long line takes one pass. For more quantiles than this, selecting from a copy is faster. */
export const MAX_BRACKETS = 8;
/** A bracket extends this many standard deviations to each side of the sample quantile. */
export const BRACKET_DEVIATIONS = 3.5;
/** `topk` buffers up to 2 * k plus this many candidates before it selects among them. */
export const EXTRA_TOPK_CANDIDATES = 32;
